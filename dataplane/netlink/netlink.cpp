#include "dataplane/netlink/netlink.hpp"

#include <cstring>
#include <system_error>

#include <linux/rtnetlink.h>
#include <unistd.h>

namespace layercast {
namespace {

/// The most that the kernel puts in one datagram of a dump.
constexpr std::size_t netlink_buffer_size = 32768;
/// So that a routing daemon that loads its table cannot keep the reader to itself.
constexpr int most_notifications_at_once = 4096;

} // namespace

NetlinkAttributes::NetlinkAttributes(const nlmsghdr& message, std::size_t fixed_size)
    : bytes_(std::span(reinterpret_cast<const std::uint8_t*>(&message), message.nlmsg_len)
                 .subspan(std::min<std::size_t>(NLMSG_SPACE(fixed_size), message.nlmsg_len))) {}

std::span<const std::uint8_t> NetlinkAttributes::bytes(std::uint16_t type) const {
    auto left = static_cast<int>(bytes_.size());
    for (const auto* at = reinterpret_cast<const rtattr*>(bytes_.data()); RTA_OK(at, left);
         at = RTA_NEXT(at, left))
        if ((at->rta_type & NLA_TYPE_MASK) == type)
            return {static_cast<const std::uint8_t*>(RTA_DATA(at)), RTA_PAYLOAD(at)};
    return {};
}

std::string_view NetlinkAttributes::text(std::uint16_t type) const {
    const auto found = bytes(type);
    const std::string_view text(reinterpret_cast<const char*>(found.data()), found.size());
    return text.substr(0, text.find('\0'));
}

Netlink::Socket::~Socket() {
    if (fd >= 0)
        close(fd);
}

Netlink::Netlink(unsigned groups) : buffer_(netlink_buffer_size) {
    socket_->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    const sockaddr_nl own{.nl_family = AF_NETLINK, .nl_groups = groups};
    if (fd() < 0 || bind(fd(), reinterpret_cast<const sockaddr*>(&own), sizeof own) < 0)
        check(errno);
}

bool Netlink::drain(const Handler& handle) {
    bool complete = true;
    for (int read = 0; read < most_notifications_at_once; ++read) {
        auto left = recv(fd(), buffer_.data(), buffer_.size(), MSG_DONTWAIT | MSG_TRUNC);
        // ENOBUFS stands for notifications that did not fit.
        if (left < 0 && errno != ENOBUFS)
            return complete;
        if (left < 0 || left > std::ssize(buffer_)) {
            complete = false;
            continue;
        }
        for (const auto* message = reinterpret_cast<const nlmsghdr*>(buffer_.data());
             NLMSG_OK(message, left); message = NLMSG_NEXT(message, left))
            handle(*message);
    }
    return false; // until the socket has been empty, the kernel reports no further loss
}

int Netlink::exchange(std::uint16_t type, std::uint16_t flags, const void* fixed, std::size_t size,
                      std::initializer_list<Attribute> attributes, const Handler& handle) {
    std::size_t length = NLMSG_HDRLEN;
    const auto append = [&](const void* bytes, std::size_t count) {
        std::fill_n(&buffer_[length], NLMSG_ALIGN(count), 0);
        std::memcpy(&buffer_[length], bytes, count);
        length += NLMSG_ALIGN(count);
    };
    append(fixed, size);
    for (const auto& [kind, bytes] : attributes)
        if (const rtattr heading{static_cast<std::uint16_t>(RTA_LENGTH(bytes.size())), kind};
            !bytes.empty()) {
            append(&heading, sizeof heading);
            append(bytes.data(), bytes.size());
        }
    const nlmsghdr header{.nlmsg_len = static_cast<std::uint32_t>(length),
                          .nlmsg_type = type,
                          .nlmsg_flags = static_cast<std::uint16_t>(NLM_F_REQUEST | flags),
                          .nlmsg_seq = ++sequence_};
    std::memcpy(buffer_.data(), &header, sizeof header);
    if (send(fd(), buffer_.data(), length, 0) < 0)
        return errno;
    interrupted_ = false;
    for (;;) {
        auto left = recv(fd(), buffer_.data(), buffer_.size(), MSG_TRUNC);
        if (left < 0 && errno != EINTR)
            return errno;
        if (left > std::ssize(buffer_))
            return EMSGSIZE;
        for (const auto* reply = reinterpret_cast<const nlmsghdr*>(buffer_.data());
             NLMSG_OK(reply, left); reply = NLMSG_NEXT(reply, left)) {
            if (reply->nlmsg_seq != sequence_)
                continue;
            interrupted_ = interrupted_ || (reply->nlmsg_flags & NLM_F_DUMP_INTR) != 0;
            if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
                return -*static_cast<const int*>(NLMSG_DATA(reply));
            handle(*reply);
        }
    }
}

void Netlink::check(int error) {
    if (error != 0)
        throw std::system_error(error, std::generic_category(), "ask the kernel over netlink");
}

} // namespace layercast
