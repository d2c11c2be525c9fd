#pragma once

#include <string>

namespace layercast {

/// An agent's JSON status as tables for a terminal.
std::string status_text(const std::string& json);

/// Throws if the agent's JSON answer is a refusal.
void check_answer(const std::string& json);

} // namespace layercast
