#pragma once

#include "agent/router/ports.hpp"

#include <nlohmann/json_fwd.hpp>

namespace layercast {

/// Has the dataplane inspect each served interface twice a second, logs what it repaired or could
/// not, and remembers that for the status.
class HookWatch {
public:
    void review(Time now, const Ports& ports, Dataplane& dataplane);
    /// Adds its fields to the status of an interface's link.
    void describe(IfIndex interface, nlohmann::ordered_json& link) const;

private:
    struct Seen {
        Dataplane::Attachment attachment;
        std::uint64_t repairs = 0;
        std::string last_repair;
        Time last_repair_at;
        Time due;
    };

    static void note(Time now, const std::string& name, Dataplane::Attachment found, Seen& seen);

    std::map<IfIndex, Seen> seen_;
};

} // namespace layercast
