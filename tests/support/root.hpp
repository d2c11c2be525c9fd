#pragma once

#include "tests/support/test.hpp"
#include "tools/experiment/lab/node_process.hpp"

#include <unistd.h>

namespace layercast::test {

/// For tests that make namespaces or load BPF.
inline void require_root() {
    if (geteuid() != 0)
        skip_without("root, to make network namespaces");
}

inline Programs built_programs() {
    return {BUILD_DIR "/layercast", BUILD_DIR "/layercastd"};
}

} // namespace layercast::test
