#include "control/protocol/router/session_table.hpp"

#include <utility>

namespace layercast {
namespace {

/// Announcements that say nothing new are read this seldom, for the controllers that keep time by
/// them.
constexpr Duration longest_unread = 1s;

/// Of all that a junction reads. It is never 0.
std::uint32_t digest_of(std::uint64_t session_hash, lc_header header, ByteView steady_part) {
    header.sequence = 0;
    const auto hash_of = [](const void* bytes, std::size_t size) {
        return std::hash<std::string_view>{}({static_cast<const char*>(bytes), size});
    };
    return static_cast<std::uint32_t>(session_hash ^ hash_of(&header, sizeof header) ^
                                      hash_of(steady_part.data(), steady_part.size())) |
           1;
}

/// The visits that it takes for a fetch from memory to arrive.
constexpr std::size_t visits_ahead = 4;

void prefetch_between(const void* first, const void* end) {
    constexpr std::uintptr_t cache_line = 64;
    const auto* byte = static_cast<const char*>(first);
    for (; byte < end; byte += cache_line - reinterpret_cast<std::uintptr_t>(byte) % cache_line)
        prefetch_line(byte);
}

/// Of many, only the first are read soon.
template <typename Item>
void prefetch_start_of(const std::vector<Item>& items) {
    constexpr std::size_t most_bytes = 384;
    prefetch_between(items.data(),
                     items.data() + std::min(items.size(), most_bytes / sizeof(Item)));
}

} // namespace

void SessionTable::prefetch_hashed(Reads reads) const {
    const auto for_each_entry = [&](auto fetch) {
        for (const std::uint64_t hash : hashes_)
            if (const Entry* entry = cache_.peek(hash))
                fetch(entry, entry->second);
    };
    if (reads == Reads::announcement)
        return for_each_entry([](const Entry* entry, const RouterSession& session) {
            prefetch_between(entry, &session.control);
        });
    for_each_entry([](const Entry* entry, const RouterSession& session) {
        prefetch_between(entry, &session.schedule);
    });
    for_each_entry([](const Entry* /*entry*/, const RouterSession& session) {
        prefetch_start_of(session.junction.children());
    });
    for_each_entry([](const Entry* /*entry*/, const RouterSession& session) {
        const std::span children = session.junction.children();
        for (const auto& child : children.first(std::min(children.size(), visits_ahead)))
            prefetch_start_of(child.request.part);
    });
}

void SessionTable::prefetch_agenda_after(std::size_t place) const {
    if (place + 2 * visits_ahead >= agenda_.size())
        return;
    const Entry* far = agenda_[place + 2 * visits_ahead].entry;
    prefetch_between(far, far + 1);
    const RouterSession& near = agenda_[place + visits_ahead].entry->second;
    prefetch_start_of(near.junction.children());
    prefetch_start_of(near.junction.branches());
    if (const auto& request = near.schedule.last_sent())
        prefetch_start_of(request->part);
}

SessionTable::Entry* SessionTable::find(const SessionId& id) {
    return find_by(cache_.slot_of(SessionId::Hash{}(id)), id);
}

SessionTable::Entry* SessionTable::find_by(Cache::Slot& slot, const SessionId& id) {
    if (!slot.entry || slot.entry->first != id) {
        const auto found = sessions_.find(id);
        slot.entry = found == sessions_.end() ? nullptr : &*found;
    }
    return slot.entry;
}

SessionTable::Entry& SessionTable::add(const SessionId& id, const Parent& parent) {
    const auto [entry, added] = sessions_.try_emplace(id);
    if (added) {
        entry->second.parent = parent;
        entry->second.place_ = static_cast<std::uint32_t>(agenda_.size());
        agenda_.push_back({&*entry});
    }
    cache_.forget(id, sessions_.size());
    return *entry;
}

void SessionTable::remove(const Entry& entry) {
    const std::uint32_t place = entry.second.place_;
    agenda_.back().entry->second.place_ = place;
    agenda_[place] = agenda_.back();
    agenda_.pop_back();
    cache_.forget(entry.first, sessions_.size());
    sessions_.erase(sessions_.find(entry.first));
}

std::optional<SessionTable::Screened>
SessionTable::screen(const SessionId& id, const lc_header& header, ByteView message) {
    const SteadyPart steady = steady_part_of(message);
    const std::uint64_t hash = SessionId::Hash{}(id);
    auto& slot = cache_.slot_of(hash);
    const std::uint32_t digest = digest_of(hash, header, steady.bytes);
    const std::uint32_t count = slot.announcement == digest ? ++slot.repeats : 1;
    if (slot.announcement == digest && count * steady.interval < longest_unread)
        return Screened{find_by(slot, id), steady.interval};
    auto announcement = decode_announcement(message);
    if (!announcement)
        return std::nullopt;
    slot.announcement = digest;
    slot.repeats = 0;
    announcement->interval *= count;
    return Screened{find_by(slot, id), steady.interval, std::move(announcement)};
}

void SessionTable::touch(Entry& entry) {
    using Standing = RouterSession::Standing;
    wake(entry);
    if (std::exchange(entry.second.standing_, Standing::touched) == Standing::settled)
        touched_.push_back(&entry);
}

std::map<IfIndex, Rate> SessionTable::declared_loads() const {
    std::map<IfIndex, Rate> loads;
    for (const auto& [id, session] : sessions_)
        for (const auto& branch : session.junction.branches())
            loads[branch.interface] += branch.request.rate;
    return loads;
}

} // namespace layercast
