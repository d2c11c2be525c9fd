#pragma once

#include "tools/experiment/lab/network_namespace.hpp"

namespace layercast::media {

/// A GStreamer command on a node, and the pictures that it decodes.
class Screen {
public:
    struct Picture {
        Time shown;
        std::size_t hash = 0; ///< of every pixel
    };

    Screen(std::string role, const NetworkNamespace& node, std::vector<std::string> command);

    int fd() const { return pipe_.reading.get(); }
    /// Takes in what it has written. Throws with its own words if it has ended.
    void watch();

    const std::vector<Picture>& pictures() const { return pictures_; }
    std::string complaints() const { return errors_.contents(); }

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
};

} // namespace layercast::media
