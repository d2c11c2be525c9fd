#include "tools/experiment/video/screen.hpp"

#include "agent/os/clock.hpp"
#include "tools/experiment/video/video_tools.hpp"

#include <fmt/core.h>

#include <array>

#include <fcntl.h>

namespace layercast::media {

Screen::Pipe::Pipe() {
    std::array<int, 2> ends{};
    checked(pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    reading = Descriptor(ends[0]);
    writing = Descriptor(ends[1]);
    checked(fcntl(reading.get(), F_SETFL, O_NONBLOCK), "make a pipe");
    // With room for many pictures, a decoder never waits for us.
    fcntl(reading.get(), F_SETPIPE_SZ, 1 << 20);
}

Screen::Screen(std::string role, const NetworkNamespace& node, std::vector<std::string> command)
    : role_(std::move(role)), process_({.arguments = std::move(command),
                                        .network_namespace = node.fd(),
                                        .output = pipe_.writing.get(),
                                        .errors = errors_.fd()}),
      picture_(picture_bytes, '\0') {
    pipe_.writing.reset();
}

void Screen::watch() {
    for (;;) {
        const auto size = read(fd(), picture_.data() + filled_, picture_.size() - filled_);
        if (size < 0)
            return;
        if (size == 0)
            throw std::runtime_error(fmt::format("{} ended: {}", role_, errors()));
        if (pictures_.empty())
            early_errors_ = errors_.contents().size();
        filled_ = (filled_ + size) % picture_.size();
        if (filled_ == 0)
            pictures_.push_back({monotonic_now(), std::hash<std::string>{}(picture_)});
    }
}

} // namespace layercast::media
