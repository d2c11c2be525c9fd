#pragma once

#include "tools/experiment/report/output_folder.hpp"
#include "tools/experiment/testbed/ansible.hpp"
#include "tools/experiment/testbed/clock_offset.hpp"
#include "tools/experiment/testbed/inventory.hpp"
#include "tools/experiment/testbed/node_job.hpp"

namespace layercast {

/// One run of a scenario on the machines of an inventory. Each step throws, naming the hosts at
/// fault, and adds to ansible.log in the folder.
class Testbed {
public:
    /// Reaches no host yet. Throws InputError.
    Testbed(Scenario scenario, const std::string& inventory, std::vector<std::string> packages);

    /// Installs the packages, checks every node, and measures its clock.
    void prepare(OutputFolder& folder);
    /// Time zero is `lead` from now. A signal cuts the run short, and a failure stops all nodes.
    Run run(Duration lead, OutputFolder& folder);

private:
    void write_parts(Duration time_zero) const;
    void supervise(Play& play, OutputFolder& folder);
    void stop_nodes(OutputFolder& folder);
    void finish(Play& play, OutputFolder& folder);
    Run gather(const Play& play, OutputFolder& folder) const;

    Scenario scenario_;
    std::vector<NodeHost> placements_;
    std::vector<ClockOffset> clocks_;
    ScratchFolder parts_;
    Play::Settings settings_;
    std::string log_;
};

} // namespace layercast
