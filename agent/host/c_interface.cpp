// The functions of layercast.h: they turn exceptions into errno, and sized structures into ours.
#include "agent/host/endpoints.hpp"
#include "agent/host/options.hpp"
#include "agent/host/run_defaults.hpp"
#include "control/model/input_error.hpp"
#include "version.h"

#include <algorithm>
#include <cstring>

#include <pthread.h>

struct layercast_receiver : layercast::ReceiverEndpoint {
    using ReceiverEndpoint::ReceiverEndpoint;
};

struct layercast_source : layercast::SourceEndpoint {
    using SourceEndpoint::SourceEndpoint;
};

namespace {

using layercast::InputError;
using layercast::RunDefaults;

thread_local std::array<char, 512> last_error;

/// A cancelled thread would unwind through destructors that make system calls, and so abort.
class Uncancellable {
public:
    Uncancellable() { pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before_); }
    Uncancellable(const Uncancellable&) = delete;
    Uncancellable& operator=(const Uncancellable&) = delete;
    ~Uncancellable() { pthread_setcancelstate(before_, nullptr); }

private:
    int before_ = PTHREAD_CANCEL_ENABLE;
};

void fail(int number, const char* why) {
    std::snprintf(last_error.data(), last_error.size(), "%s", why);
    errno = number;
}

template <typename Result, typename Call>
Result guarded(Result failure, Call call) noexcept {
    const Uncancellable meanwhile;
    try {
        return call();
    } catch (const InputError& error) {
        fail(EINVAL, error.what());
    } catch (const std::system_error& error) {
        fail(error.code().value(), error.what());
    } catch (const std::bad_alloc&) {
        fail(ENOMEM, "out of memory");
    } catch (const std::exception& error) {
        fail(EIO, error.what());
    } catch (...) {
        fail(EIO, "a callback threw an exception");
    }
    return failure;
}

template <typename Object>
Object& given(Object* object) {
    if (!object)
        throw InputError("an argument is NULL");
    return *object;
}

/// The size that the caller's version of a structure has.
template <typename Sized>
std::size_t size_of(const Sized* structure) {
    constexpr std::size_t implausible = 4096;
    const std::size_t size = given(structure).size;
    if (size <= sizeof structure->size || size > implausible)
        throw InputError("set the structure's first field, size, to its sizeof");
    return size;
}

/// What an older caller lacks is zero. What a newer one adds must be, or it would be ignored.
template <typename Options>
Options from_caller(const Options* theirs) {
    const std::size_t size = size_of(theirs);
    const auto* bytes = reinterpret_cast<const char*>(theirs);
    if (size > sizeof(Options) &&
        std::any_of(bytes + sizeof(Options), bytes + size, [](char byte) { return byte != 0; }))
        throw InputError("an option is set that this liblayercast does not have: upgrade it");
    Options ours{};
    std::memcpy(&ours, bytes, std::min(size, sizeof ours));
    return ours;
}

template <typename Sized>
int to_caller(const Sized& ours, Sized* theirs) {
    const std::size_t size = size_of(theirs);
    if (size == sizeof ours) { // for each payload, and so worth a copy of known size
        *theirs = ours;
    } else {
        std::memset(theirs, 0, size);
        std::memcpy(theirs, &ours, std::min(size, sizeof ours));
    }
    theirs->size = size;
    return 0;
}

template <typename Object>
int next_of(Object* object, layercast_event* event) {
    return guarded(-1, [&] {
        size_of(event); // before an event is taken, which would otherwise be lost
        const auto* next = given(object).next();
        return next ? 1 + to_caller(*next, event) : 0;
    });
}

} // namespace

const char* layercast_version() {
    return LAYERCAST_VERSION;
}

const char* layercast_error() {
    return last_error.data();
}

layercast_receiver* layercast_receiver_open(const layercast_receiver_options* options) {
    return guarded<layercast_receiver*>(nullptr, [&] {
        return new layercast_receiver(RunDefaults().fill_in(from_caller(options)));
    });
}

void layercast_receiver_close(layercast_receiver* receiver) {
    const Uncancellable meanwhile;
    delete receiver;
}

int layercast_receiver_fd(const layercast_receiver* receiver) {
    return guarded(-1, [&] { return given(receiver).fd(); });
}

int layercast_receiver_next(layercast_receiver* receiver, layercast_event* event) {
    return next_of(receiver, event);
}

int layercast_receiver_get_stats(const layercast_receiver* receiver,
                                 layercast_receiver_stats* stats) {
    return guarded(-1, [&] { return to_caller(given(receiver).stats(), stats); });
}

layercast_source* layercast_source_open(const layercast_source_options* options) {
    return guarded<layercast_source*>(
        nullptr, [&] { return new layercast_source(RunDefaults().fill_in(from_caller(options))); });
}

void layercast_source_close(layercast_source* source) {
    const Uncancellable meanwhile;
    delete source;
}

int layercast_source_fd(const layercast_source* source) {
    return guarded(-1, [&] { return given(source).fd(); });
}

int layercast_source_next(layercast_source* source, layercast_event* event) {
    return next_of(source, event);
}

int layercast_source_send(layercast_source* source, unsigned layer, const void* payload,
                          size_t size) {
    return guarded(-1, [&] {
        const auto* bytes = static_cast<const std::uint8_t*>(payload);
        return given(source).send(layer, {size == 0 ? bytes : &given(bytes), size}) ? 1 : 0;
    });
}

int layercast_source_set_layers(layercast_source* source, const double* layer_bps,
                                size_t layer_count) {
    return guarded(-1, [&] {
        given(source).set_layers(layercast::layers_from(layer_bps, layer_count));
        return 0;
    });
}

int layercast_source_get_stats(const layercast_source* source, layercast_source_stats* stats) {
    return guarded(-1, [&] { return to_caller(given(source).stats(), stats); });
}
