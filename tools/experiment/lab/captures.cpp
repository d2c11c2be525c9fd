#include "tools/experiment/lab/captures.hpp"

#include "agent/os/clock.hpp"
#include "tools/experiment/lab/node_setup.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <sys/stat.h>

namespace layercast {

Captures::Captures(Lab& lab, const std::string& folder) {
    if (mkdir(folder.c_str(), 0777) != 0 && errno != EEXIST)
        checked(-1, "make " + folder);
    const Scenario& scenario = lab.scenario();
    for (std::size_t link = 0; link < scenario.links.size(); ++link)
        for (const Scenario::Hop hop : {Scenario::Hop{link, false}, Scenario::Hop{link, true}}) {
            const std::string name = file_name(scenario, hop);
            // What DPDK sends passes by its own node's captures.
            const bool at_head = runs_dpdk(scenario, scenario.tail_of(hop));
            const std::size_t node = at_head ? scenario.head_of(hop) : scenario.tail_of(hop);
            // As root: a process that changes its user is no longer ended with its parent.
            captures_.emplace_back("capture " + name, lab.network().node(node),
                                   std::vector<std::string>{
                                       "tcpdump", "-Z", "root", "-p", "-Q", at_head ? "in" : "out",
                                       "-B", "8192", "-i", Addressing::interface_of(link), "-w",
                                       fmt::format("{}/{}", folder, name)});
        }
    for (auto& capture : captures_)
        while (capture.check() && capture.errors().find("listening on") == std::string::npos)
            capture.process().wait(monotonic_now() + 5ms);
}

std::string Captures::file_name(const Scenario& scenario, Scenario::Hop hop) {
    const auto plain = [&](std::size_t node) {
        std::string name = scenario.nodes[node].name.substr(0, 64);
        std::replace_if(
            name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
        return name;
    };
    const std::string from = plain(scenario.tail_of(hop));
    const std::string to = plain(scenario.head_of(hop));
    return fmt::format("{}-{}-to-{}{}.pcap", Addressing::interface_of(hop.link), from, to,
                       from == to && hop.reverse ? "-back" : "");
}

std::vector<std::string> Captures::finish() {
    // libpcap hands over a buffer that is not full only after its timeout of a second.
    std::this_thread::sleep_for(1100ms);
    std::vector<std::string> warnings;
    for (auto& capture : captures_) {
        capture.stop();
        if (capture.errors().find("\n0 packets dropped by kernel") == std::string::npos)
            warnings.push_back(fmt::format("The {} lacks packets.", capture.role()));
    }
    return warnings;
}

} // namespace layercast
