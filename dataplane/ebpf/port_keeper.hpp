#pragma once

#include "dataplane/ebpf/devices.hpp"
#include "dataplane/ebpf/hooks.hpp"

#include <deque>

namespace layercast {

/// Keeps each served interface as the programs need it, whatever other tools do to it, and gives it
/// back as it was. What must be undone is noted in its lc_port, which a successor inherits.
class PortKeeper {
public:
    PortKeeper(Hooks& hooks, ProgramPair junction, ProgramPair link)
        : hooks_(hooks), junction_(std::move(junction)), link_(std::move(link)) {}

    void attach(const Port& port, lc_port& state);
    Dataplane::Attachment inspect(IfIndex index, lc_port& state);
    void detach(IfIndex index, const lc_port& state);

private:
    using Clock = std::chrono::steady_clock;

    struct Kept {
        Port port;
        Dataplane::Attachment attachment;
        std::deque<Clock::time_point> moves; ///< the recent times that we went back to the front
        std::optional<Clock::time_point> tagged_at;
    };

    void keep(Kept& kept, lc_port& state, bool is_new);
    void keep_first(Kept& kept, lc_port& state, Side side, bool is_new);

    Hooks& hooks_;
    ProgramPair junction_;
    ProgramPair link_;
    Devices devices_;
    std::map<IfIndex, Kept> ports_;
};

} // namespace layercast
