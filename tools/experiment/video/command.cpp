#include "agent/input/quantity.hpp"
#include "tools/common/draw/table.hpp"
#include "tools/experiment/commands.hpp"
#include "tools/experiment/video/video_demo.hpp"

#include <fmt/core.h>

#include <sys/stat.h>

namespace layercast {
namespace {

std::string viewers_text(const std::vector<media::Viewer>& viewers) {
    TextTable phases{{{"viewer", "phase", "link", "frames/s", "layer changes", "delay"}}, 2};
    TextTable whole{{{"viewer", "pictures", "wrong", "longest freeze"}}, 1};
    const auto milliseconds = [](Duration time) { return fmt::format("{} ms", time / 1ms); };
    for (const auto& viewer : viewers) {
        for (const auto& phase : viewer.phases)
            phases.rows.push_back(
                {viewer.name, &phase == viewer.phases.data() ? "before" : "after",
                 describe_rate(phase.capacity), fmt::format("{:.1f}", phase.frame_rate),
                 std::to_string(phase.layer_changes), milliseconds(phase.longest_delay)});
        whole.rows.push_back({viewer.name, std::to_string(viewer.pictures),
                              std::to_string(viewer.wrong_pictures),
                              milliseconds(viewer.longest_freeze)});
    }
    return phases.for_terminal() + '\n' + whole.for_terminal();
}

int run_video(const media::VideoDemoSettings& settings) {
    const NetworkNamespace permitted; // so that a user without root learns it before all else
    if (!settings.folder.empty() && mkdir(settings.folder.c_str(), 0777) != 0 && errno != EEXIST)
        checked(-1, "make " + settings.folder);
    fmt::print(stderr, "Streaming VP8 to three viewers for 20 s. Half way, a and c swap links.\n");
    const auto screening = media::run_screening(Programs::installed(), settings);
    fmt::print(stderr, "The source said:\n{}\n", screening.source_lines);
    fmt::print("{}", viewers_text(screening.viewers));
    if (!settings.folder.empty())
        fmt::print("\nWhat each saw: {}/a.webm, b.webm and c.webm\n", settings.folder);
    for (const auto& viewer : screening.viewers)
        if (viewer.pictures == 0 || viewer.wrong_pictures > 0 || !viewer.complaints.empty())
            throw std::runtime_error(fmt::format("viewer {} did not decode the stream. {}",
                                                 viewer.name, viewer.complaints));
    return 0;
}

} // namespace

void add_video_command(Command program) {
    Command command = program.add("video", "Show one VP8 stream at three frame rates, in a lab");
    auto& settings = command.keep<media::VideoDemoSettings>();
    command.option("--out", "DIR", "Record what each viewer sees there",
                   [&](const std::string& path) { settings.folder = path; });
    command.option("--controller", "NAME", "penalty, price or max-min (default: price)",
                   [&](const auto& text) { settings.controller = parse_choice<Controller>(text); });
    command.flag("--ipv6", "Use IPv6 throughout", settings.ipv6);
    command.action([&] { return run_video(settings); });
}

} // namespace layercast
