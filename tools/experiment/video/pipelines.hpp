// The stock GStreamer commands at both ends. Each writes what it decodes to standard output.
#pragma once

#include <string>
#include <vector>

namespace layercast::media {

inline constexpr unsigned picture_width = 256;
inline constexpr unsigned picture_height = 144;
inline constexpr std::size_t picture_bytes = picture_width * picture_height * 3 / 2; ///< I420
inline constexpr unsigned full_frame_rate = 30;
inline constexpr unsigned rtp_port = 5004;

/// A moving test card as VP8 in three temporal layers. It decodes its own stream, for reference.
std::vector<std::string> encoder_command();
/// It also records to `webm_path`, unless that is empty.
std::vector<std::string> decoder_command(const std::string& webm_path);

/// Throws, and names the packages, unless all that these need is installed.
void check_gstreamer();

} // namespace layercast::media
