#include "agent/input/quantity.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"

using namespace layercast;

TEST(a_rate_means_the_same_however_it_is_typed) {
    for (const char* text : {"2Mbit", "2mbit", "2 Mbit/s", " 2 MBIT ", "2000kbit", "0.002Gbit",
                             "2e6bit", "+2Mbits/sec", "2\u00a0Mbit", "2 Mbit / s"})
        CHECK(parse_rate(text) == Rate::mbit(2));
    CHECK(parse_rate("4.1Gbit") == Rate{4100000000});
    CHECK(parse_rate("1kibit") == Rate{1024});
    CHECK(parse_rate("0") == Rate{});
}

TEST(a_doubtful_rate_is_refused_with_its_cause) {
    CHECK_THROWS(InputError, "no unit", parse_rate("2000000"));
    for (const char* text : {"2mbps", "2Mbps", "2MB/s", "2Mb", "2M"})
        CHECK_THROWS(InputError, "2Mbit for bits, or 16Mbit for bytes", parse_rate(text));
    CHECK_THROWS(InputError, "negative", parse_rate("-2Mbit"));
    CHECK_THROWS(InputError, "decimal point", parse_rate("1,5Mbit"));
    CHECK_THROWS(InputError, "unknown unit", parse_rate("2 furlongs"));
    CHECK_THROWS(InputError, "limit", parse_rate("1e30bit"));
    for (const char* text : {"", "Mbit", "nanMbit", "inf", "1e999bit"})
        CHECK_THROWS(InputError, "is not a rate", parse_rate(text));
}

TEST(times_need_a_unit) {
    CHECK(parse_duration("1.5 s") == 1500ms);
    CHECK(parse_duration("2min") == 120s);
    CHECK(parse_duration("20\u00b5s") == 20us);
    CHECK_THROWS(InputError, "no unit", parse_duration("30"));
    CHECK_THROWS(InputError, "unknown unit", parse_duration("5m"));
    CHECK_THROWS(InputError, "negative", parse_duration("-1s"));
    CHECK_THROWS(InputError, "limit", parse_duration("1e12s"));
}

TEST(formatted_quantities_parse_back) {
    for (double bps = 0.37; bps < 1e14; bps *= 1.37)
        CHECK(parse_rate(format_rate({bps})) == Rate{bps});
    for (Duration time = 1ns; time < 1000h; time = time * 3 + 1ns)
        CHECK(parse_duration(format_duration(time)) == time);
    CHECK(format_rate(Rate::mbit(1.5)) == "1.5Mbit");
    CHECK(format_duration(20ms) == "20ms");
    CHECK(describe_rate({999999}) == "1 Mbit/s");
}

TEST(numbers_and_choices_are_strict) {
    CHECK(parse_number("0.15") == 0.15);
    CHECK_THROWS(InputError, "not a number", parse_number("0.15x"));
    CHECK_THROWS(InputError, "from 1 to 9", parse_integer("1.5", 1, 9));
    CHECK_THROWS(InputError, "from 1 to 9", parse_integer("10", 1, 9));
    CHECK(parse_choice<Controller>("Max_Min") == Controller::max_min);
    CHECK_THROWS(InputError, "did you mean \"price\"", parse_choice<Controller>("pirce"));
}

TEST(a_utility_flag_sets_each_parameter) {
    const Utility fair = parse_utility("alpha-fair,weight=2,unit=8Mbit,alpha=3");
    CHECK(fair.weight == 2 && fair.unit == Rate::mbit(8) && fair.alpha == 3);
    CHECK(parse_utility("piecewise,points=1Mbit/s:2/3Mbit:3").value(Rate::mbit(2)) == 2.5);
    CHECK_THROWS(InputError, "takes no alpha", parse_utility("log,alpha=2"));
    CHECK_THROWS(InputError, "concave", parse_utility("piecewise,points=1Mbit:1/2Mbit:5"));
}

TEST(a_quantity_is_read_no_further_than_its_own_end) {
    for (const std::string_view text : {"nan(x", "0x1p", "1e", "12345678901234567890123456"}) {
        const std::vector<char> unterminated(text.begin(), text.end());
        CHECK_THROWS(InputError, text, parse_rate({unterminated.data(), unterminated.size()}));
    }
}
