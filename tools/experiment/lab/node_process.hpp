#pragma once

#include "tools/experiment/lab/network_namespace.hpp"

namespace layercast {

/// A process on a node of the lab, with what it prints kept in memory.
class NodeProcess {
public:
    /// `role` names it in messages, as in "receiver r1".
    NodeProcess(std::string role, const NetworkNamespace& node, std::vector<std::string> arguments,
                int input = -1, Environment environment = {});
    NodeProcess(const NodeProcess&) = delete;
    NodeProcess& operator=(const NodeProcess&) = delete;
    virtual ~NodeProcess() = default;

    const std::string& role() const { return role_; }
    Process& process() { return process_; }
    std::string output() const { return output_.contents(); }
    std::string errors() const { return errors_.contents(); }

    /// Throws with its own words if it has failed, and says whether it still runs.
    bool check();
    /// Only once, since a second signal could cut its cleaning up short.
    void ask_to_stop();
    /// Asks it to end, waits, and checks.
    void stop();

private:
    std::string role_;
    MemoryFile output_;
    MemoryFile errors_;
    Process process_;
    bool was_asked_to_stop_ = false;
};

/// A layercastd on a node of the lab.
class LabAgent : private MemoryFile, public NodeProcess {
public:
    LabAgent(std::string role, const NetworkNamespace& node, const std::string& program,
             std::string_view config);

    void wait_until_ready();
    /// For its next reload.
    void rewrite_config(std::string_view config) { replace(config); }
    /// See ask_agent().
    std::string ask(const std::string& request) const;
    /// Asks for its counters. It does not wait, so that many agents can work on theirs at once.
    Descriptor ask_for_counters() const { return begin_to_ask(counters_request_); }
    std::string await_counters(const Descriptor& asked);

private:
    Descriptor begin_to_ask(const std::string& request) const;

    std::string counters_request_ = "counters";
    const NetworkNamespace& node_;
};

/// Where the lab finds `layercast` and `layercastd`.
struct Programs {
    std::string layercast;
    std::string layercastd;

    /// This program, and the agent beside it or else in PATH.
    static Programs installed();
    /// The search paths by which a user's command finds these programs, their library and their
    /// Python module, where those are not installed.
    Environment search_paths() const;
};

} // namespace layercast
