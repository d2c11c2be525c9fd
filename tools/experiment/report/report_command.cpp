#include "agent/input/quantity.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/samples/merge.hpp"
#include "tools/experiment/commands.hpp"
#include "tools/experiment/report/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

namespace layercast {
namespace {

struct ReportArguments {
    std::vector<std::string> inputs;
    std::optional<std::string> out;
    std::optional<std::string> scenario;
    std::size_t most_plots = default_most_plots;
};

std::string merge_command(const ReportArguments& arguments) {
    std::optional<Scenario> scenario;
    if (arguments.scenario)
        scenario = read_scenario(*arguments.scenario);
    Run run = merge_logs(arguments.inputs, std::move(scenario));
    if (!arguments.out)
        throw InputError("give --out DIR, the run folder to make of these logs");
    OutputFolder folder(*arguments.out);
    return result_table(save_run(std::move(run), folder, {arguments.most_plots}));
}

std::string redraw_command(const ReportArguments& arguments) {
    const std::string& path = arguments.inputs[0];
    Record record = load_run(path);
    std::error_code absent;
    const bool in_place =
        !arguments.out || std::filesystem::equivalent(path, *arguments.out, absent);
    OutputFolder folder = in_place
                              ? OutputFolder(path)
                              : OutputFolder(*arguments.out, OutputFolder::Kind::report, {path});
    draw_report(record, folder, arguments.most_plots);
    return result_table(record);
}

/// A run goes by its folder's name, or by its whole path if another run has that name.
std::string run_name(const std::string& path, const std::vector<std::string>& paths) {
    const auto last_part = [](const std::string& each) {
        return std::filesystem::absolute(each + "/")
            .lexically_normal()
            .parent_path()
            .filename()
            .string();
    };
    const auto namesakes = std::count_if(paths.begin(), paths.end(), [&](const std::string& other) {
        return last_part(other) == last_part(path);
    });
    return namesakes == 1 ? last_part(path) : path;
}

std::string compare_command(const ReportArguments& arguments) {
    std::vector<NamedRecord> runs;
    for (const auto& path : arguments.inputs)
        runs.push_back({run_name(path, arguments.inputs), load_run(path)});
    OutputFolder folder(arguments.out.value_or("comparison"), OutputFolder::Kind::report,
                        arguments.inputs);
    return draw_comparison(runs, folder);
}

std::string report_command(const ReportArguments& arguments) {
    const auto& inputs = arguments.inputs;
    std::size_t folders = 0;
    for (const auto& path : inputs) {
        std::error_code error;
        folders += std::filesystem::is_directory(path, error) ? 1 : 0;
        if (error)
            throw InputError(fmt::format("{}: {}", path, error.message()));
    }
    if (folders == 0)
        return merge_command(arguments);
    if (folders < inputs.size())
        throw InputError("give either run folders or receivers' logs, not both");
    if (arguments.scenario)
        throw InputError("--scenario is for receivers' logs: a run folder has its own");
    return folders == 1 ? redraw_command(arguments) : compare_command(arguments);
}

} // namespace

void add_report_command(Command program) {
    Command command = program.add("report", "Redraw a run, compare runs, or merge receivers' logs");
    auto& arguments = command.keep<ReportArguments>();
    command.repeated("INPUT", "PATH", "A run's folder, several to compare, or logs from recv --log",
                     [&](const std::string& path) { arguments.inputs.push_back(path); });
    command.option("--out", "DIR",
                   "Where to write (default: the run's own folder, or ./comparison)",
                   [&](const std::string& path) { arguments.out = path; });
    command.option("--scenario", "FILE", "The network that the logs come from, for the optimum",
                   [&](const std::string& path) { arguments.scenario = path; });
    command.option(
        "--plots", "N",
        fmt::format("The most receivers, and links, to plot one by one (default: {})",
                    default_most_plots),
        [&](const std::string& text) { arguments.most_plots = parse_as<unsigned>(text); });
    command.action([&] {
        fmt::print("{}", report_command(arguments));
        return 0;
    });
}

} // namespace layercast
