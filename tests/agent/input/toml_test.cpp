#include "agent/input/toml.hpp"

#include "tests/support/test.hpp"

using namespace layercast;

TEST(values_are_read_by_their_type) {
    const auto top =
        parse_toml("link-load = 'declared'\nn = 3\nrate = '2Mbit'\nall = [1, 2.5]", "f")
            .table({"link_load", "n", "rate", "all", "absent"});
    LinkLoad load{};
    unsigned count = 0;
    std::optional<Rate> rate;
    Duration absent = 1s;
    top.read("link_load", load);
    top.read("n", count);
    top.read("rate", rate);
    top.read("absent", absent);
    CHECK(load == LinkLoad::declared && count == 3 && rate == Rate::mbit(2) && absent == 1s);
    CHECK(top.list("all").at(1).number() == 2.5);
}

TEST(no_break_spaces_are_spaces_except_in_strings) {
    CHECK(parse_toml("a\u00a0= 'x\u00a0y'", "f").table({"a"}).at("a").string() == "x\u00a0y");
}

TEST(errors_name_the_file_the_line_and_the_key) {
    const auto top = parse_toml("\ncapacity = 5\nhold_time = '1ms'", "f");
    const auto table = top.table({"capacity", "hold_time"});
    CHECK_THROWS(InputError, "f:2: capacity: \"5\" has no unit", table.at("capacity").rate());
    CHECK_THROWS(InputError, "f:1: name is missing", table.at("name"));
    CHECK_THROWS(InputError, "f:3: unknown key \"hold_time\"; did you mean \"hold_times\"?",
                 top.table({"capacity", "hold_times"}));
    CHECK_THROWS(InputError, "f:3: hold_time: must be from",
                 table.validate([] { Timers{.hold_time = 1ms}.validate(); }));
    CHECK_THROWS(InputError, "give it once", parse_toml("a_b = 1\na-b = 2", "f").table({"a_b"}));
    CHECK_THROWS(InputError, "go in quotes", parse_toml("\ncapacity = 2Mbit", "f"));
    CHECK_THROWS(InputError, "f:1: a is missing", parse_toml("", "f").table({"a"}).at("a"));
}

TEST(deep_nesting_is_refused_but_not_inside_strings) {
    std::string dotted;
    for (int i = 0; i < 100000; ++i)
        dotted += "a.";
    const std::string brackets(100000, '[');
    CHECK_THROWS(InputError, "f:2: nested deeper", parse_toml("\n" + dotted + "a = 1", "f"));
    CHECK_THROWS(InputError, "f:1: nested deeper", parse_toml("a = " + brackets, "f"));
    CHECK(parse_toml("a = \"\\\"" + brackets + "\" # " + dotted, "f").is_table());
}
