#include "tests/dataplane/ebpf_harness.hpp"

layercast::test::Harness& layercast::test::harness_under_test() {
    static const auto harness = make_hook_harness();
    return *harness;
}
