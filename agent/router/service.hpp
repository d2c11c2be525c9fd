// What the agent owes the system that it runs on.
#pragma once

#include <initializer_list>
#include <string_view>

namespace layercast {

/// Gives up every other capability of every thread, for good.
void keep_only_capabilities(std::initializer_list<int> kept);

/// Tells a service manager of a change of state, as sd_notify(3) describes, if one is listening.
void notify_manager(std::string_view state);

} // namespace layercast
