#include "tools/experiment/sweep/runner.hpp"

#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "tools/common/process/process.hpp"
#include "tools/experiment/report/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <list>

#include <fcntl.h>
#include <sys/file.h>

namespace layercast {
namespace {

/// Written into a run's folder once the run has ended well: its fingerprint, and then the build.
constexpr std::string_view stamp_file = ".finished";

/// For a run that is interrupted to remove its temporary files, before it is killed.
constexpr Duration time_to_tidy_up = 2s;

Launch launch_of(const std::string& program, const SweepRun& run, const std::string& folder,
                 const MemoryFile& errors) {
    Launch launch{.arguments = run.arguments, .errors = errors.fd()};
    launch.arguments.insert(launch.arguments.begin(), program);
    launch.arguments.insert(launch.arguments.end(), {"--no-report", "--out=" + folder});
    return launch;
}

/// The program's own last words, on one line.
std::string cause_of_failure(int status, std::string errors) {
    constexpr std::string_view prefix = "layercast: ";
    const auto words = errors.rfind(prefix);
    if (status > 128)
        return fmt::format("it was ended by signal {}", status - 128);
    if (words == std::string::npos)
        return fmt::format("it ended with status {}", status);
    std::replace(errors.begin(), errors.end(), '\n', ' ');
    return std::string(trim(std::string_view(errors).substr(words + prefix.size())));
}

std::string progress_of(const Outcome& outcome) {
    if (!outcome.error.empty())
        return "failed: " + outcome.error;
    const auto share = outcome.figures[figure_index("utility_share")];
    return (share ? fmt::format("share {:.3f}", *share) : "done") +
           (outcome.warnings.empty() ? "" : ", with a warning");
}

std::string time_left(Duration spent, std::size_t done, std::size_t left) {
    const double seconds =
        to_seconds(spent) / static_cast<double>(done) * static_cast<double>(left);
    if (left == 0)
        return "";
    return seconds < 120 ? fmt::format(" ({:.0f} s left)", std::max(seconds, 1.0))
                         : fmt::format(" ({:.0f} min left)", seconds / 60);
}

} // namespace

struct SweepRunner::Job {
    Job(const SweepRunner& runner, SweepRun& own)
        : run(own), build(runner.build_id()),
          process(launch_of(runner.program_, own, runner.folder_.path_of(own.folder), errors)) {}

    SweepRun& run;

    std::string build;
    MemoryFile errors;
    Process process;
};

SweepRunner::SweepRunner(Sweep& sweep, OutputFolder& folder, std::string program)
    : sweep_(sweep), folder_(folder), program_(std::move(program)),
      lock_(checked(open(folder.path_of("").c_str(), O_RDONLY | O_CLOEXEC), "open the folder")) {
    if (flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        throw InputError(folder.path_of("") + ": another sweep is at work in this folder");
}

std::string SweepRunner::stamp_path(const SweepRun& run) const {
    return fmt::format("{}/{}", folder_.path_of(run.folder), stamp_file);
}

std::string SweepRunner::build_id() const {
    return fmt::format("{} {}", std::filesystem::file_size(program_),
                       std::filesystem::last_write_time(program_).time_since_epoch().count());
}

std::size_t SweepRunner::resume() {
    std::size_t kept = 0;
    std::size_t of_other_builds = 0;
    for (SweepRun& run : sweep_.runs) {
        if (run.outcome || !std::filesystem::exists(stamp_path(run)))
            continue;
        const std::string stamp = read_bytes(stamp_path(run));
        const auto lines = split(stamp, "\n");
        if (lines.size() < 3)
            continue; // cut short
        if (lines[0] != std::to_string(run.fingerprint))
            throw InputError(fmt::format(
                "{} was run with another scenario, engine or settings: choose another --out, or "
                "give --fresh to replace the runs there",
                folder_.path_of(run.folder)));
        try {
            run.outcome = read_outcome(folder_.path_of(run.folder));
        } catch (const InputError& error) {
            fmt::print(stderr, "{}; it will be run again\n", error.what());
            continue;
        }
        ++kept;
        of_other_builds += lines[1] != build_id() ? 1 : 0;
    }
    if (of_other_builds > 0)
        sweep_.notes.push_back(fmt::format("Another build of layercast made {} of the runs. If it "
                                           "behaved otherwise, run them again with --fresh.",
                                           of_other_builds));
    return kept;
}

/// A finished run is left for its engine to replace. Of one that was cut short, nothing is of use.
void SweepRunner::clear_folder(const SweepRun& run) const {
    if (!std::filesystem::remove(stamp_path(run)))
        std::filesystem::remove_all(folder_.path_of(run.folder));
}

void SweepRunner::conclude(Job& job, int status) {
    try {
        if (status != 0)
            throw std::runtime_error(cause_of_failure(status, job.errors.contents()));
        const auto kept = fmt::format("{}/{}", folder_.path_of(job.run.folder), scenario_file);
        if (std::hash<std::string>{}(read_bytes(kept)) != job.run.text_hash)
            throw std::runtime_error("its scenario was changed after the sweep began");
        job.run.outcome = read_outcome(folder_.path_of(job.run.folder));
        std::ofstream stamp(stamp_path(job.run));
        if (!(stamp << job.run.fingerprint << '\n' << job.build << '\n' << std::flush))
            checked(-1, "write " + stamp_path(job.run));
    } catch (const std::runtime_error& error) {
        job.run.outcome = Outcome{.error = error.what()};
    }
}

bool SweepRunner::run(std::size_t jobs, int interrupt_fd) {
    // Seed by seed, so that a sweep that is cut short has every cell about equally often, and a
    // machine that slows down over the hours favours none.
    std::vector<SweepRun*> waiting;
    for (SweepRun& each : sweep_.runs)
        if (!each.outcome)
            waiting.push_back(&each);
    std::stable_sort(waiting.begin(), waiting.end(),
                     [](const SweepRun* a, const SweepRun* b) { return a->repeat < b->repeat; });

    Poller poller;
    poller.add(interrupt_fd);
    std::list<Job> running;
    const Time start = monotonic_now();
    for (std::size_t started = 0, done = 0; done < waiting.size();) {
        for (; running.size() < jobs && started < waiting.size(); ++started) {
            clear_folder(*waiting[started]);
            poller.add(running.emplace_back(*this, *waiting[started]).process.fd());
        }
        poller.wait(never);
        running.remove_if([&](Job& job) {
            const auto status = job.process.wait(Time{});
            if (!status)
                return false;
            conclude(job, *status);
            const std::size_t left = waiting.size() - ++done;
            fmt::print(stderr, "[{}/{}] {}: {}{}\n", sweep_.runs.size() - left, sweep_.runs.size(),
                       job.run.name, progress_of(*job.run.outcome),
                       time_left(monotonic_now() - start, done, left));
            return true;
        });
        if (done < waiting.size() && wait_readable(interrupt_fd, Time{})) {
            for (Job& job : running) {
                job.process.signal(SIGTERM);
                job.process.wait(monotonic_now() + time_to_tidy_up);
            }
            return false;
        }
    }
    return true;
}

} // namespace layercast
