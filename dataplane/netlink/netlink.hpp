// Requests to the kernel's routing netlink. Queries need no privilege.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <initializer_list>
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

    using Handler = std::function<void(const nlmsghdr&)>;
    /// Hands over the notifications that are waiting. False if some were lost.
    bool drain(const Handler& handle);

    /// Calls `each(const Fixed&, const NetlinkAttributes&)` with the parts of a message.
    template <typename Fixed, typename Visit>
    static void visit(const nlmsghdr& message, Visit&& each) {
        if (message.nlmsg_len >= NLMSG_LENGTH(sizeof(Fixed)))
            each(*static_cast<const Fixed*>(NLMSG_DATA(&message)),
                 NetlinkAttributes(message, sizeof(Fixed)));
    }

    struct Attribute {
        std::uint16_t type = 0;
        std::span<const std::uint8_t> bytes;
    };
    /// It refers to `value`.
    template <typename Value>
    static Attribute attribute(std::uint16_t type, const Value& value) {
        return {type, {reinterpret_cast<const std::uint8_t*>(&value), sizeof value}};
    }

    /// Visits each item of a table. Throws on failure. False if the kernel says that a change
    /// interrupted it, so that items may be missing; for qdiscs, classes and filters it never does.
    template <typename Fixed, typename Visit>
    bool dump(std::uint16_t type, const Fixed& fixed, Visit each) {
        check(exchange(type, NLM_F_DUMP, &fixed, sizeof fixed, {}, adapt<Fixed>(each)));
        return !interrupted_;
    }

    /// Visits a single item. Returns the kernel's errno, or 0.
    template <typename Fixed, typename Visit>
    int get(std::uint16_t type, const Fixed& fixed, Attribute key, Visit each) {
        return request(type, 0, fixed, {key}, each);
    }

    /// The same with NLM_F_ `flags` and any number of attributes.
    template <typename Fixed, typename Visit>
    int request(std::uint16_t type, std::uint16_t flags, const Fixed& fixed,
                std::initializer_list<Attribute> attributes, Visit each) {
        return exchange(type, NLM_F_ACK | flags, &fixed, sizeof fixed, attributes,
                        adapt<Fixed>(each));
    }

private:
    struct Socket {
        int fd = -1;

        ~Socket();
    };

    template <typename Fixed, typename Visit>
    static Handler adapt(Visit& each) {
        return [&each](const nlmsghdr& message) { visit<Fixed>(message, each); };
    }

    int exchange(std::uint16_t type, std::uint16_t flags, const void* fixed, std::size_t size,
                 std::initializer_list<Attribute> attributes, const Handler& handle);
    static void check(int error);

    std::unique_ptr<Socket> socket_ = std::make_unique<Socket>();
    std::vector<char> buffer_;
    unsigned sequence_ = 0;
    bool interrupted_ = false; ///< of the last exchange
};

} // namespace layercast
