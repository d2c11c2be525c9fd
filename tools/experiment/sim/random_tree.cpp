#include "tools/experiment/sim/random_tree.hpp"

#include "tools/common/random.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

namespace layercast {
namespace {

/// Rates are drawn in Mbit/s, about as large as those of two-sessions.toml, and then scaled.
class TreeWriter {
public:
    TreeWriter(std::uint64_t seed, const TreeShape& shape)
        : random_(seed), equal_layers_(shape.equal_layers),
          scale_(shape.least_scale *
                 std::pow(shape.most_scale / shape.least_scale, random_.fraction())),
          routers_(5 + random_.below(3)) {}

    std::string write() && {
        for (std::size_t router = 1; router < routers_; ++router)
            add_link(fmt::format("n{}", random_.below(router)), fmt::format("n{}", router), 20, 65,
                     10);
        for (std::size_t session = 0; session < session_count; ++session)
            add_session(session);
        const std::size_t receivers = 10 + random_.below(5);
        for (std::size_t receiver = 0; receiver < receivers; ++receiver)
            add_receiver(receiver);
        return fmt::format("# A random tree, at {:.3g} times the rates of two-sessions.toml.\n"
                           "duration = \"36s\"\n\nlink = [\n{}]\n\nsession = [\n{}]\n\n"
                           "receiver = [\n{}]\n",
                           scale_, links_, sessions_, receivers_);
    }

private:
    static constexpr std::size_t session_count = 3;

    std::string rate(double mbit) const {
        return fmt::format("\"{}bit\"", std::llround(mbit * 1e3) * std::llround(scale_ * 1e3));
    }
    std::string any_router() { return fmt::format("n{}", random_.below(routers_)); }

    void add_link(const std::string& from, const std::string& to, unsigned least, unsigned most,
                  unsigned longest_ms) {
        const auto capacity = static_cast<double>(least + random_.below(most - least + 1));
        links_ +=
            fmt::format("  {{ from = \"{}\", to = \"{}\", capacity = {}, delay = \"{}ms\" }},\n",
                        from, to, rate(capacity), random_.below(longest_ms + 1));
    }

    void add_session(std::size_t session) {
        constexpr std::array<std::pair<unsigned, double>, 3> tables{{{20, 2}, {16, 2.5}, {12, 3}}};
        const auto [count, size] = tables.at(random_.below(tables.size()));
        if (session == 0 || !equal_layers_)
            layer_size_ = size;
        add_link(fmt::format("s{}", session), any_router(), 30, 60, 1);
        sessions_ += fmt::format(
            "  {{ name = \"g{0}\", source = \"s{0}\", layers = {{ count = {1}, rate = {2} }} }},\n",
            session, count, rate(layer_size_));
    }

    void add_receiver(std::size_t receiver) {
        constexpr std::array weights{0.5, 1.0, 2.0};
        add_link(any_router(), fmt::format("h{}", receiver), 10, 50, 1);
        const double weight = weights.at(random_.below(weights.size()));
        std::string extras;
        if (const double fate = random_.fraction(); fate < 0.5)
            extras = fate < 0.2 ? ", join = \"12s\"" : ", leave = \"24s\"";
        // Three of these always fit the narrowest link between routers.
        if (random_.chance(0.25) && equal_layers_)
            extras += ", min = " + rate(2 * layer_size_);
        receivers_ += fmt::format("  {{ name = \"r{0}\", session = \"g{1}\", node = \"h{0}\", "
                                  "utility = {{ weight = {2:.1f}, unit = {3} }}{4} }},\n",
                                  receiver, receiver % session_count, weight, rate(8), extras);
    }

    Random random_;
    bool equal_layers_;
    double scale_;
    std::size_t routers_;
    double layer_size_ = 0;
    std::string links_;
    std::string sessions_;
    std::string receivers_;
};

} // namespace

std::string random_tree(std::uint64_t seed, const TreeShape& shape) {
    return TreeWriter(seed, shape).write();
}

} // namespace layercast
