// One VP8 stream, through real agents, to three decoders behind different links. Half way, the
// fastest link and the slowest swap capacities.
#pragma once

#include "control/model/settings.hpp"
#include "tools/experiment/lab/node_process.hpp"

#include <array>

namespace layercast::media {

struct VideoDemoSettings {
    Controller controller = Controller::price;
    bool ipv6 = false;
    std::string folder; ///< for a recording from each viewer; none if empty
};

/// What one decoder showed.
struct Viewer {
    /// The time before or after the swap. Its figures are those of its tail.
    struct Phase {
        Rate capacity;
        double frame_rate = 0;
        std::uint64_t layer_changes = 0;
        Duration longest_delay{}; ///< from the encoder's own decoder to this one
    };

    std::string name;
    std::array<Phase, 2> phases;
    std::size_t pictures = 0;
    /// Pictures that are not, pixel for pixel, one that the whole stream decodes to; or that are
    /// out of order.
    std::size_t wrong_pictures = 0;
    Duration longest_freeze{}; ///< from the first picture on
    std::string complaints;    ///< of the decoder
};

struct VideoDemo {
    std::vector<Viewer> viewers;
    std::string source_lines; ///< what `layercast send` printed
};

inline constexpr Duration screening_phase = 9s;

VideoDemo run_screening(const Programs& programs, const VideoDemoSettings& settings);

} // namespace layercast::media
