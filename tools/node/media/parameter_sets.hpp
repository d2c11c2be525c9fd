#pragma once

#include "tools/node/media/nal.hpp"

#include <map>
#include <span>
#include <utility>

namespace layercast::media {

/// The parameter sets of an H.264 or H.265 stream, without which no picture can be decoded. An
/// encoder may send each only once, so the source keeps them and repeats them.
class ParameterSets {
public:
    /// Takes in a frame's own sets, and returns those to put before it: all, if a receiver of this
    /// frame may lack any, and otherwise none.
    std::vector<Bytes> complete(std::span<const NalUnit> frame, const Label& label);

    bool empty() const { return sets_.empty(); }

private:
    /// By type and id, and so each after the sets to which it refers.
    std::map<std::pair<unsigned, unsigned>, Bytes> sets_;
    bool base_layer_lacks_a_change_ = false;
};

} // namespace layercast::media
