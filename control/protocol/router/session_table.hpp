#pragma once

#include "control/protocol/path_delay.hpp"
#include "control/protocol/router/installed_route.hpp"
#include "control/protocol/router/outbox.hpp"
#include "control/protocol/router/request_schedule.hpp"
#include "control/protocol/router/session_cache.hpp"
#include "control/wire/announcement.hpp"

#include <unordered_map>

namespace layercast {

/// All that a router holds for one session.
class RouterSession {
public:
    // In the order in which SessionTable::prefetch() takes them.
    Parent parent;
    PathDelay delay;
    LayerCount past_marker = max_layers; ///< as the last announcement said: see marker_limit()
    SessionControl control;
    Junction junction;
    RequestSchedule schedule;
    Duration announce_interval = Announcing::usual; ///< as the last one said
    LayerTable layers;                              ///< empty until one has passed
    InstalledRoute route;

    /// What it would now ask of its parent.
    Request request() const { return control.request(junction, layers); }
    /// A source on this node is not heard here, but obeys the same children.
    Duration announcing_interval() const {
        return parent.is_self ? std::max(control.announcing().gap, Announcing::usual)
                              : announce_interval;
    }

private:
    friend class SessionTable;

    enum class Standing : std::uint8_t { settled, touched };

    std::uint32_t place_ = 0; ///< in the table's agenda
    Standing standing_ = Standing::settled;
};

/// A router's sessions, and which of them need its attention. Input only *touches* a session. The
/// router later *settles* it, by drawing the consequences once for all the input since.
///
///                  touch()
///      settled ──────────────▶ touched
///         ▲                       │
///         └───────────────────────┘
///              settle_touched()
class SessionTable {
public:
    using Sessions = std::unordered_map<SessionId, RouterSession, SessionId::Hash>;
    using Entry = Sessions::value_type;

    /// What screen() makes of an announcement.
    struct Screened {
        Entry* entry = nullptr; ///< as find() gives it
        Duration interval;      ///< the source's
        /// None for a repeat that need not be read. Its interval covers the repeats left out.
        std::optional<Announcement> announcement;
    };

    /// Null if there is none. An entry stays where it is until it is removed.
    Entry* find(const SessionId& id);
    /// What an input that changes nothing reads of its session.
    enum class Reads { announcement, request };
    /// Fetches that from memory for each input's `session`. Each step of a look-up waits for the
    /// one before, so it takes a step for all of them at once.
    template <typename Input>
    void prefetch(std::span<const Input> inputs, Reads reads) {
        if (size() < most_sessions_in_cache)
            return;
        hashes_.clear();
        for (const Input& input : inputs)
            cache_.prefetch(hashes_.emplace_back(SessionId::Hash{}(input.session)));
        prefetch_hashed(reads);
    }
    /// Returns the session's entry, unchanged, if it has one.
    Entry& add(const SessionId& id, const Parent& parent);
    /// The session must be settled.
    void remove(const Entry& entry);

    /// Decodes an announcement, unless it repeats the session's last. None if it is malformed.
    std::optional<Screened> screen(const SessionId& id, const lc_header& header, ByteView message);

    void touch(Entry& entry);
    /// Calls `settle` with each touched session, which it may remove. It must touch none.
    template <typename Settle>
    void settle_touched(Settle settle) {
        for (Entry* entry : touched_) {
            entry->second.standing_ = RouterSession::Standing::settled;
            settle(*entry);
        }
        touched_.clear();
    }

    /// Makes a session due at once.
    void wake(const Entry& entry) { agenda_[entry.second.place_].due = {}; }
    /// Calls `visit` with each session that is due, or with all. It returns when the session is
    /// next due, unless that is touched or woken sooner.
    template <typename Visit>
    void visit_due(Time now, bool all, Visit visit) {
        for (std::size_t place = 0; place < agenda_.size(); ++place) {
            if (all)
                prefetch_agenda_after(place);
            if (auto& [entry, due] = agenda_[place]; all || due <= now) {
                const Time next = visit(*entry);
                due = entry->second.standing_ == RouterSession::Standing::touched ? now : next;
            }
        }
    }

    const Sessions& all() const { return sessions_; }
    std::size_t size() const { return sessions_.size(); }
    Sessions::iterator begin() { return sessions_.begin(); }
    Sessions::iterator end() { return sessions_.end(); }
    /// The sum of the requests that cross each link.
    std::map<IfIndex, Rate> declared_loads() const;

private:
    /// Sessions at rest are most of a large router's, and the agenda lets it pass over them without
    /// reading their state.
    struct Appointment {
        Entry* entry = nullptr;
        Time due;
    };

    /// The state of so many fits a processor's own cache, and need not be fetched ahead.
    static constexpr std::size_t most_sessions_in_cache = 128;

    using Cache = SessionCache<Entry>;

    Entry* find_by(Cache::Slot& slot, const SessionId& id);
    void prefetch_hashed(Reads reads) const;
    void prefetch_agenda_after(std::size_t place) const;

    Sessions sessions_;
    std::vector<Appointment> agenda_; ///< one for each session
    Cache cache_;
    std::vector<Entry*> touched_;
    std::vector<std::uint64_t> hashes_; ///< of the sessions that are being fetched
};

} // namespace layercast
