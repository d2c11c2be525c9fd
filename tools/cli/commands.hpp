// Each adds one subcommand, and is defined beside the code that does its work.
#pragma once

#include "tools/cli/command.hpp"

namespace layercast {

void add_export_command(Command program);
void add_import_command(Command program);
void add_lab_command(Command program);
void add_layers_command(Command program);
void add_part_command(Command program);
void add_plan_command(Command program);
void add_recv_command(Command program);
void add_reload_command(Command program);
void add_report_command(Command program);
void add_send_command(Command program);
void add_sim_command(Command program);
void add_status_command(Command program);
void add_testbed_command(Command program);
void add_trees_command(Command program);
void add_video_command(Command program);

} // namespace layercast
