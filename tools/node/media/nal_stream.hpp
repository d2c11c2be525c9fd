#pragma once

#include "tools/node/media/nal_layers.hpp"
#include "tools/node/media/parameter_sets.hpp"

#include <string_view>

namespace layercast::media {

/// What the source knows of one H.264 or H.265 stream. It takes the NAL units of one frame after
/// another, labels each frame, and adds the parameter sets that a receiver of it may lack.
class NalStream {
public:
    /// Without `layered`, all frames are of the base layer.
    explicit NalStream(bool layered) : layered_(layered) {}

    void add(std::vector<NalUnit> units);
    bool has_slice() const { return has_slice_; }
    /// Ends a frame that has a slice. `datagrams` are the RTP packets that its units came in.
    void finish_frame(std::vector<Bytes>& datagrams, Label& label);
    void abandon_frame();

    /// What the user could change at the encoder, for as long as it holds.
    std::vector<std::string_view> advice() const;

private:
    bool layered_;
    std::vector<NalUnit> units_;
    bool has_slice_ = false;
    H264Layers h264_;
    H265Layers h265_;
    ParameterSets parameter_sets_;
    std::uint64_t frames_ = 0;
    bool has_key_frames_ = false;
    bool has_layers_ = false;
};

} // namespace layercast::media
