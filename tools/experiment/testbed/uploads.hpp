#pragma once

#include "tools/common/scenario/scenario.hpp"

#include <map>

namespace layercast {

/// The files that bring layercast to the nodes. With none, the nodes use their own.
struct Uploads {
    std::map<std::string, std::string> archives; ///< by processor, as `uname -m` names it
    std::vector<std::string> packages;           ///< Debian's, to install

    bool empty() const { return archives.empty() && packages.empty(); }
};

struct UploadFlags {
    std::vector<std::string> archives;
    std::string packages; ///< a folder
    bool no_install = false;
};

/// What the flags name, or else what `built` holds, the folder of tools/package. It says its choice
/// on standard error. Throws InputError.
Uploads choose_uploads(const Scenario& scenario, const UploadFlags& flags,
                       const std::string& built);

} // namespace layercast
