#include "tools/experiment/sim/tree_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace layercast {

void TreeWriter::add_core_link(std::size_t from, std::size_t to, double mbit, unsigned delay_ms) {
    add_link(fmt::format("n{}", from), fmt::format("n{}", to), mbit, delay_ms);
}

void TreeWriter::add_source_host(const Access& access) {
    add_link(fmt::format("s{}", source_count_++), fmt::format("n{}", access.router), access.mbit,
             access.delay_ms);
}

std::size_t TreeWriter::add_session(const std::vector<double>& layers) {
    std::string table;
    if (std::ranges::count(layers, layers.front()) == std::ssize(layers)) {
        table = fmt::format("{{ count = {}, rate = {} }}", layers.size(), rate(layers.front()));
    } else {
        for (const double layer : layers)
            table += (table.empty() ? "[" : ", ") + rate(layer);
        table += "]";
    }
    sessions_ += fmt::format("  {{ name = \"g{}\", source = \"s{}\", layers = {} }},\n",
                             session_count_, source_count_ - 1, table);
    return session_count_++;
}

void TreeWriter::add_receiver(const Viewer& viewer) {
    add_link(fmt::format("n{}", viewer.access.router), fmt::format("h{}", receiver_count_),
             viewer.access.mbit, viewer.access.delay_ms);
    std::string extras;
    if (viewer.stay != Stay::throughout)
        extras = viewer.stay == Stay::joins ? ", join = \"12s\"" : ", leave = \"24s\"";
    if (viewer.minimum_mbit > 0)
        extras += ", min = " + rate(viewer.minimum_mbit);
    receivers_ += fmt::format("  {{ name = \"r{0}\", session = \"g{1}\", node = \"h{0}\", "
                              "utility = {{ weight = {2:.1f}, unit = {3} }}{4} }},\n",
                              receiver_count_++, viewer.session, viewer.weight, rate(8), extras);
}

std::string TreeWriter::text() const {
    return fmt::format("# A random tree, at {:.3g} times the rates of two-sessions.toml.\n"
                       "duration = \"36s\"\n\nlink = [\n{}]\n\nsession = [\n{}]\n\n"
                       "receiver = [\n{}]\n",
                       scale_, links_, sessions_, receivers_);
}

std::string TreeWriter::rate(double mbit) const {
    return fmt::format("\"{}bit\"", std::llround(mbit * 1e3) * std::llround(scale_ * 1e3));
}

void TreeWriter::add_link(const std::string& from, const std::string& to, double mbit,
                          unsigned delay_ms) {
    links_ += fmt::format("  {{ from = \"{}\", to = \"{}\", capacity = {}, delay = \"{}ms\" }},\n",
                          from, to, rate(mbit), delay_ms);
}

} // namespace layercast
