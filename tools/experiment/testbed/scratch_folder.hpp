#pragma once

#include <string>
#include <string_view>

namespace layercast {

/// A private temporary folder, which goes with this object.
class ScratchFolder {
public:
    ScratchFolder();
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;
    ~ScratchFolder();

    const std::string& path() const { return path_; }
    /// Returns the file's path.
    std::string write(const std::string& name, std::string_view contents) const;

private:
    std::string path_;
};

} // namespace layercast
