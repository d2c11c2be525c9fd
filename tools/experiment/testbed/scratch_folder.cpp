#include "tools/experiment/testbed/scratch_folder.hpp"

#include <filesystem>
#include <fstream>

namespace layercast {

ScratchFolder::ScratchFolder()
    : path_(std::filesystem::temp_directory_path() / "layercast-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr)
        throw std::system_error(errno, std::generic_category(), "make " + path_);
}

ScratchFolder::~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::string ScratchFolder::write(const std::string& name, std::string_view contents) const {
    std::string file = path_ + '/' + name;
    if (!(std::ofstream(file) << contents << std::flush))
        throw std::system_error(errno, std::generic_category(), "write " + file);
    return file;
}

} // namespace layercast
