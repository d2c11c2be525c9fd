#include "tools/node/media/nal_layers.hpp"

#include "tools/node/media/bit_reader.hpp"

#include <algorithm>
#include <functional>

namespace layercast::media {
namespace {

const NalUnit& first_slice_of(std::span<const NalUnit> frame) {
    return *std::find_if(frame.begin(), frame.end(), std::mem_fn(&NalUnit::is_slice));
}

/// An SEI unit is a list of messages, each after its type and its size (H.264, 7.3.2.3.1).
bool has_recovery_point(const NalUnit& sei) {
    constexpr unsigned recovery_point = 6;
    BitReader in(sei.body());
    const auto read_sum = [&] {
        std::size_t sum = 0;
        for (unsigned byte = 0xff; byte == 0xff;)
            sum += byte = in.bits(8);
        return sum;
    };
    while (!in.overran()) {
        if (read_sum() == recovery_point)
            return true;
        in.bits(8 * read_sum());
    }
    return false;
}

bool holds_text(const NalUnit& unit, std::string_view text) {
    return std::search(unit.bytes.begin(), unit.bytes.end(), text.begin(), text.end()) !=
           unit.bytes.end();
}

/// H.264, table 7-6.
bool is_b_slice(const NalUnit& slice) {
    BitReader in(slice.body());
    in.exp_golomb(); // first_mb_in_slice
    return in.exp_golomb() % 5 == 1;
}

} // namespace

void H264Layers::classify(std::span<const NalUnit> frame, std::uint32_t timestamp, Label& label) {
    bool recovers = false;
    for (const NalUnit& unit : frame) {
        if (unit.type() != h264::sei || unit.continues)
            continue;
        recovers = recovers || has_recovery_point(unit);
        // To other encoders, a nal_ref_idc of 1 may mean any reference frame. x264 lists its
        // settings in its first frame.
        if (holds_text(unit, "x264 - core"))
            strict_pyramid_ = holds_text(unit, " b_pyramid=1 ");
    }
    const NalUnit& slice = first_slice_of(frame);
    const bool is_idr = slice.type() == h264::idr;
    if (slice.reference_idc() == 0)
        label.temporal = strict_pyramid_ ? 2 : 1;
    else
        label.temporal = strict_pyramid_ && slice.reference_idc() == 1 && is_b_slice(slice) ? 1 : 0;
    label.switching = label.temporal > 0;
    label.key = slice.is_first_slice() && label.temporal == 0 && (is_idr || recovers);

    // The same timestamp is that of the key frame's second field.
    const auto after_key = static_cast<std::int32_t>(timestamp - open_key_.value_or(timestamp));
    label.leading = !label.key && after_key < 0;
    if (label.key && !is_idr)
        open_key_ = timestamp;
    else if (label.key || after_key > 0)
        open_key_.reset();
}

void H265Layers::classify(std::span<const NalUnit> frame, Label& label) {
    for (const NalUnit& unit : frame)
        if (unit.type() == h265::sps && !unit.continues)
            highest_id_ = BitReader(unit.body()).bits(7) & 7; // sps_max_sub_layers_minus1
    const NalUnit& slice = first_slice_of(frame);
    const unsigned type = slice.type();
    const bool is_access = type >= h265::tsa_n && type <= h265::stsa_r;
    // An access picture cannot be of sub-layer 0, but FFmpeg writes that id into every fragment.
    ids_are_lost_ = ids_are_lost_ || (is_access && slice.temporal_id() == 0);
    const unsigned id = std::max(slice.temporal_id(), is_access ? 1U : 0U);
    highest_id_ = std::max(highest_id_, id);

    // Higher sub-layers may still refer to a picture of a non-reference type.
    const bool disposable = type < h265::bla_w_lp && type % 2 == 0 && id == highest_id_;
    has_references_[id] = has_references_[id] || !disposable;
    label.key = slice.is_first_slice() && type >= h265::bla_w_lp && type <= h265::cra;
    label.leading = type == h265::rasl_n || type == h265::rasl_r;
    unsigned layer = id + (disposable && has_references_[id] ? 1 : 0);
    if (ids_are_lost_ || label.key)
        layer = disposable ? 1 : 0;
    label.temporal = std::min(layer, max_temporal_layers - 1);
    // A step-wise access picture (STSA) promises nothing of the sub-layers above its own.
    const bool opens = is_access && (type <= h265::tsa_r || id == highest_id_);
    label.switching = layer > 0 && layer == label.temporal && (disposable || opens);
}

} // namespace layercast::media
