#include "dataplane/ebpf/port_keeper.hpp"

#include <system_error>
#include <utility>

namespace layercast {
namespace {

/// A tool that also insists on running first would otherwise change places with us for ever.
constexpr std::size_t most_moves = 4;
constexpr std::chrono::minutes memory{1};

std::string list_of(const std::vector<std::string>& parts) {
    std::string text;
    for (const std::string& part : parts)
        text += (text.empty() ? "" : " and ") + part;
    return text;
}

} // namespace

void PortKeeper::attach(const Port& port, lc_port& state) {
    const auto [entry, is_new] = ports_.try_emplace(port.index);
    entry->second.port = port;
    if (is_new)
        keep(entry->second, state, true);
}

Dataplane::Attachment PortKeeper::inspect(IfIndex index, lc_port& state) {
    Kept& kept = ports_.at(index);
    try {
        keep(kept, state, false);
    } catch (const std::exception& error) {
        const auto* refusal = dynamic_cast<const std::system_error*>(&error);
        if (!refusal || refusal->code() != std::errc::no_such_device) // the agent learns of that
            kept.attachment.warnings.push_back(
                {std::string("our programs cannot be put back: ") + error.what(),
                 "undo what another tool did to the interface; the agent keeps trying"});
    }
    return std::exchange(kept.attachment, {});
}

void PortKeeper::detach(IfIndex index, const lc_port& state) {
    ports_.erase(index);
    hooks_.clear(index, state);
    if (state.set_all_multicast)
        devices_.set_all_multicast(index, false);
    if (state.stopped_list_gro)
        devices_.set_list_gro(index, true);
}

void PortKeeper::keep(Kept& kept, lc_port& state, bool is_new) {
    Dataplane::Attachment& attachment = kept.attachment;
    attachment.hook = hooks_.uses_tcx() ? "tcx" : "tc";
    attachment.warnings.clear();
    if (devices_.set_list_gro(kept.port.index, false)) {
        state.stopped_list_gro = true;
        attachment.repairs.emplace_back(
            "turned rx-gro-list off, since its batches cannot be rewritten safely");
    }
    if (devices_.set_all_multicast(kept.port.index, true)) {
        state.set_all_multicast = true;
        if (!is_new)
            attachment.repairs.emplace_back(
                "all-multicast mode was turned off: turned it on again");
    }
    attachment.shared = state.shared = devices_.has_device_above(kept.port);
    keep_first(kept, state, Side::egress, is_new);
    keep_first(kept, state, Side::ingress, is_new);

    if (std::exchange(state.passed_tagged, false))
        kept.tagged_at = Clock::now();
    if (kept.tagged_at && Clock::now() - *kept.tagged_at < memory)
        attachment.warnings.push_back(
            {"sessions leave by it in VLANs, and it counts them as other traffic",
             "set forward = false for it, so that it marks them; if it also forwards untagged "
             "sessions, give its VLAN devices capacities that fit in it together"});
}

void PortKeeper::keep_first(Kept& kept, lc_port& state, Side side, bool is_new) {
    while (!kept.moves.empty() && Clock::now() - kept.moves.front() > memory)
        kept.moves.pop_front();
    const bool ingress = side == Side::ingress;
    const auto placement = hooks_.place({kept.port.index, side}, ingress ? junction_ : link_,
                                        kept.moves.size() < most_moves, state);
    const std::string ours = ingress ? "our ingress program" : "our egress program";
    if (placement.attached && !is_new)
        kept.attachment.repairs.push_back(ours + " was removed: attached it again");
    if (!placement.passed.empty() && !is_new) {
        kept.moves.push_back(Clock::now());
        kept.attachment.repairs.push_back(ours + " was overtaken by " + list_of(placement.passed) +
                                          ": moved it to the front again");
    }
    if (!placement.ahead.empty())
        kept.attachment.warnings.push_back(
            {ours + " runs after " + list_of(placement.ahead) + ", which can hide packets from it",
             placement.can_lead
                 ? "that tool keeps taking the first place: make it attach behind ours, or pass "
                   "UDP port 19523 on to the next program"
                 : "give that a priority above 1, or make it pass UDP port 19523 on to the next "
                   "filter (`continue`), or use Linux 6.6 or later, where ours runs first"});
}

} // namespace layercast
