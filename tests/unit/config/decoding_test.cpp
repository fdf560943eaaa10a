#include "backlightfs/base/acpi_reply.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/curve/atif.hpp"
#include "support.hpp"

namespace blfs {
namespace {

using namespace std::string_literals;
using Bytes = std::vector<std::uint8_t>;

std::string utf16(std::u16string_view text, bool bigEndian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(bigEndian ? unit >> 8U : unit);
        bytes += static_cast<char>(bigEndian ? unit : unit >> 8U);
    }
    return bytes;
}

TEST(TextEncoding, EveryUsualFormGivesTheSameText) {
    const std::string clean = "a = \u00E9\u20AC\U0001F4A1\nb\n";
    const std::u16string wide = u"a = \u00E9\u20AC\U0001F4A1\r\nb\r";
    for (const auto& bytes :
         {clean, "\uFEFF" + clean, clean + "\x1A", utf16(u"\uFEFF" + wide, false), utf16(u"\uFEFF" + wide, true)}) {
        EXPECT_EQ(accepted(decodeText(bytes, "f")), clean);
    }
    EXPECT_EQ(accepted(decodeText("", "f")), "");
}

TEST(TextEncoding, NamesWhyOtherBytesAreNotText) {
    for (const auto* malformed : {"\xE9 ", "\xC0\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82", "\x80"}) {
        EXPECT_THAT(refusal(decodeText("a\r\n"s + malformed, "f")), testing::ContainsRegex("^f:2: .* is not UTF-8"));
    }
    EXPECT_THAT(refusal(decodeText("some text\0 and more"s, "f")), HasSubstr("NUL"));
    EXPECT_THAT(refusal(decodeText("\xFF\xFE\0\0x\0\0\0"s, "f")), HasSubstr("UTF-32"));
    EXPECT_THAT(refusal(decodeText("\x1F\x8B\x08", "f")), HasSubstr("gzip"));
    EXPECT_THAT(refusal(decodeText("\xFF\xFEx", "f")), HasSubstr("cut short"));
    EXPECT_THAT(refusal(decodeText("\xFF\xFEx\0\x3D\xD8"s, "f")), HasSubstr("cut short"));
}

TEST(TextEncoding, Utf16WithNoMarkIsRefusedWithTheWayToConvertIt) {
    for (const bool bigEndian : {false, true}) {
        const std::string message = refusal(decodeText(utf16(u"\u00DCber = 1\n", bigEndian), "f"));
        EXPECT_THAT(message, HasSubstr("UTF-16 with no byte-order mark"));
        EXPECT_THAT(message, HasSubstr("iconv -f UTF-16LE -t UTF-8"));
    }
}

TEST(AcpiReply, GivesTheBytesThatAreWhole) {
    for (const auto& reply :
         {"{0x6c, 0x0A}\0junk"s, "{0x6c, 0x0a"s, "{0x6c, 0x0a,"s, "{0x6c, 0x0a, 0x"s, "{0x6c, 0x0a, 0x2"s}) {
        EXPECT_EQ(accepted(parseAcpiBuffer(reply)), (Bytes{0x6c, 0x0a})) << reply;
    }
    EXPECT_EQ(accepted(parseAcpiBuffer("{}")), Bytes{});
    EXPECT_THAT(refusal(parseAcpiBuffer("Error: AE_NOT_FOUND")), HasSubstr("AE_NOT_FOUND"));
    EXPECT_THAT(refusal(parseAcpiBuffer("[0x01]")), HasSubstr("where a buffer"));
    EXPECT_THAT(refusal(parseAcpiBuffer("{0x100}")), HasSubstr("where a byte"));
    EXPECT_THAT(refusal(parseAcpiBuffer("{0x01,, 0x02}")), HasSubstr("where a byte"));
}

Bytes atifWith(std::size_t at, std::uint8_t value) {
    Bytes reply{108, 0, 0, 0, 0, 100, 50, 20, 240, 2, 10, 30, 90, 200, 0, 0};
    reply.at(at) = value;
    return reply;
}

TEST(Atif, GoesByTheCountAndRepairsNarrowLimits) {
    EXPECT_EQ(accepted(curve::decodeAtif(atifWith(8, 141))), (curve::LuminanceTable{20, 141, {{10, 30}, {90, 200}}}));
    EXPECT_EQ(accepted(curve::decodeAtif(atifWith(8, 140))), (curve::LuminanceTable{12, 255, {{10, 30}, {90, 200}}}));
    EXPECT_EQ(accepted(curve::decodeAtif(atifWith(9, 0))), (curve::LuminanceTable{20, 240, {}}));
}

TEST(Atif, RefusesWhatIsNoTable) {
    EXPECT_THAT(refusal(curve::decodeAtif(Bytes{5, 0, 0, 0, 2})), HasSubstr("unsupported"));
    EXPECT_THAT(refusal(curve::decodeAtif({})), HasSubstr("cut short"));
    EXPECT_THAT(refusal(curve::decodeAtif(atifWith(4, 1))), HasSubstr("failure"));
    EXPECT_THAT(refusal(curve::decodeAtif(atifWith(0, 9))), HasSubstr("holds no table"));
    EXPECT_THAT(refusal(curve::decodeAtif(atifWith(9, 4))), HasSubstr("cut short"));
    EXPECT_THAT(refusal(curve::decodeAtif(atifWith(9, 100))), HasSubstr("at most 99"));
    EXPECT_THAT(refusal(curve::decodeAtif(atifWith(12, 101))), HasSubstr("above 100"));
    EXPECT_THAT(refusal(curve::decodeAtif(atifWith(13, 29))), HasSubstr("out of order"));
}

} // namespace
} // namespace blfs
