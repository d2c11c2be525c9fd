#pragma once

#include "dataplane/dpdk/module.hpp"

namespace layercast::dpdk {

/// DPDK's environment. It can be started once in a process, and keeps nothing in any file.
class Eal {
public:
    explicit Eal(const Settings& settings);
    Eal(const Eal&) = delete;
    Eal& operator=(const Eal&) = delete;
    ~Eal();
};

} // namespace layercast::dpdk
