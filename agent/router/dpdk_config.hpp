// The keys of the configuration that are for the DPDK dataplane. docs/dpdk.md lists them.
#pragma once

#include "agent/input/toml.hpp"
#include "dataplane/dpdk/module.hpp"

namespace layercast {

std::vector<std::string_view> dpdk_keys();

/// The `dpdk` table, which says all but the ports.
dpdk::Settings read_dpdk_table(const TomlValue& value);
/// An interface's `device`. `earlier` are the ports so far.
std::string read_device(const TomlValue& value, std::span<const dpdk::PortSettings> earlier);

} // namespace layercast
