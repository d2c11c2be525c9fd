#include "tools/experiment/lab/delay_line.hpp"

#include "agent/os/clock.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <array>

#include <fcntl.h>
#include <net/if.h>

namespace layercast {
namespace {

constexpr unsigned wirefilter_mtu = 1500;

/// A regular file for a moment.
class BriefFile {
public:
    explicit BriefFile(std::string_view contents) {
        const Descriptor file(checked(mkostemp(path_.data(), O_CLOEXEC), "make a temporary file"));
        checked(write(file.get(), contents.data(), contents.size()), "write a temporary file");
    }
    BriefFile(const BriefFile&) = delete;
    BriefFile& operator=(const BriefFile&) = delete;
    ~BriefFile() { unlink(path_.c_str()); }

    const std::string& path() const { return path_; }

private:
    std::string path_ = "/tmp/layercast-XXXXXX";
};

} // namespace

DelayLine::DelayLine(Duration delay, const std::string& name, unsigned mtu,
                     const NetworkNamespace& one, const NetworkNamespace& other) {
    wire_.set("ipv6/conf/default/disable_ipv6", "1");
    if (!make_with_netem(delay, mtu))
        make_with_wirefilter(delay, mtu);
    wire_.ip(fmt::format("link set dev one netns {} name {}\nlink set dev other netns {} name {}",
                         one.path(), name, other.path(), name));
}

bool DelayLine::make_with_netem(Duration delay, unsigned mtu) {
    const auto delay_on = [&](const std::string& interface) {
        return fmt::format("qdisc add dev {} root netem delay {}us limit 1000000\n", interface,
                           delay / 1us);
    };
    if (run_to_end(wire_.launch({"tc", "-batch", "-"}), delay_on("lo")).status != 0)
        return false;
    wire_.ip("link add name wire up type bridge mcast_snooping 0");
    for (const std::string end : {"one", "other"}) {
        wire_.ip(fmt::format("link add name to-{0} mtu {1} master wire up type veth peer name {0}",
                             end, mtu));
        wire_.tc(delay_on("to-" + end));
    }
    return true;
}

void DelayLine::make_with_wirefilter(Duration delay, unsigned mtu) {
    if (!find_program("wirefilter"))
        throw std::runtime_error("this kernel has no netem, so a link's delay needs wirefilter: "
                                 "install the package vde-wirefilter");
    if (mtu > wirefilter_mtu)
        throw InputError("this kernel has no netem, and wirefilter delays no jumbo frames: use a "
                         "packet_size of at most 1514");
    std::array<int, 2> ends{};
    checked(pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    const Descriptor input(ends[0]);
    filter_input_ = Descriptor(ends[1]);
    // wirefilter splits its two plugs at the first colon, but reads one from a file.
    const BriefFile first_plug("tap://one\n");
    Launch launch = wire_.launch({"wirefilter", "-v", first_plug.path() + ":tap://other", "-d",
                                  fmt::format("{}", to_seconds(delay) * 1e3)});
    launch.input = input.get();
    filter_.emplace(launch);
    const Time deadline = monotonic_now() + 10s;
    while (wire_.within([] { return if_nametoindex("one") == 0 || if_nametoindex("other") == 0; }))
        if (filter_->wait(monotonic_now() + 2ms) || monotonic_now() > deadline)
            throw std::runtime_error("wirefilter made no tap devices: is /dev/net/tun there?");
}

} // namespace layercast
