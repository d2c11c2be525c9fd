#include "agent/input/text.hpp"
#include "tools/common/process/process.hpp"
#include "tools/experiment/video/video_tools.hpp"

#include <fmt/core.h>

namespace layercast::media {
namespace {

/// libvpx's flags for a frame. Layer 0 writes the `last` buffer, and layer 1 the `golden` one.
enum FrameFlags : unsigned {
    reads_no_golden = 1U << 17,
    writes_no_last = 1U << 18,
    writes_no_golden = 1U << 22,
    leaves_alt = 1U << 21 | 1U << 23,

    base_frame = leaves_alt | reads_no_golden | writes_no_golden,
    middle_frame = leaves_alt | writes_no_last,
    middle_sync = middle_frame | reads_no_golden,
    top_frame = leaves_alt | writes_no_last | writes_no_golden,
    top_sync = top_frame | reads_no_golden,
};

/// gst-launch 1.22 cannot parse vp8enc's arrays, but encodebin can pass them on. It knows the
/// flags' type only once a vp8enc has been made, which is what the idle first branch is for.
std::string vp8_encoder() {
    std::string flags;
    for (const unsigned frame : {base_frame, top_sync, middle_sync, top_frame, base_frame,
                                 top_frame, middle_frame, top_frame})
        flags += fmt::format("{}{}", flags.empty() ? "" : ",", frame);
    return fmt::format(
        "fakesrc num-buffers=0 ! vp8enc ! fakesink async=false "
        "videotestsrc is-live=true horizontal-speed=2 ! "
        "video/x-raw,format=I420,width={},height={},framerate={}/1 ! "
        "encodebin profile=video/x-vp8|element-properties,deadline=1,cpu-used=-8,end-usage=1,"
        "error-resilient=1,keyframe-max-dist=64,target-bitrate=800000,"
        "buffer-size=1000,buffer-initial-size=600,buffer-optimal-size=600,"
        "temporal-scalability-number-layers=3,temporal-scalability-periodicity=8,"
        "temporal-scalability-layer-id=<0,2,1,2,0,2,1,2>,"
        "temporal-scalability-rate-decimator=<4,2,1>,"
        "temporal-scalability-target-bitrate=<200000,400000,800000>,"
        "temporal-scalability-layer-flags=(GstVPXEncTsLayerFlags)<{}>,"
        "temporal-scalability-layer-sync-flags=<false,true,true,false,false,false,false,false>",
        picture_width, picture_height, full_frame_rate, flags);
}

std::vector<std::string> gst_launch(const std::string& pipeline) {
    std::vector<std::string> arguments{"gst-launch-1.0", "--quiet", "--no-fault"};
    for (const auto word : split(pipeline, " "))
        arguments.emplace_back(word);
    return arguments;
}

class GStreamerTools : public VideoTools {
public:
    std::vector<std::string> encoder_command() const override;
    std::vector<std::string> decoder_command(const std::string& /*sdp_path*/,
                                             const std::string& webm_path) const override;
    bool needs_sdp() const override { return false; }
    std::string recording_extension() const override { return "webm"; }
    std::array<Rate, 3> capacities() const override {
        return {Rate{2e6}, Rate{700e3}, Rate{350e3}};
    }
};

std::vector<std::string> GStreamerTools::encoder_command() const {
    return gst_launch(fmt::format("{} ! tee name=stream ! queue ! vp8dec ! fdsink sync=false "
                                  "stream. ! queue ! rtpvp8pay picture-id-mode=15-bit ! "
                                  "udpsink host=127.0.0.1 port={} sync=false",
                                  vp8_encoder(), rtp_port));
}

/// No jitter buffer stands before the decoder, so nothing would mend a wrong order.
std::vector<std::string> GStreamerTools::decoder_command(const std::string& /*sdp_path*/,
                                                         const std::string& webm_path) const {
    auto arguments = gst_launch(fmt::format(
        "udpsrc address=127.0.0.1 port={} buffer-size=1000000 "
        "caps=application/x-rtp,media=video,encoding-name=VP8,clock-rate=90000 ! "
        "tee name=stream ! rtpvp8depay ! vp8dec ! fdsink sync=false async=false{}",
        rtp_port,
        webm_path.empty() ? ""
                          : " stream. ! rtpjitterbuffer mode=none ! rtpvp8depay ! webmmux "
                            "streamable=true ! filesink async=false buffer-mode=unbuffered"));
    if (!webm_path.empty())
        arguments.push_back("location=" + webm_path);
    return arguments;
}

} // namespace

/// The check also builds GStreamer's registry, which would otherwise delay the first picture.
std::unique_ptr<VideoTools> gstreamer_tools() {
    for (const char* element : {"videotestsrc", "vp8enc"})
        if (!find_program("gst-inspect-1.0") ||
            run_to_end({.arguments = {"gst-inspect-1.0", "--exists", element}}).status != 0)
            throw std::runtime_error("GStreamer is needed: install gstreamer1.0-tools, "
                                     "gstreamer1.0-plugins-base and gstreamer1.0-plugins-good");
    return std::make_unique<GStreamerTools>();
}

} // namespace layercast::media
