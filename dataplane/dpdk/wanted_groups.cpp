#include "dataplane/dpdk/wanted_groups.hpp"

#include <bit>

namespace layercast::dpdk {

void WantedGroups::want(const lc_session_key& key, unsigned layers) {
    const auto words = std::bit_cast<std::array<lc_be32, 8>>(key);
    const std::lock_guard lock(mutex_);
    if (layers == 0)
        layers_.erase(words);
    else
        layers_[words] = layers;
}

MacAddresses WantedGroups::addresses() const {
    const std::lock_guard lock(mutex_);
    MacAddresses addresses;
    for (const auto& [words, layers] : layers_) {
        const auto key = std::bit_cast<lc_session_key>(words);
        const auto end = std::bit_cast<std::array<std::uint8_t, 4>>(key.group[3]);
        // RFC 2464, section 7, and RFC 1112, section 6.4.
        std::array<std::uint8_t, 6> address{0x33, 0x33, end[0], end[1], end[2], end[3]};
        if (key.group[0] == 0)
            address = {0x01, 0x00, 0x5e, static_cast<std::uint8_t>(end[1] & 0x7f), end[2], end[3]};
        for (unsigned layer = 0; layer < layers; ++layer, ++address.back())
            addresses.insert(address);
    }
    return addresses;
}

MacAddresses kernel_groups(std::istream& text, const std::string& interface) {
    MacAddresses addresses;
    std::string index, name, users, global, digits;
    while (text >> index >> name >> users >> global >> digits) {
        std::array<std::uint8_t, 6> address{};
        if (name != interface || digits.size() != 2 * address.size())
            continue;
        for (std::size_t i = 0; i < address.size(); ++i)
            address[i] =
                static_cast<std::uint8_t>(std::stoul(digits.substr(2 * i, 2), nullptr, 16));
        addresses.insert(address);
    }
    return addresses;
}

} // namespace layercast::dpdk
