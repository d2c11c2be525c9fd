#include "dataplane/netlink/netlink.hpp"

#include <cstring>
#include <system_error>

namespace layercast {
namespace {

/// The most that the kernel puts in one datagram of a dump.
constexpr std::size_t netlink_buffer_size = 32768;

} // namespace

NetlinkAttributes::NetlinkAttributes(const nlmsghdr& message, std::size_t fixed_size)
    : bytes_(static_cast<const std::uint8_t*>(mnl_nlmsg_get_payload_offset(&message, fixed_size)),
             static_cast<const std::uint8_t*>(mnl_nlmsg_get_payload_tail(&message))) {}

std::span<const std::uint8_t> NetlinkAttributes::bytes(std::uint16_t type) const {
    const auto left = [&](const nlattr* at) {
        return static_cast<int>(bytes_.data() + bytes_.size() -
                                reinterpret_cast<const std::uint8_t*>(at));
    };
    for (const auto* at = reinterpret_cast<const nlattr*>(bytes_.data()); mnl_attr_ok(at, left(at));
         at = mnl_attr_next(at))
        if (mnl_attr_get_type(at) == type)
            return {static_cast<const std::uint8_t*>(mnl_attr_get_payload(at)),
                    mnl_attr_get_payload_len(at)};
    return {};
}

std::string_view NetlinkAttributes::text(std::uint16_t type) const {
    const auto found = bytes(type);
    const std::string_view text(reinterpret_cast<const char*>(found.data()), found.size());
    return text.substr(0, text.find('\0'));
}

Netlink::Netlink(unsigned groups)
    : socket_(mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC), mnl_socket_close),
      buffer_(netlink_buffer_size) {
    if (!socket_ || mnl_socket_bind(socket_.get(), groups, MNL_SOCKET_AUTOPID) < 0)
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
    nlmsghdr* request = mnl_nlmsg_put_header(buffer_.data());
    request->nlmsg_type = type;
    request->nlmsg_flags = NLM_F_REQUEST | flags;
    request->nlmsg_seq = ++sequence_;
    std::memcpy(mnl_nlmsg_put_extra_header(request, size), fixed, size);
    if (!attribute.bytes.empty())
        mnl_attr_put(request, attribute.type, attribute.bytes.size(), attribute.bytes.data());
    if (mnl_socket_sendto(socket_.get(), request, request->nlmsg_len) < 0)
        return errno;
    // Not mnl_cb_run(), which abandons a dump that a change interrupts. Whoever minds a change
    // gets a notification of it, and asks again.
    for (;;) {
        auto left =
            static_cast<int>(mnl_socket_recvfrom(socket_.get(), buffer_.data(), buffer_.size()));
        if (left < 0 && errno != EINTR)
            return errno;
        for (const auto* reply = reinterpret_cast<const nlmsghdr*>(buffer_.data());
             mnl_nlmsg_ok(reply, left); reply = mnl_nlmsg_next(reply, &left)) {
            if (reply->nlmsg_seq != sequence_)
                continue;
            if (reply->nlmsg_type == NLMSG_ERROR || reply->nlmsg_type == NLMSG_DONE)
                return -*static_cast<const int*>(mnl_nlmsg_get_payload(reply));
            handle(*reply);
        }
    }
}

void Netlink::check(int error) {
    if (error != 0)
        throw std::system_error(error, std::generic_category(), "ask the kernel over netlink");
}

} // namespace layercast
