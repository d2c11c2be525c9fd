#include "tools/experiment/sweep/stored_sweep.hpp"

#include "agent/input/text_file.hpp"
#include "tools/common/csv/rows.hpp"
#include "tools/experiment/report/summary.hpp"
#include "tools/experiment/report/summary_stream.hpp"
#include "tools/experiment/sweep/stamp.hpp"
#include "tools/experiment/sweep/sweep_tables.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <filesystem>
#include <map>

#include <unistd.h>

namespace layercast {
namespace {

constexpr std::size_t largest_sweep_file = std::size_t{1} << 30;

std::string plan_json_of(const Sweep& sweep) {
    nlohmann::json plan{{"name", sweep.name},
                        {"lab", sweep.lab},
                        {"repeats", sweep.repeats},
                        {"fixed", nlohmann::json::array()},
                        {"varied", nlohmann::json::array()}};
    for (const Setting& setting : sweep.fixed)
        plan["fixed"].push_back({{"key", setting.key}, {"value", setting.value}});
    for (const Axis& axis : sweep.axes)
        plan["varied"].push_back({{"key", axis.key},
                                  {"values", axis.values},
                                  {"label", axis.label},
                                  {"names", axis.names},
                                  {"tunes", axis.tunes}});
    for (const SweepRun& run : sweep.runs)
        plan["runs"].push_back(
            {{"seed", run.seed}, {"folder", run.folder}, {"fingerprint", run.fingerprint}});
    return plan.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

/// Gives a sweep that has its axes and its repeats the cells, and runs that have only their places.
void lay_out_runs(Sweep& sweep, const std::string& path) {
    sweep.cells = cells_of(sweep.axes);
    if (sweep.cells.empty() || sweep.repeats == 0 ||
        sweep.repeats > max_sweep_runs / sweep.cells.size())
        throw InputError(fmt::format("{}: a sweep has 1 to {} runs", path, max_sweep_runs));
    for (std::size_t cell = 0; cell < sweep.cells.size(); ++cell)
        for (std::size_t repeat = 0; repeat < sweep.repeats; ++repeat)
            sweep.runs.push_back({.cell = cell, .repeat = repeat});
}

Sweep read_plan(const std::string& path) try {
    const auto plan = nlohmann::json::parse(read_text_file(path, largest_sweep_file));
    Sweep sweep{.name = plan.at("name"), .lab = plan.at("lab"), .repeats = plan.at("repeats")};
    for (const auto& setting : plan.at("fixed"))
        sweep.fixed.push_back({setting.at("key"), setting.at("value")});
    for (const auto& varied : plan.at("varied")) {
        using Texts = std::vector<std::string>;
        sweep.axes.push_back({varied.at("key"), varied.at("values").get<Texts>(),
                              varied.at("label"), varied.at("names").get<Texts>(),
                              varied.value("tunes", false)});
        if (sweep.axes.back().names.size() != sweep.axes.back().values.size())
            throw InputError(path + ": a varied key needs as many names as it has values");
    }
    lay_out_runs(sweep, path);
    for (std::size_t index = 0; index < sweep.runs.size(); ++index) {
        const auto& run = plan.at("runs").at(index);
        sweep.runs[index].seed = run.at("seed");
        sweep.runs[index].folder = run.at("folder");
        sweep.runs[index].fingerprint = run.at("fingerprint");
    }
    return sweep;
} catch (const nlohmann::json::exception& error) {
    throw InputError(fmt::format("{}: not a sweep's plan: {}", path, error.what()));
}

/// The rows of sweep.csv.
class StoredRows {
public:
    explicit StoredRows(const std::string& path) : path_(path) {
        const std::string text = read_text_file(path, largest_sweep_file);
        RowReader reader(text, path);
        Row row;
        reader.next(row);
        const std::vector<std::string> columns = row.fields;
        const auto column_of = [&](std::string_view name) {
            return static_cast<std::size_t>(std::ranges::find(columns, name) - columns.begin());
        };
        const std::size_t seed = column_of("seed");
        if (seed == columns.size())
            throw InputError(path + ": not a sweep's table: it has no column seed");
        keys_.assign(columns.begin(), columns.begin() + static_cast<std::ptrdiff_t>(seed));
        while (reader.next(row)) {
            Values values;
            for (std::size_t column = 0; column < seed; ++column)
                values.push_back(unguarded(row.field(column)));
            SweepRun run{.seed = row.parse(seed, parse_as<std::uint64_t>),
                         .folder = std::string(row.field(column_of("folder")))};
            Outcome outcome{.error = unguarded(row.field(column_of("error")))};
            if (const auto column = column_of("warnings"); !row.field(column).empty())
                outcome.warnings.assign(row.parse(column, parse_as<std::uint16_t>),
                                        "it gave a warning, of which only the run's folder "
                                        "had the words");
            for (std::size_t figure = 0; figure < sweep_figures.size(); ++figure)
                if (const auto column = column_of(sweep_figures[figure].key);
                    !row.field(column).empty())
                    outcome.figures[figure] = row.parse(column, parse_number);
            run.outcome = std::move(outcome);
            if (!runs_.contains(values))
                order_.push_back(values);
            runs_[values].push_back(std::move(run));
        }
    }

    /// The smallest grid that holds them.
    Sweep plan() const {
        Sweep sweep;
        for (std::size_t axis = 0; axis < keys_.size(); ++axis) {
            Values values;
            for (const Values& cell : order_)
                if (std::ranges::count(values, cell[axis]) == 0)
                    values.push_back(cell[axis]);
            const bool tunes = std::erase(values, "") > 0; // only a baseline has no value
            sweep.axes.push_back({.key = keys_[axis], .values = values, .tunes = tunes});
        }
        for (const auto& [values, runs] : runs_)
            sweep.repeats = std::max(sweep.repeats, runs.size());
        lay_out_runs(sweep, path_);
        for (SweepRun& run : sweep.runs)
            if (const auto rows = rows_of(sweep, run); run.repeat < rows.size()) {
                run.seed = rows[run.repeat].seed;
                run.folder = rows[run.repeat].folder;
            }
        return sweep;
    }

    std::optional<Outcome> outcome_of(const Sweep& sweep, const SweepRun& run) const {
        for (const SweepRun& row : rows_of(sweep, run))
            if (row.seed == run.seed)
                return row.outcome;
        return std::nullopt;
    }

private:
    using Values = std::vector<std::string>;

    /// Undoes the apostrophe of csv_field().
    static std::string unguarded(std::string_view field) {
        return std::string(field.substr(field.starts_with('\'') ? 1 : 0));
    }

    std::span<const SweepRun> rows_of(const Sweep& sweep, const SweepRun& run) const {
        const auto found = runs_.find(texts_at(sweep.axes, sweep.cells[run.cell]));
        return found == runs_.end() ? std::span<const SweepRun>() : found->second;
    }

    std::string path_;
    Values keys_;
    std::vector<Values> order_;
    std::map<Values, std::vector<SweepRun>> runs_;
};

/// Takes the warnings, and whether the traffic was real, from the runs' own folders.
void add_what_rows_lack(Sweep& sweep, const std::string& path) {
    for (SweepRun& run : sweep.runs) {
        const auto summary = fmt::format("{}/{}/{}", path, run.folder, summary_file);
        if (!run.outcome || run.folder.empty() || !is_summary(summary))
            continue;
        const auto json = parse_summary(summary);
        run.outcome->warnings = json.value("warnings", std::vector<std::string>());
        sweep.lab = json.value("engine", "sim") != "sim";
    }
}

} // namespace

void store_sweep(const Sweep& sweep, OutputFolder& folder) {
    folder.write("sweep.csv", runs_csv(sweep));
    folder.write("means.csv", means_csv(sweep));
    folder.write("sweep.json", plan_json_of(sweep));
}

bool is_sweep_folder(const std::string& path) {
    return access((path + "/sweep.csv").c_str(), F_OK) == 0;
}

bool has_stored_plan(const std::string& path) {
    return access((path + "/sweep.json").c_str(), F_OK) == 0;
}

Sweep load_sweep(const std::string& path) {
    const StoredRows rows(path + "/sweep.csv");
    const bool planned = has_stored_plan(path);
    Sweep sweep = planned ? read_plan(path + "/sweep.json") : rows.plan();
    if (planned)
        gather_outcomes(sweep, path);
    for (SweepRun& run : sweep.runs) {
        auto settings = settings_at(sweep.axes, sweep.cells[run.cell]);
        settings.push_back({"seed", std::to_string(run.seed)});
        run.name = describe_settings(settings);
        if (!run.outcome)
            run.outcome = rows.outcome_of(sweep, run);
    }
    if (!planned) {
        sweep.name = std::filesystem::canonical(path).filename();
        add_what_rows_lack(sweep, path);
    }
    return sweep;
}

} // namespace layercast
