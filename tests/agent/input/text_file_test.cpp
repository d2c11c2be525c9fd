#include "agent/input/text_file.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"

using namespace layercast;
using namespace std::string_view_literals;

TEST(every_unicode_encoding_and_line_end_gives_the_same_text) {
    for (const auto bytes : {"a\xc3\xa9\n"sv, "\xef\xbb\xbf\x61\xc3\xa9\r\n"sv, "a\xc3\xa9\r"sv,
                             "\xff\xfe\x61\0\xe9\0\r\0\n\0"sv, "\xfe\xff\0a\0\xe9\0\n"sv,
                             "a\0\xe9\0\n\0"sv, "\xff\xfe\0\0a\0\0\0\xe9\0\0\0\n\0\0\0"sv})
        CHECK(decode_text(bytes, "f") == "a\u00e9\n");
    CHECK(decode_text("", "f").empty());
}

TEST(a_legacy_code_page_is_refused_at_its_line) {
    CHECK_THROWS(InputError, "f:2: this is not UTF-8", decode_text("one\r\nZ\xfcrich\n", "f"));
    CHECK_THROWS(InputError, "f:1: this is not UTF-8", decode_text("binary\0\n\n"sv, "f"));
}

TEST(unreadable_and_endless_files_are_refused) {
    CHECK_THROWS(InputError, "No such file", read_text_file(SOURCE_DIR "/missing"));
    CHECK_THROWS(InputError, "Is a directory", read_text_file(SOURCE_DIR));
    CHECK_THROWS(InputError, "limit of 16 MiB", read_text_file("/dev/zero"));
}
