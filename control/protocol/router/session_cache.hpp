#pragma once

#include "control/model/address.hpp"

#include <algorithm>
#include <bit>
#include <vector>

namespace layercast {

/// Starts to bring that address into the processor's cache.
inline void prefetch_line(const void* address) {
    __builtin_prefetch(address);
    asm volatile(""); // g++ drops a loop or a call that does nothing but prefetch
}

/// A small front to a router's table of sessions. The state of thousands of sessions does not fit
/// a processor's caches, and waiting for memory is then most of what a packet costs. A session may
/// lose its slot to another, so what is missing here may still be in the table.
template <typename Entry>
class SessionCache {
public:
    struct Slot {
        Entry* entry = nullptr;
        std::uint32_t announcement = 0; ///< a digest of the last one that was read in full
        std::uint16_t repeats = 0;      ///< of that one since, which were not
        std::uint16_t tag = 0;          ///< other bits of the session's hash; 0 if the slot is free
    };

    /// `hash` is the session's.
    Slot& slot_of(std::uint64_t hash) {
        const std::uint16_t tag = tag_of(hash);
        auto& slots = lines_[line_of(hash)].slots;
        if (const auto own = std::ranges::find(slots, tag, &Slot::tag); own != slots.end())
            return *own;
        const auto free = std::ranges::find(slots, 0, &Slot::tag);
        return (free != slots.end() ? *free : slots[tag % slots.size()]) = {.tag = tag};
    }

    void prefetch(std::uint64_t hash) const { prefetch_line(&lines_[line_of(hash)]); }
    /// Most likely the entry of the session with that hash, or null.
    const Entry* peek(std::uint64_t hash) const {
        const auto& slots = lines_[line_of(hash)].slots;
        const auto own = std::ranges::find(slots, tag_of(hash), &Slot::tag);
        return own == slots.end() ? nullptr : own->entry;
    }

    /// To be called when a session comes or goes. `sessions` is how many there are.
    void forget(const SessionId& id, std::size_t sessions) {
        if (const std::size_t lines = sessions * 2 / 3; lines > lines_.size())
            lines_.assign(std::bit_ceil(lines), {});
        slot_of(SessionId::Hash{}(id)) = {};
    }

private:
    struct alignas(64) Line {
        std::array<Slot, 4> slots;
    };

    static std::uint16_t tag_of(std::uint64_t hash) {
        return static_cast<std::uint16_t>(hash >> 48 | 0x8000);
    }
    std::size_t line_of(std::uint64_t hash) const { return hash & (lines_.size() - 1); }

    std::vector<Line> lines_{1};
};

} // namespace layercast
