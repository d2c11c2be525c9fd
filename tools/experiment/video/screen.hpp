#pragma once

#include "tools/experiment/lab/network_namespace.hpp"
#include "tools/experiment/video/viewer.hpp"

namespace layercast::media {

/// A command on a node, and the pictures that it decodes.
class Screen {
public:
    Screen(std::string role, const NetworkNamespace& node, std::vector<std::string> command);

    int fd() const { return pipe_.reading.get(); }
    /// Takes in what it has written. Throws with its own words if it has ended.
    void watch();

    const std::vector<Picture>& pictures() const { return pictures_; }
    /// Since its first picture: a decoder that starts between two key frames complains until then.
    std::string errors() const { return errors_.contents().substr(early_errors_); }

private:
    struct Pipe {
        Pipe();

        Descriptor reading;
        Descriptor writing;
    };

    std::string role_;
    Pipe pipe_;
    MemoryFile errors_;
    Process process_;
    std::string picture_;
    std::size_t filled_ = 0;
    std::vector<Picture> pictures_;
    std::size_t early_errors_ = 0; ///< their length
};

} // namespace layercast::media
