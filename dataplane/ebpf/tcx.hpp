// tcx: the list of programs that Linux 6.6 and later run at a hook, before any tc filter. Ours are
// attached without a BPF link, which would end with a killed agent.
#pragma once

#include "dataplane/ebpf/program.hpp"

namespace layercast::tcx {

bool is_available();

/// The ids of the programs, in the order in which they run. An interface that has gone has none.
std::vector<std::uint32_t> programs_at(Hook hook);

/// This and detach() return only when no packet still meets the list as it was.
void attach_first(Hook hook, const Program& program);
void detach(Hook hook, const Program& program);
/// In one step, so that no packet meets both or neither.
void replace(Hook hook, const Program& old_program, const Program& new_program);

} // namespace layercast::tcx
