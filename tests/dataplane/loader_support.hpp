// For tests of the eBPF loader: older kernels, killed agents, other tools, and steady traffic.
#pragma once

#include "dataplane/ebpf/hooks.hpp"
#include "tests/dataplane/packet_table.hpp"
#include "tests/dataplane/tap_node.hpp"
#include "tests/support/root.hpp"

namespace layercast::test {

/// While it lives, the kernel has only the BPF features of that version: see old_kernel.cpp.
class PretendLinux {
public:
    explicit PretendLinux(const std::string& version);
    PretendLinux(const PretendLinux&) = delete;
    PretendLinux& operator=(const PretendLinux&) = delete;
    ~PretendLinux();

private:
    std::optional<std::string> before_;
};

/// Runs `test` on this kernel as it is, and then as one without tcx.
void on_both_hooks(const std::function<void()>& test);
/// Skips the test on a kernel that really has none.
void require_tcx();

std::string tc_output(const TapNode& node, const std::string& commands);
std::vector<Occupant> ours_on(const TapNode& node, unsigned port, Side side = Side::ingress);
Dataplane::Attachment inspect(TapNode& node, unsigned port);

/// Routes a session from port 0 to a congested `port`.
void route_to(TapNode& node, unsigned port, bool local_receivers = false);
void check_one_marked_copy(TapNode& node, unsigned port);
/// An agent in a process of its own calls route_to() for port 1, and ends without tidying up.
void leave_running(TapNode& node, Duration lease, bool local_receivers = false);
/// Sends one packet after another all through `change`. Each must be copied to port 1 and marked
/// there, exactly once. Returns how many there were.
unsigned check_no_packet_suffers(TapNode& node, const std::function<void()>& change);

/// Puts a program that gives every packet `verdict` first at a hook, by tcx or else as a filter of
/// priority 1.
void add_other_tool(const TapNode& node, unsigned port, Side side, int verdict);

} // namespace layercast::test
