#pragma once

#include <functional>
#include <optional>
#include <string>
#include <thread>

namespace layercast::dpdk {

/// A thread with an lcore, and so a cache of buffers. It has its starter's priority.
std::jthread start_thread(const std::string& name, std::optional<unsigned> core,
                          std::function<void(const std::stop_token&)> body);

} // namespace layercast::dpdk
