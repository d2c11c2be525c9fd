// The agent's answers on its control socket, as JSON. docs/configuration.md lists the fields.
#pragma once

#include "agent/os/parents.hpp"
#include "agent/router/group_joins.hpp"
#include "agent/router/health.hpp"
#include "agent/router/hook_watch.hpp"
#include "agent/router/ports.hpp"

namespace layercast {

struct StatusSources {
    const Config& config;
    const Health& health;
    const KernelTables& kernel;
    const Parents& parents;
    const Router& router;
    Ports& ports;
    Dataplane& dataplane;
    const HookWatch& hooks;
    const GroupJoins& joins;
};

/// Whether the session's announcements are arriving.
bool parent_answers(const StatusSources& agent, const SessionId& id, const RouterSession& session);

/// What makes the router's links grant less than they could.
std::vector<RouterController::Status::Warning> sharing_warnings(const Router& router);

/// Of the interfaces in Health::strays, those that it would not help to list, each with the reason.
std::map<IfIndex, std::string> unservable_strays(const StatusSources& agent);

std::string status_json(const StatusSources& agent, bool with_sessions);
/// The few fields of that which a measurement needs, and may ask for many times a second.
std::string counters_json(const StatusSources& agent);

/// The answer to a request that is not for the status. An empty `error` means that it was done.
std::string outcome_json(std::string_view error);

} // namespace layercast
