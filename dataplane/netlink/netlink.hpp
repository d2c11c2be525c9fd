// Requests to the kernel's routing netlink. Queries need no privilege.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include <linux/netlink.h>
#include <sys/socket.h>

namespace layercast {

/// The attributes of a message, or those nested in one attribute. A missing one reads as empty.
class NetlinkAttributes {
public:
    explicit NetlinkAttributes(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}
    /// Those that follow a message's fixed part, of `fixed_size` bytes.
    NetlinkAttributes(const nlmsghdr& message, std::size_t fixed_size);

    std::span<const std::uint8_t> bytes(std::uint16_t type) const;
    NetlinkAttributes nested(std::uint16_t type) const { return NetlinkAttributes(bytes(type)); }
    std::string_view text(std::uint16_t type) const;

    /// Zero if it is missing. A structure that the kernel gives in part is filled in part.
    template <typename Value>
    Value value(std::uint16_t type) const {
        Value result{};
        const auto found = bytes(type);
        std::copy_n(found.begin(), std::min(found.size(), sizeof result),
                    reinterpret_cast<std::uint8_t*>(&result));
        return result;
    }

private:
    std::span<const std::uint8_t> bytes_;
};

/// A socket in the network namespace in which it was made.
class Netlink {
public:
    /// `groups` are the RTMGRP_ notifications to receive.
    explicit Netlink(unsigned groups = 0);

    int fd() const { return socket_->fd; }
    /// Throws away the notifications that are waiting, and says whether there were any.
    bool drain();

    struct Attribute {
        std::uint16_t type = 0;
        std::span<const std::uint8_t> bytes;
    };

    /// Calls `visit(const Fixed&, const NetlinkAttributes&)` for each item. Throws on failure.
    template <typename Fixed, typename Visit>
    void dump(std::uint16_t type, const Fixed& request, Visit visit) {
        check(exchange(type, NLM_F_DUMP, &request, sizeof request, {}, adapt<Fixed>(visit)));
    }

    /// The same for a single item. Returns the kernel's errno, or 0.
    template <typename Fixed, typename Visit>
    int get(std::uint16_t type, const Fixed& request, Attribute attribute, Visit visit) {
        return exchange(type, NLM_F_ACK, &request, sizeof request, attribute, adapt<Fixed>(visit));
    }

private:
    struct Socket {
        int fd = -1;

        ~Socket();
    };

    using Handler = std::function<void(const nlmsghdr&)>;

    template <typename Fixed, typename Visit>
    static Handler adapt(Visit& visit) {
        return [&visit](const nlmsghdr& message) {
            visit(*static_cast<const Fixed*>(NLMSG_DATA(&message)),
                  NetlinkAttributes(message, sizeof(Fixed)));
        };
    }

    int exchange(std::uint16_t type, std::uint16_t flags, const void* fixed, std::size_t size,
                 Attribute attribute, const Handler& handle);
    static void check(int error);

    std::unique_ptr<Socket> socket_ = std::make_unique<Socket>();
    std::vector<char> buffer_;
    unsigned sequence_ = 0;
};

} // namespace layercast
