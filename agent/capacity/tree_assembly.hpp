#pragma once

#include "agent/capacity/tc_item.hpp"

namespace layercast {

/// Puts one device's qdiscs and classes together. With none, it is a queue with no limit.
Queue assemble_tree(const std::vector<TcItem>& items, std::string_view device);

} // namespace layercast
