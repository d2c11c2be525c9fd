// Each adds one subcommand, and is defined beside the code that does its work.
#pragma once

#include "tools/common/command/command.hpp"

namespace layercast {

void add_import_command(Command program);
void add_layers_command(Command program);
void add_plan_command(Command program);

} // namespace layercast
