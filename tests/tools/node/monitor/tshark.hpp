#pragma once

#include "tests/support/test.hpp"
#include "tools/common/process/process.hpp"

namespace layercast::test {

/// A line for each packet that passes the filter, with the fields between spaces.
inline std::string dissect(const std::string& capture, const std::string& filter,
                           const std::vector<std::string>& fields) {
    if (!find_program("tshark"))
        skip_without("tshark");
    const std::string script = "lua_script:" SOURCE_DIR "/tools/node/monitor/layercast.lua";
    Launch launch{.arguments = {"tshark", "-n", "-X", script, "-r", capture, "-Y", filter, "-T",
                                "fields", "-E", "separator=/s"}};
    for (const auto& field : fields)
        launch.arguments.push_back("-e" + field);
    return output_of(launch);
}

} // namespace layercast::test
