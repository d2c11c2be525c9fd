// Conversions between an Address and the forms that the socket calls use.
#pragma once

#include "control/model/address.hpp"

#include <cstring>

#include <netinet/in.h>

namespace layercast {

template <typename Raw>
Address address_of(const Raw& raw_address) {
    static_assert(sizeof raw_address == 4 || sizeof raw_address == 16);
    return Address::from_octets(
        {reinterpret_cast<const std::uint8_t*>(&raw_address), sizeof raw_address});
}

union SocketAddress {
    sockaddr_storage storage{};
    sockaddr any;
    sockaddr_in v4;
    sockaddr_in6 v6;

    static SocketAddress of(const Address& address, std::uint16_t port = 0) {
        SocketAddress result;
        if (address.is_ipv6()) {
            result.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
            std::memcpy(&result.v6.sin6_addr, address.octets().data(), 16);
        } else {
            result.v4 = {.sin_family = AF_INET, .sin_port = htons(port)};
            std::memcpy(&result.v4.sin_addr, address.octets().data(), 4);
        }
        return result;
    }

    bool is_ipv6() const { return any.sa_family == AF_INET6; }
    socklen_t size() const { return is_ipv6() ? sizeof v6 : sizeof v4; }
    Address address() const {
        return is_ipv6() ? address_of(v6.sin6_addr) : address_of(v4.sin_addr);
    }
};

} // namespace layercast
