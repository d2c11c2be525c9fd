#include "control/protocol/bid.hpp"

#include "control/protocol/announcement.hpp"

namespace layercast {
namespace {

/// Sessions that are alike would otherwise cross a bar together, and leave a layer's room unused.
constexpr double widest_worth_bias = 0.04;

} // namespace

void Bid::add(const Bid& other) {
    if (empty()) {
        controller = other.controller;
        epoch = other.epoch;
    }
    wanted = std::max(wanted, other.wanted);
    floor = std::max(floor, other.floor);
    worth.resize(std::max(worth.size(), other.worth.size()));
    for (std::size_t layer = 0; layer < other.worth.size(); ++layer)
        worth[layer] += other.worth[layer];
    if (layers.empty())
        layers = other.layers;
}

Word Bid::urgency(const LayerTable& table, unsigned layer) const {
    const double fraction = (epoch + 0.5) / 256;
    if (controller == Controller::price)
        return word_of(worth_of(layer) * (1 + widest_worth_bias * fraction));
    return word_of(1 / (table.level({layer}) + table.rates()[layer] * fraction).bps);
}

Word Bid::margin(const LayerTable& table, LayerCount held) const {
    const unsigned top = std::min(held, table.count()).value;
    return std::max<Word>(top == 0 ? 0 : urgency(table, top - 1), 1);
}

LayerCount Bid::clearing(const LayerTable& table, Word bar) const {
    LayerCount count = bar == 0 ? table.count() : std::min(floor, table.count());
    while (count < table.count() && urgency(table, count.value) >= bar)
        ++count.value;
    return count;
}

Bytes encode(const Bid& bid) {
    Bytes part;
    if (bid.empty())
        return part;
    ByteWriter out(part);
    out.number(static_cast<std::uint8_t>(bid.controller), 1);
    out.number(bid.epoch, 1);
    out.number(bid.wanted.value, 1);
    out.number(bid.floor.value, 1);
    out.number(bid.worth.size(), 1);
    for (const double worth : bid.worth)
        out.number(word_of(worth), 2);
    write_layers(out, bid.layers);
    return part;
}

std::optional<Bid> decode_bid(ByteView part) {
    ByteReader in(part);
    Bid bid;
    if (part.empty())
        return bid;
    bid.controller = Controller{in.number<std::uint8_t>()};
    bid.epoch = in.number<std::uint8_t>();
    bid.wanted = {in.number<std::uint8_t>()};
    bid.floor = {in.number<std::uint8_t>()};
    bid.worth.resize(in.number(1));
    for (double& worth : bid.worth)
        worth = value_of(in.number<Word>());
    auto layers = read_layers(in);
    const bool known = bid.controller == Controller::price || bid.controller == Controller::max_min;
    if (!layers || !known || bid.wanted > max_layers || bid.floor > bid.wanted ||
        bid.worth.size() > max_layers.value ||
        !std::is_sorted(bid.worth.rbegin(), bid.worth.rend()))
        return std::nullopt;
    bid.layers = std::move(*layers);
    return bid;
}

} // namespace layercast
