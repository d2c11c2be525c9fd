#pragma once

#include "dataplane/ebpf/maps.h"
#include "dataplane/ebpf/tc_filters.hpp"

#include <map>

namespace layercast {

/// Something that sees the packets at a hook: a tcx program, or a tc filter.
struct Occupant {
    std::uint32_t program = 0;
    bool ours = false;
    std::string description;        ///< as in "the u32 filter of priority 1"
    std::optional<TcFilter> filter; ///< nothing for a tcx program
};

/// Puts our programs first at hooks and takes them off, leaving other tools' as they are. It uses
/// tcx where the kernel has it and tc filters elsewhere, and either outlives a killed agent.
class Hooks {
public:
    struct Placement {
        bool attached = false;           ///< it was not there
        std::vector<std::string> passed; ///< what it was moved in front of
        std::vector<std::string> ahead;  ///< what still runs before it
        bool can_lead = true;            ///< false if the kernel has no place in front of those
    };

    Hooks();

    bool uses_tcx() const { return uses_tcx_; }
    /// In the order in which they run.
    std::vector<Occupant> occupants(Hook hook);

    /// Opens the programs that earlier agents left on an interface, so that they can be replaced
    /// or removed once this process may no longer open any. Returns those at ingress.
    std::vector<Program> inherit(IfIndex interface);

    /// Leaves `programs.main` as our one program at the hook, and if `may_move` as early as it can
    /// be. No packet is missed or handled twice: see lc_port::handing_over.
    Placement place(Hook hook, const ProgramPair& programs, bool may_move, lc_port& port);
    /// Takes off all of ours, and the qdisc too if we made it and nobody else has come to use it.
    void clear(IfIndex interface, const lc_port& port);
    /// Takes off the inherited programs that nothing has replaced.
    void clear_inherited();

private:
    /// The occupants of the kind that we attach.
    std::vector<Occupant> rivals(Hook hook);
    std::vector<Occupant> tcx_occupants(Hook hook) const;
    std::vector<Occupant> filter_occupants(Hook hook);
    std::uint32_t best_priority(Hook hook);
    void attach(Hook hook, const Program& program);
    void insert(Hook hook, const Program& program, std::uint32_t handle);
    /// All of ours but `kept`.
    void remove_ours(Hook hook, std::uint32_t kept = 0);
    std::optional<Program> open(Hook hook, std::uint32_t id) const;

    bool uses_tcx_;
    TcFilters filters_;
    /// Ours of any agent, that are or may be attached.
    std::multimap<Hook, Program> known_;
};

} // namespace layercast
