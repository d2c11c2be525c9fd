// The C interface's refusals, each of which comes before any socket is opened.
#include "tests/support/test.hpp"

#include <layercast.hpp>

#include <array>
#include <cmath>

using namespace layercast;

namespace {

constexpr const char* some_session = "198.18.0.1@232.1.0.0";

template <typename Endpoint, typename Options>
std::string refusal_of(const Options& options) {
    try {
        const Endpoint endpoint(options);
    } catch (const host::Error& error) {
        return error.number == EINVAL ? error.what() : "not EINVAL";
    }
    return "accepted";
}

std::string receiver_refusal(const layercast_receiver_options& options) {
    return refusal_of<host::Receiver>(options);
}

std::string source_refusal(const layercast_source_options& options) {
    return refusal_of<host::Source>(options);
}

} // namespace

TEST(wrong_receiver_options_are_refused_with_the_cause) {
    CHECK_CONTAINS(receiver_refusal({}), "no session");
    CHECK_CONTAINS(receiver_refusal({.session = "198.18.0.1@232.1.0.1"}), "multiple of 32");
    CHECK_CONTAINS(receiver_refusal({.session = some_session, .min_bps = 2, .max_bps = 1}),
                   "below");
    CHECK_CONTAINS(receiver_refusal({.session = some_session, .weight = NAN}), "weight");
    CHECK_CONTAINS(
        receiver_refusal({.session = some_session, .utility = LAYERCAST_UTILITY_FUNCTION}),
        "needs a function");
    CHECK_CONTAINS(receiver_refusal({.session = some_session, .rate_interval_s = -1}),
                   "rate_interval");
}

TEST(wrong_source_options_are_refused_with_the_cause) {
    const std::array<double, 33> rates{1e6, -1};
    layercast_source_options options{.session = some_session, .layer_bps = rates.data()};
    CHECK_CONTAINS(source_refusal(options), "not 0");
    options.layer_count = 33;
    CHECK_CONTAINS(source_refusal(options), "not 33");
    options.layer_count = 2;
    CHECK_CONTAINS(source_refusal(options), "layer 1");
    options.layer_count = 1;
    options.frame_size = 63;
    CHECK_CONTAINS(source_refusal(options), "64 to 65535");
}

TEST(a_structure_s_size_tells_the_library_what_the_caller_knows) {
    struct {
        layercast_receiver_options known{.session = "no session"};
        long newer = 0;
    } options;
    const auto error_at_size = [&](std::size_t size) {
        options.known.size = size;
        CHECK(layercast_receiver_open(&options.known) == nullptr && errno == EINVAL);
        return std::string(layercast_error());
    };
    CHECK_CONTAINS(error_at_size(0), "size");
    CHECK_CONTAINS(error_at_size(offsetof(layercast_receiver_options, min_bps)), "not a session");
    CHECK_CONTAINS(error_at_size(sizeof options), "not a session");
    options.newer = 1;
    CHECK_CONTAINS(error_at_size(sizeof options), "upgrade");
}

TEST(null_is_an_error_and_never_a_crash) {
    layercast_event event{.size = sizeof event};
    CHECK(layercast_receiver_open(nullptr) == nullptr && layercast_source_open(nullptr) == nullptr);
    CHECK(layercast_receiver_next(nullptr, &event) == -1 && errno == EINVAL);
    CHECK(layercast_source_send(nullptr, 0, nullptr, 0) == -1 &&
          layercast_source_fd(nullptr) == -1);
    layercast_receiver_close(nullptr);
    layercast_source_close(nullptr);
}
