#pragma once

#include "control/model/layer_table.hpp"
#include "control/model/settings.hpp"
#include "control/wire/byte_stream.hpp"
#include "control/wire/log16.hpp"

#include <optional>

namespace layercast {

/// What a subtree tells its parent under `price` and `max-min`: the controller's part of a record.
struct Bid {
    Controller controller = Controller::penalty; ///< which makes no bids
    std::uint8_t epoch = 0; ///< the source's, which is random and so breaks ties between sessions
    LayerCount wanted;      ///< what it would take if the path above granted it
    LayerCount floor;       ///< the layers of its highest minimum rate
    /// `price`: each layer's utility per bit/s to the subtree, less the prices within it. It never
    /// rises from one layer to the next, and is zero past the end.
    std::vector<double> worth;
    /// The same, but less what the layer would really displace on those links, where only whole
    /// layers fit. It may rise and fall. Empty if it equals `worth`.
    std::vector<double> gain;
    /// Only on the hop from the source, whose node's agent sees no announcements.
    LayerTable layers;

    bool empty() const { return controller == Controller::penalty; }
    double worth_of(unsigned layer) const { return layer < worth.size() ? worth[layer] : 0; }
    double gain_of(unsigned layer) const {
        return gain.empty() ? worth_of(layer) : layer < gain.size() ? gain[layer] : 0;
    }
    /// Takes in a sibling's bid.
    void add(const Bid& other);

    /// The order in which links serve the layers of all sessions: by worth, or under `max-min` by
    /// the reciprocal of the rate that a layer starts from.
    Word urgency(const LayerTable& table, unsigned layer) const;
    /// The urgency of the highest of `held` layers, but at least 1.
    Word margin(const LayerTable& table, LayerCount held) const;
    /// The layers that clear a bar, or are needed for the minimum rate.
    LayerCount clearing(const LayerTable& table, Word bar) const;

    bool operator==(const Bid&) const = default;
};

Bytes encode(const Bid& bid);
/// Nothing if it is malformed. Bytes past the known fields are left for later versions.
std::optional<Bid> decode_bid(ByteView part);

} // namespace layercast
