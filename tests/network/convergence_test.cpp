// The paper's variants on the network of two-sessions.toml, with all its receivers present. Each
// may be a quarter of a layer further from the optimum than docs/evaluation.md says, because its
// mean here is over 5 s and there over 15 s.
#include "tests/network/lab_run.hpp"
#include "tools/common/scenario/settings.hpp"
#include "tools/experiment/report/figures.hpp"

using namespace layercast;
using namespace layercast::test;

namespace {

constexpr double short_run_margin = 0.25;

PhaseFigures converge(const std::string& file, std::vector<Setting> settings) {
    Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/" + file);
    for (auto& receiver : scenario.receivers) {
        receiver.join = {};
        receiver.leave = Duration::max();
    }
    settings.insert(settings.end(), {{"controller", "penalty"}, {"duration", "10s"}});
    apply_settings(scenario, settings);
    return figures_of(LabRun(scenario).result()).at(0);
}

} // namespace

TEST(count_feedback_converges_with_either_kind_of_load) {
    for (const auto& [load, documented] : {std::pair{"measured", 0.88}, {"declared", 0.93}}) {
        const auto figures = converge("two-sessions.toml", {{"link_load", load}});
        CHECK_BETWEEN(figures.layers_off.value(), 0, documented + short_run_margin);
        CHECK_BETWEEN(figures.utility_share.value(), 0.97, 1.03);
        CHECK_BETWEEN(figures.loss.value(), 0, 0.005);
    }
}

TEST(ecn_feedback_converges_over_ipv6) {
    const auto figures = converge("two-sessions.toml", {{"feedback", "ecn"}, {"ipv6", "true"}});
    CHECK_BETWEEN(figures.layers_off.value(), 0, 0.86 + short_run_margin);
    CHECK_BETWEEN(figures.utility_share.value(), 0.95, 1.03);
}

TEST(a_few_large_layers_converge_too) {
    for (const char* file : {"two-sessions-coarse.toml", "two-sessions-geometric.toml"})
        CHECK_BETWEEN(converge(file, {}).layers_off.value(), 0, 0.60 + short_run_margin);
}
