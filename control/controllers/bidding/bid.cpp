#include "control/controllers/bidding/bid.hpp"

#include "control/wire/announcement.hpp"

namespace layercast {
namespace {

/// Sessions that are alike would otherwise cross a bar together, and leave a layer's room unused.
constexpr unsigned widest_bias_in_words = 39; // 4%
/// Puts base layers before any other, while telling them apart.
constexpr double base_head_start = 32;

void add_by_layer(std::vector<double>& sum, const std::vector<double>& values) {
    sum.resize(std::max(sum.size(), values.size()));
    for (std::size_t layer = 0; layer < values.size(); ++layer)
        sum[layer] += values[layer];
}

void write_words(ByteWriter out, const std::vector<double>& values) {
    out.number(values.size(), 1);
    for (const double value : values)
        out.number(word_of(value), 2);
}

std::vector<double> read_words(ByteReader& in) {
    std::vector<double> values(in.number(1));
    for (double& value : values)
        value = value_of(in.number<Word>());
    return values;
}

} // namespace

void Bid::add(const Bid& other) {
    if (empty()) {
        controller = other.controller;
        epoch = other.epoch;
    }
    wanted = std::max(wanted, other.wanted);
    floor = std::max(floor, other.floor);
    if (gain.empty() && !other.gain.empty())
        gain = worth;
    if (!gain.empty() || !other.gain.empty())
        add_by_layer(gain, other.gain.empty() ? other.worth : other.gain);
    add_by_layer(worth, other.worth);
    if (layers.empty())
        layers = other.layers;
}

Word Bid::urgency(const LayerTable& table, unsigned layer) const {
    const double fraction = (epoch + 0.5) / 256;
    if (controller == Controller::max_min) {
        const Rate into = table.rates()[layer] * fraction / (layer == 0 ? base_head_start : 1);
        return word_of(1 / (table.level({layer}) + into).bps);
    }
    // From the worth as the wire rounds it, so that parent and child agree. It falls with each
    // layer, or those of a linear utility would all cross a bar together.
    const int word = word_of(worth_of(layer));
    const int bias = static_cast<int>(widest_bias_in_words * fraction) - static_cast<int>(layer);
    return static_cast<Word>(word == 0 ? 0 : std::clamp(word + bias, 1, int{UINT16_MAX}));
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
    write_words(out, bid.worth);
    write_words(out, bid.gain);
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
    bid.worth = read_words(in);
    bid.gain = read_words(in);
    auto layers = read_layers(in);
    const bool known = bid.controller == Controller::price || bid.controller == Controller::max_min;
    if (!layers || !known || bid.wanted > max_layers || bid.floor > bid.wanted ||
        std::max(bid.worth.size(), bid.gain.size()) > max_layers.value ||
        !std::is_sorted(bid.worth.rbegin(), bid.worth.rend()))
        return std::nullopt;
    bid.layers = std::move(*layers);
    return bid;
}

} // namespace layercast
