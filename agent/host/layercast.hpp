// liblayercast for C++: the objects of layercast.h with owners, and its failures as exceptions.
#pragma once

#include "layercast.h"

#include <cerrno>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>

namespace layercast::host {

class Error : public std::runtime_error {
public:
    /// That of the calling thread's last failed call.
    explicit Error(int error_number = errno)
        : std::runtime_error(layercast_error()), number(error_number) {}

    int number; ///< EINVAL if the caller's input was wrong
};

using Event = layercast_event;

namespace detail {

inline int checked(int result) {
    if (result < 0)
        throw Error();
    return result;
}

/// What receivers and sources have in common.
template <typename Object, typename Options, typename Stats, auto open, auto close, auto get_fd,
          auto get_next, auto get_stats>
class Endpoint {
public:
    /// `options.size` is filled in here.
    explicit Endpoint(Options options) {
        options.size = sizeof options;
        object_.reset(open(&options));
        if (!object_)
            throw Error();
    }

    /// When it is readable, call next() until that returns nothing.
    int fd() const { return get_fd(get()); }

    std::optional<Event> next() {
        std::optional<Event> event(std::in_place); // filled in place, to spare each payload a copy
        event->size = sizeof(Event);
        if (checked(get_next(get(), &*event)) == 0)
            event.reset();
        return event;
    }

    Stats stats() const {
        Stats stats{};
        stats.size = sizeof stats;
        checked(get_stats(get(), &stats));
        return stats;
    }

    Object* get() const { return object_.get(); }

private:
    std::unique_ptr<Object, void (*)(Object*)> object_{nullptr, close};
};

} // namespace detail

using Receiver =
    detail::Endpoint<layercast_receiver, layercast_receiver_options, layercast_receiver_stats,
                     layercast_receiver_open, layercast_receiver_close, layercast_receiver_fd,
                     layercast_receiver_next, layercast_receiver_get_stats>;

class Source
    : public detail::Endpoint<layercast_source, layercast_source_options, layercast_source_stats,
                              layercast_source_open, layercast_source_close, layercast_source_fd,
                              layercast_source_next, layercast_source_get_stats> {
public:
    using Endpoint::Endpoint;

    /// False if nobody asks for the layer.
    bool send(unsigned layer, std::span<const std::byte> payload) {
        return detail::checked(
                   layercast_source_send(get(), layer, payload.data(), payload.size())) > 0;
    }

    void set_layers(std::span<const double> layer_bps) {
        detail::checked(layercast_source_set_layers(get(), layer_bps.data(), layer_bps.size()));
    }
};

} // namespace layercast::host
