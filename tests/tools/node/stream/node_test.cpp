#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"
#include "tools/node/stream/feed.hpp"
#include "tools/node/stream/live_view.hpp"
#include "tools/node/stream/playout.hpp"

using namespace layercast;

TEST(a_bare_port_is_on_loopback) {
    CHECK(LocalPort::parse("5004").text() == "127.0.0.1:5004");
    CHECK(LocalPort::parse("localhost:5004").text() == "127.0.0.1:5004");
    CHECK(LocalPort::parse("198.18.0.1:1").text() == "198.18.0.1:1");
    CHECK(LocalPort::parse("[::1]:65535").text() == "[::1]:65535");
}

TEST(a_bad_port_is_refused_with_the_cause) {
    CHECK_THROWS(InputError, "65535", LocalPort::parse("65536"));
    CHECK_THROWS(InputError, "[::1]:5004", LocalPort::parse("::1:5004"));
    CHECK_THROWS(InputError, "127.0.0.1:5004", LocalPort::parse(":5004"));
    CHECK_THROWS(InputError, "is a group", LocalPort::parse("232.1.0.0:5004"));
}

TEST(an_input_names_its_format) {
    const auto input = Feed::Input::parse("VP8:[::1]:5004");
    CHECK(input.format == media::Format::vp8 && input.port.text() == "[::1]:5004");
    CHECK_THROWS(InputError, "h264:5004", Feed::Input::parse("5004"));
    CHECK_THROWS(InputError, "h264 or h265", Feed::Input::parse("av1:5004"));
}

TEST(outputs_that_cannot_work_are_refused_with_the_cause) {
    const std::vector host{LocalPort::parse_destination("5004")};
    const std::vector group{LocalPort::parse_destination("239.1.1.1:5004")};
    const auto validate = [](const Playout::Options& options) { options.validate(); };
    CHECK_THROWS(InputError, "need a group", validate({.ports = host, .group = {.ttl = 2}}));
    CHECK_THROWS(InputError, "needs --output", validate({.sdp_path = "v.sdp"}));
    CHECK_THROWS(InputError, "is a folder", validate({.ports = host, .sdp_path = "/"}));
    CHECK_THROWS(InputError, "No such", validate({.ports = host, .sdp_path = "/no/such/v.sdp"}));
    CHECK_THROWS(InputError, "no \"absent0\"",
                 Playout({.ports = group, .group = {.interface = "absent0"}}));
}

TEST(a_view_too_tall_for_the_terminal_says_what_it_leaves_out) {
    CHECK(fit_to_rows("a\nb\nc\n", 3) == "a\nb\nc");
    CHECK(fit_to_rows("a\nb\nc\nd\n", 3) == "a\nb\n... and 2 more lines");
    CHECK(fit_to_rows("a\nb\n", 1) == "... and 2 more lines");
}

TEST(a_view_too_wide_for_the_terminal_is_cut_between_characters) {
    CHECK(fit_to_columns("abcd\nab\näöüß", 3) == "abc\nab\näöü");
}
