#include "tools/node/media/parameter_sets.hpp"

#include "tools/node/media/bit_reader.hpp"

#include <set>

namespace layercast::media {
namespace {

/// No real set comes near this size, and each is repeated in one datagram.
constexpr std::size_t largest_parameter_set = 8192;
constexpr unsigned highest_parameter_set_id = 255;

/// What stands before the id in an H.265 sequence parameter set (7.3.2.2 and 7.3.3).
void skip_to_h265_sps_id(BitReader& in) {
    constexpr std::size_t profile_bits = 88;
    constexpr std::size_t level_bits = 8;
    in.bits(4); // the video parameter set's id
    const unsigned further_sub_layers = in.bits(3);
    in.bits(1 + profile_bits + level_bits);
    std::size_t described = 0;
    for (unsigned sub_layer = 0; further_sub_layers > 0 && sub_layer < 8; ++sub_layer) {
        const unsigned present = in.bits(2);
        if (sub_layer < further_sub_layers)
            described += (present >> 1) * profile_bits + (present & 1) * level_bits;
    }
    in.bits(described);
}

std::optional<unsigned> parameter_set_id(const NalUnit& unit) {
    if (!unit.is_parameter_set() || unit.continues || unit.bytes.size() > largest_parameter_set)
        return std::nullopt;
    BitReader in(unit.body());
    // The two codecs give their parameter sets different types.
    if (unit.type() == h264::sps)
        in.bits(24); // the profile, its constraints and the level
    else if (unit.type() == h265::sps)
        skip_to_h265_sps_id(in);
    const unsigned id = unit.type() == h265::vps ? in.bits(4) : in.exp_golomb();
    return in.overran() || id > highest_parameter_set_id ? std::nullopt : std::optional(id);
}

} // namespace

std::vector<Bytes> ParameterSets::complete(std::span<const NalUnit> frame, const Label& label) {
    std::set<std::pair<unsigned, unsigned>> own;
    bool changed = false;
    for (const NalUnit& unit : frame)
        if (const auto id = parameter_set_id(unit)) {
            const auto key = *own.emplace(unit.type(), *id).first;
            changed = std::exchange(sets_[key], unit.bytes) != unit.bytes || changed;
        }
    const bool needs_all = label.key || base_layer_lacks_a_change_;
    // A receiver may miss any frame of a higher layer, or a leading one, and yet play on.
    base_layer_lacks_a_change_ =
        (label.temporal > 0 || label.leading) && (changed || base_layer_lacks_a_change_);
    std::vector<Bytes> sets;
    if (needs_all && own.size() < sets_.size()) {
        sets.reserve(sets_.size());
        for (const auto& [key, bytes] : sets_)
            sets.push_back(bytes);
    }
    return sets;
}

} // namespace layercast::media
