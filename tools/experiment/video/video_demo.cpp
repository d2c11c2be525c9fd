#include "tools/experiment/video/video_demo.hpp"

#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "control/model/names.hpp"
#include "tools/experiment/lab/lab.hpp"
#include "tools/experiment/lab/priority.hpp"
#include "tools/experiment/video/pipelines.hpp"
#include "tools/experiment/video/screen.hpp"

#include <fmt/core.h>

#include <unordered_map>

namespace layercast::media {
namespace {

/// Link i + 1 leads to receiver i. The layers here are only the encoder's nominal ones.
constexpr std::string_view screening_scenario = R"(
link = [{ from = "studio", to = "router", capacity = "10Mbit" },
        { from = "router", to = "a", capacity = "2Mbit" },
        { from = "router", to = "b", capacity = "700kbit" },
        { from = "router", to = "c", capacity = "350kbit" }]
session = [{ name = "video", source = "studio", layers = ["200kbit", "200kbit", "400kbit"] }]
receiver = [{ name = "a", session = "video", node = "a" },
            { name = "b", session = "video", node = "b" },
            { name = "c", session = "video", node = "c" }]
)";

constexpr Duration phase_tail = 4s;
/// For the last pictures to arrive.
constexpr Duration run_out = 1s;

/// A receiver, and the decoder that it feeds.
struct Seat {
    Seat(const std::string& name, const NetworkNamespace& node, std::vector<std::string> receive,
         const std::string& folder)
        : screen("decoder " + name, node,
                 decoder_command(folder.empty() ? "" : fmt::format("{}/{}.webm", folder, name))),
          receiver("receiver " + name, node, std::move(receive)), viewer{name} {}

    Screen screen;
    NodeProcess receiver;
    Viewer viewer;
};

class Audience {
public:
    Audience(Lab& lab, const Programs& programs, const VideoDemoSettings& settings);

    VideoDemo run();

private:
    void watch_until(Time end);
    void run_phase(std::size_t phase);
    void judge(Seat& seat) const;

    Lab& lab_;
    std::string session_;
    NodeProcess source_;
    std::list<Seat> seats_;
    std::optional<Screen> reference_;
    Poller poller_;
    std::array<Time, 2> phase_ends_;
};

const NetworkNamespace& studio_of(Lab& lab) {
    return lab.network().node(lab.scenario().sessions[0].source);
}

Audience::Audience(Lab& lab, const Programs& programs, const VideoDemoSettings& settings)
    : lab_(lab), session_(lab.network().addressing().session(0).text()),
      source_("source", studio_of(lab),
              {programs.layercast, "send", session_, fmt::format("--input=vp8:{}", rtp_port),
               fmt::format("--controller={}", name_of(settings.controller))}) {
    for (const auto& receiver : lab.scenario().receivers) {
        std::vector<std::string> receive{programs.layercast, "recv", session_, "--json",
                                         fmt::format("--output={}", rtp_port)};
        // Its steps are so large beside these layers that it would keep dropping the base.
        if (settings.controller == Controller::penalty)
            receive.emplace_back("--min=1bit");
        seats_.emplace_back(receiver.name, lab.network().node(receiver.node), receive,
                            settings.folder);
        poller_.add(seats_.back().screen.fd());
    }
    poller_.add(reference_.emplace("encoder", studio_of(lab), encoder_command()).fd());
}

void Audience::watch_until(Time end) {
    while (monotonic_now() < end) {
        poller_.wait(end);
        source_.check();
        reference_->watch();
        for (Seat& seat : seats_) {
            seat.receiver.check();
            seat.screen.watch();
        }
    }
}

std::uint64_t layer_changes_of(const Seat& seat) {
    return static_cast<std::uint64_t>(HostReading::parse(seat.receiver.output()).layer_changes);
}

void Audience::run_phase(std::size_t phase) {
    std::size_t link = 0;
    for (Seat& seat : seats_) {
        ++link;
        const Rate capacity =
            lab_.scenario().links[phase == 0 ? link : seats_.size() + 1 - link].capacity;
        if (capacity != lab_.scenario().links[link].capacity)
            lab_.network().set_capacity(link, capacity);
        seat.viewer.phases[phase].capacity = capacity;
    }
    phase_ends_[phase] = monotonic_now() + screening_phase;
    watch_until(phase_ends_[phase] - phase_tail);
    std::vector<std::uint64_t> changes;
    for (const Seat& seat : seats_)
        changes.push_back(layer_changes_of(seat));
    watch_until(phase_ends_[phase]);
    auto earlier = changes.begin();
    for (Seat& seat : seats_)
        seat.viewer.phases[phase].layer_changes = layer_changes_of(seat) - *earlier++;
    watch_until(phase_ends_[phase] + run_out);
}

/// VP8 decoders hide a missing reference, so the only proof is in the pixels.
void Audience::judge(Seat& seat) const {
    std::unordered_map<std::size_t, Time> made;
    for (const auto& picture : reference_->pictures())
        made.emplace(picture.hash, picture.shown);
    Viewer& viewer = seat.viewer;
    Time last_made;
    std::optional<Time> last_shown;
    for (const auto& picture : seat.screen.pictures()) {
        ++viewer.pictures;
        const auto original = made.find(picture.hash);
        if (original == made.end() || original->second <= last_made) {
            ++viewer.wrong_pictures;
            continue;
        }
        last_made = original->second;
        viewer.longest_freeze =
            std::max(viewer.longest_freeze, picture.shown - last_shown.value_or(picture.shown));
        last_shown = picture.shown;
        for (std::size_t i = 0; i < phase_ends_.size(); ++i)
            if (last_made >= phase_ends_[i] - phase_tail && last_made < phase_ends_[i]) {
                Viewer::Phase& phase = viewer.phases[i];
                phase.frame_rate += 1 / to_seconds(phase_tail);
                phase.longest_delay = std::max(phase.longest_delay, picture.shown - last_made);
            }
    }
    if (last_shown)
        viewer.longest_freeze = std::max(viewer.longest_freeze, phase_ends_.back() - *last_shown);
    viewer.complaints = trim(seat.screen.complaints());
}

VideoDemo Audience::run() {
    for (std::size_t phase = 0; phase < phase_ends_.size(); ++phase)
        run_phase(phase);
    // The reference may lag behind a decoder by a moment.
    wait_readable(reference_->fd(), monotonic_now() + run_out);
    reference_->watch();
    VideoDemo screening{.source_lines = source_.output()};
    for (Seat& seat : seats_) {
        judge(seat);
        screening.viewers.push_back(seat.viewer);
    }
    return screening;
}

} // namespace

VideoDemo run_screening(const Programs& programs, const VideoDemoSettings& settings) {
    check_gstreamer();
    Scenario scenario = parse_scenario(screening_scenario, "video.toml");
    scenario.options.ipv6 = settings.ipv6;
    const RealTimePriority priority;
    Lab lab(std::move(scenario), programs);
    return Audience(lab, programs, settings).run();
}

} // namespace layercast::media
