#pragma once

#include "tests/dataplane/harness.hpp"

#include <memory>

namespace layercast::test {

/// The eBPF dataplane on tap devices in a namespace of its own, run by BPF_PROG_TEST_RUN.
std::unique_ptr<Harness> make_test_run_harness();
/// The same, but frames are written into the taps and meet the programs at their real hooks.
std::unique_ptr<Harness> make_hook_harness();

} // namespace layercast::test
