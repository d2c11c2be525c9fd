// A receiver tells the others which layer it is trying, so that all can learn from its failure. In
// the paper it multicasts that notice. Only the source can send to a source-specific group, so here
// notices ride up in rate packets, and the source repeats them in the signal of every packet.
#pragma once

#include "control/model/units.hpp"
#include "control/wire/byte_stream.hpp"
#include "dataplane/core/wire.h"

namespace layercast {

/// A set of experiments: bit n stands for one that adds layer n.
struct Notices {
    std::uint32_t bits = 0;

    static Notices of_layer(unsigned layer) { return {1U << layer}; }
    bool has_layer(unsigned layer) const {
        return max_layers.includes(layer) && (bits >> layer & 1) != 0;
    }

    static bool is_valid_part(ByteView part) { return part.size() >= sizeof bits; }
    static Notices of_part(ByteView part) { return {ByteReader(part).number<std::uint32_t>()}; }
    /// Empty if there are none, so that most rate packets have no part.
    Bytes part() const {
        Bytes bytes;
        if (bits != 0)
            ByteWriter(bytes).number(bits, sizeof bits);
        return bytes;
    }

    /// They take the place of the payer, which a session without a penalty has no use for.
    static Notices of_signal(const lc_signal& signal) { return {lc_swap32(signal.payer)}; }
    void write(lc_signal& signal) const { signal.payer = lc_swap32(bits); }
};

} // namespace layercast
