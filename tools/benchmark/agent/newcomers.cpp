#include "tools/benchmark/agent/newcomers.hpp"

namespace layercast::benchmark {
namespace {

/// Long enough for the agent's leave to reach the source, and in step with no timer.
constexpr Duration between_newcomers = 173ms;

const char* session() {
    static const std::string text = std::string(source_address) + "@232.0.1.0";
    return text.c_str();
}

host::Source open_source(Controller controller) {
    const std::vector rates(layer_count, layer_rate.bps);
    return host::Source({.session = session(),
                         .layer_bps = rates.data(),
                         .layer_count = rates.size(),
                         .controller = static_cast<layercast_controller>(raw(controller) + 1),
                         .fill = [](unsigned /*layer*/, void* /*payload*/, size_t capacity,
                                    void* /*context*/) { return static_cast<long>(capacity); }});
}

} // namespace

Newcomers::Newcomers(const NetworkNamespace& above, const NetworkNamespace& below,
                     Controller controller)
    : above_(above), below_(below), source_(above.within([&] { return open_source(controller); })) {
}

void Newcomers::step() {
    above_.within([&] {
        while (source_.next()) {
        }
    });
    const Time now = monotonic_now();
    if (now < joined_)
        return;
    below_.within([&] {
        if (!receiver_)
            receiver_.emplace(
                layercast_receiver_options{.session = session(), .weight = mean_weight});
        while (const auto event = receiver_->next())
            if (event->type == LAYERCAST_EVENT_PAYLOAD) {
                waits_.push_back(to_seconds(now - joined_));
                joined_ = now + between_newcomers;
                return receiver_.reset();
            }
    });
}

std::vector<double> Newcomers::waits() const {
    std::vector<double> all = waits_;
    if (receiver_)
        all.push_back(to_seconds(monotonic_now() - joined_));
    std::ranges::sort(all);
    return all;
}

} // namespace layercast::benchmark
