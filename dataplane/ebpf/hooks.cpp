#include "dataplane/ebpf/hooks.hpp"

#include "dataplane/ebpf/tcx.hpp"

#include <algorithm>

namespace layercast {
namespace {

constexpr std::uint32_t stand_in_handle = TcFilters::our_handle + 1;

/// Holds true, for as long as it lives, a flag that the programs read.
class RaisedFlag {
public:
    explicit RaisedFlag(bool& flag) : flag_(flag) { flag_ = true; }
    RaisedFlag(const RaisedFlag&) = delete;
    RaisedFlag& operator=(const RaisedFlag&) = delete;
    ~RaisedFlag() { flag_ = false; }

private:
    volatile bool& flag_;
};

/// The other tools' occupants that run before `program`. A u32 filter is listed once for each part.
std::vector<std::string> ahead_of(const Program& program, const std::vector<Occupant>& occupants) {
    std::vector<std::string> ahead;
    for (const Occupant& occupant : occupants) {
        if (occupant.program == program.id())
            break;
        if (!occupant.ours && (ahead.empty() || ahead.back() != occupant.description))
            ahead.push_back(occupant.description);
    }
    return ahead;
}

} // namespace

Hooks::Hooks() : uses_tcx_(tcx::is_available()) {}

std::vector<Occupant> Hooks::occupants(Hook hook) {
    std::vector<Occupant> all = tcx_occupants(hook);
    std::ranges::move(filter_occupants(hook), std::back_inserter(all));
    return all;
}

std::vector<Program> Hooks::inherit(IfIndex interface) {
    std::vector<Program> junctions;
    for (const Side side : {Side::ingress, Side::egress})
        for (const Occupant& occupant : occupants({interface, side}))
            if (const auto program = Program::with_id(occupant.program); program && occupant.ours) {
                known_.emplace(Hook{interface, side}, *program);
                if (side == Side::ingress)
                    junctions.push_back(*program);
            }
    return junctions;
}

Hooks::Placement Hooks::place(Hook hook, const ProgramPair& programs, bool may_move,
                              lc_port& port) {
    Placement placement;
    auto present = rivals(hook);
    if (std::ranges::find(present, programs.main.id(), &Occupant::program) == present.end()) {
        const RaisedFlag raised(port.handing_over);
        if (!uses_tcx_ && filters_.add_qdisc(hook.interface))
            port.made_qdisc = true;
        attach(hook, programs.main);
        remove_ours(hook, programs.main.id());
        placement.attached = true;
        present = rivals(hook);
    }
    placement.ahead = ahead_of(programs.main, present);
    placement.can_lead = placement.ahead.empty() || best_priority(hook) == 1;
    if (placement.ahead.empty() || !placement.can_lead || !may_move)
        return placement;

    // The kernel cannot move a program, and takes none twice.
    const RaisedFlag raised(port.handing_over);
    insert(hook, programs.stand_in, stand_in_handle);
    remove_ours(hook, programs.stand_in.id());
    insert(hook, programs.main, TcFilters::our_handle);
    remove_ours(hook, programs.main.id());
    placement.passed.swap(placement.ahead);
    return placement;
}

void Hooks::clear(IfIndex interface, const lc_port& port) {
    for (const Side side : {Side::ingress, Side::egress})
        remove_ours({interface, side});
    if (port.made_qdisc)
        filters_.remove_unused_qdisc(interface);
}

void Hooks::clear_inherited() {
    while (!known_.empty())
        remove_ours(known_.begin()->first);
}

std::vector<Occupant> Hooks::rivals(Hook hook) {
    return uses_tcx_ ? tcx_occupants(hook) : filter_occupants(hook);
}

std::vector<Occupant> Hooks::tcx_occupants(Hook hook) const {
    std::vector<Occupant> found;
    if (!uses_tcx_)
        return found;
    for (const std::uint32_t id : tcx::programs_at(hook)) {
        const auto program = open(hook, id);
        const bool named = program && !program->name().empty();
        found.push_back({id, program && program->is_ours(),
                         "the tcx program with id " + std::to_string(id) +
                             (named ? " (" + program->name() + ')' : "")});
    }
    return found;
}

std::vector<Occupant> Hooks::filter_occupants(Hook hook) {
    std::vector<Occupant> found;
    for (const TcFilter& filter : filters_.at(hook))
        found.push_back({filter.program, filter.is_ours(),
                         "the " + filter.kind + " filter of priority " +
                             std::to_string(filter.priority) +
                             (filter.name.empty() ? "" : " (" + filter.name + ')'),
                         filter});
    return found;
}

std::uint32_t Hooks::best_priority(Hook hook) {
    return uses_tcx_ ? 1 : TcFilters::best_priority(filters_.at(hook));
}

void Hooks::attach(Hook hook, const Program& program) {
    const auto present = rivals(hook);
    const auto earlier = std::ranges::find(present, true, &Occupant::ours);
    if (earlier == present.end() ||
        (earlier->filter && earlier->filter->handle != TcFilters::our_handle))
        return insert(hook, program, TcFilters::our_handle);
    known_.emplace(hook, program);
    if (earlier->filter)
        TcFilters::put(hook, program, earlier->filter->priority, TcFilters::our_handle);
    else
        tcx::replace(hook, open(hook, earlier->program).value(), program);
}

void Hooks::insert(Hook hook, const Program& program, std::uint32_t handle) {
    known_.emplace(hook, program);
    if (uses_tcx_)
        tcx::attach_first(hook, program);
    else
        TcFilters::put(hook, program, best_priority(hook), handle);
}

void Hooks::remove_ours(Hook hook, std::uint32_t kept) {
    for (const Occupant& occupant : occupants(hook)) {
        if (!occupant.ours || occupant.program == kept)
            continue;
        if (occupant.filter)
            TcFilters::remove(hook, *occupant.filter);
        else
            tcx::detach(hook, open(hook, occupant.program).value());
    }
    const auto program = open(hook, kept);
    known_.erase(hook);
    if (program)
        known_.emplace(hook, *program);
}

std::optional<Program> Hooks::open(Hook hook, std::uint32_t id) const {
    for (auto [entry, end] = known_.equal_range(hook); entry != end; ++entry)
        if (entry->second.id() == id)
            return entry->second;
    return Program::with_id(id);
}

} // namespace layercast
