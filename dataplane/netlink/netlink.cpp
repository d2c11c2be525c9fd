#include "dataplane/netlink/netlink.hpp"

#include <cstring>
#include <system_error>

#include <linux/rtnetlink.h>
#include <unistd.h>

namespace layercast {
namespace {

/// The most that the kernel puts in one datagram of a dump.
constexpr std::size_t netlink_buffer_size = 32768;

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

bool Netlink::drain() {
    bool any = false;
    // ENOBUFS stands for notifications that did not fit.
    while (recv(fd(), buffer_.data(), buffer_.size(), MSG_DONTWAIT) > 0 || errno == ENOBUFS)
        any = true;
    return any;
}

int Netlink::exchange(std::uint16_t type, std::uint16_t flags, const void* fixed, std::size_t size,
                      Attribute attribute, const Handler& handle) {
    const std::size_t value_size = attribute.bytes.size();
    const std::size_t length = NLMSG_SPACE(size) + (value_size > 0 ? RTA_SPACE(value_size) : 0);
    const nlmsghdr header{.nlmsg_len = static_cast<std::uint32_t>(length),
                          .nlmsg_type = type,
                          .nlmsg_flags = static_cast<std::uint16_t>(NLM_F_REQUEST | flags),
                          .nlmsg_seq = ++sequence_};
    const rtattr heading{static_cast<std::uint16_t>(RTA_LENGTH(value_size)), attribute.type};
    std::fill_n(buffer_.begin(), length, 0);
    std::memcpy(buffer_.data(), &header, sizeof header);
    std::memcpy(&buffer_[NLMSG_HDRLEN], fixed, size);
    std::memcpy(&buffer_[NLMSG_SPACE(size)], &heading, sizeof heading);
    std::ranges::copy(attribute.bytes, &buffer_[NLMSG_SPACE(size) + sizeof heading]);
    if (send(fd(), buffer_.data(), length, 0) < 0)
        return errno;
    // A dump that a change interrupts is read to its end. Whoever minds a change gets a
    // notification of it, and asks again.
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
