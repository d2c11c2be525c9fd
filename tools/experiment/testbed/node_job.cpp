#include "tools/experiment/testbed/node_job.hpp"

#include "control/model/input_error.hpp"
#include "tools/common/samples/sample_files.hpp"
#include "tools/common/scenario/settings.hpp"
#include "tools/experiment/testbed/scratch_folder.hpp"
#include "version.h"

#include <nlohmann/json.hpp>

namespace layercast {
namespace {

constexpr std::array sample_files{"rates.csv", "packets.csv", "links.csv", "control.csv"};

std::string ascii_text(const nlohmann::json& json) {
    return json.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

} // namespace

std::string NodeJob::json() const {
    return ascii_text({{"version", LAYERCAST_VERSION},
                       {"run", run},
                       {"scenario", scenario.text},
                       {"files", scenario.files},
                       {"settings", settings_toml(scenario)},
                       {"node", node},
                       {"interfaces", interfaces},
                       {"time_zero_ns", time_zero / 1ns}});
}

NodeJob NodeJob::parse(const std::string& json) {
    try {
        const auto fields = nlohmann::json::parse(json);
        if (const std::string version = fields.at("version"); version != LAYERCAST_VERSION)
            throw InputError("this node has version " LAYERCAST_VERSION ", and the run needs " +
                             version + ": give --packages");
        NodeJob part{fields.at("run"),
                     parse_scenario(fields.at("scenario").get<std::string>(), "scenario",
                                    fields.at("files")),
                     fields.at("node"), fields.at("interfaces"),
                     fields.at("time_zero_ns").get<std::int64_t>() * 1ns};
        apply_settings_toml(part.scenario, fields.at("settings").get<std::string>(), "settings");
        if (part.node >= part.scenario.nodes.size())
            throw InputError("the part is of a node that its scenario does not have");
        return part;
    } catch (const nlohmann::json::exception&) {
        throw InputError("standard input holds no part: `layercast testbed` starts this command");
    }
}

std::string NodeJobResult::json() const {
    nlohmann::json fields{{"duration_ns", run.scenario.duration / 1ns},
                          {"warnings", run.warnings},
                          {"messages", messages},
                          {"kernel", kernel}};
    fields.update(sample_files_of(run));
    return ascii_text(fields);
}

NodeJobResult NodeJobResult::parse(const std::string& json, const Scenario& scenario) {
    const auto fields = nlohmann::json::parse(json);
    NodeJobResult result{{.scenario = scenario, .warnings = fields.at("warnings")},
                         fields.at("messages"),
                         fields.at("kernel")};
    result.run.scenario.duration = fields.at("duration_ns").get<std::int64_t>() * 1ns;
    const ScratchFolder scratch;
    for (const char* name : sample_files)
        scratch.write(name, fields.at(name).get<std::string>());
    read_samples(scratch.path(), result.run);
    return result;
}

} // namespace layercast
