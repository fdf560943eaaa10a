#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/usb/hid_descriptor.hpp"

#include <gtest/gtest.h>

namespace blfs::hw {
namespace {

std::vector<std::uint8_t> hidBytes(std::string_view hex) {
    std::vector<std::uint8_t> bytes;
    for (const std::string_view word : split(trim(hex), ' ')) {
        bytes.push_back(static_cast<std::uint8_t>(parseInteger(word, 16).value()));
    }
    return bytes;
}

// `items` within a Monitor Control collection.
Result<std::optional<HidMonitorControls>> parseMonitor(const std::string& items) {
    return parseHidDescriptor(hidBytes("05 80 09 01 A1 01 " + items + " C0"));
}

HidMonitorControls controlsOf(const std::string& items) {
    return parseMonitor(items).value().value();
}

TEST(HidDescriptor, GivesTheFieldsOfANumberedReport) {
    const auto controls = controlsOf("85 01 05 82 09 10 16 90 01 27 60 EA 00 00 75 20 95 01 B1 42 "
                                     "05 0F 09 50 15 00 26 20 4E 75 10 B1 42");
    EXPECT_EQ(controls, (HidMonitorControls{{1, 7, 7}, {0, 32}, 400, 60000, HidField{32, 16}, std::nullopt}));
}

TEST(HidDescriptor, ReadsAMaximumAsUnsignedUnlessTheMinimumIsNegative) {
    EXPECT_EQ(controlsOf("05 82 09 10 16 90 01 26 F0 D2 75 10 95 01 B1 02").most, 54000);
    const auto isSigned = controlsOf("05 82 09 10 15 80 25 FF 75 08 95 01 B1 02");
    EXPECT_EQ(std::pair(isSigned.least, isSigned.most), std::pair(-128, -1));
}

TEST(HidDescriptor, CountsOnlyTheFeaturesOfTheSameReport) {
    const auto controls = controlsOf("05 82 15 00 25 64 75 07 95 01 85 03 09 12 B1 02 09 10 81 02 85 04 09 16 B1 02 "
                                     "85 03 09 10 B1 02 95 04 B1 01");
    EXPECT_EQ(controls.brightness, (HidField{7, 7}));
    EXPECT_EQ(controls.report, (HidFeatureReport{3, 7, 3}));
}

TEST(HidDescriptor, FindsTheUsageHoweverItIsWritten) {
    const std::string field = " 15 00 25 64 75 08 95 03 B1 02";
    for (const char* usages :
         {"05 82 09 12 09 10", "05 82 19 0F 29 11", "0B 12 00 82 00 0B 10 00 82 00", "09 12 09 10 05 82",
          "05 82 A4 05 01 B4 09 12 09 10", "05 82 09 12 FE 01 F0 C0 09 10", "05 82 A9 01 09 12 09 13 A9 00 09 10"}) {
        EXPECT_EQ(controlsOf(usages + field).brightness, (HidField{8, 8})) << usages;
    }
}

TEST(HidDescriptor, DoubtsARangeOnlyIfItsUnitMakesNoMonitorOfIt) {
    for (const auto& [items, scale] :
         std::vector<std::pair<std::string, int>>{{"15 04 26 1C 02 67 E1 00 00 01 55 0E 75 20", 100},
                                                  {"15 04 26 1C 02 67 E1 00 00 01 55 FE 75 10", 100},
                                                  {"15 04 26 1C 02 67 E1 00 00 01 55 0F 75 10", 10},
                                                  {"15 04 26 1C 02 67 E1 00 00 01 55 0E 75 0C", 1},
                                                  {"15 04 26 1C 02 67 E1 00 00 01 55 02 75 20", 1},
                                                  {"15 04 26 1C 02 67 E1 00 00 01 75 20", 1},
                                                  {"15 04 26 1C 02 66 01 10 55 0E 75 20", 1},
                                                  {"15 00 25 64 67 E1 00 00 01 55 0E 75 20", 1},
                                                  {"16 90 01 27 60 EA 00 00 67 E1 00 00 01 55 0E 75 20", 1}}) {
        EXPECT_EQ(controlsOf("05 82 09 10 " + items + " 95 01 B1 02").doubtfulScale, scale) << items;
    }
}

TEST(HidDescriptor, FindsTheEdid) {
    const auto controls = controlsOf("85 02 09 02 75 08 96 00 01 B2 02 01 85 01 05 82 09 10 25 64 95 01 B1 02");
    EXPECT_EQ(controls.edid, (HidMonitorControls::EdidFeature{{2, 257, 257}, 1}));
}

TEST(HidDescriptor, MatchesNothingButAMonitorsSettableBrightness) {
    for (const char* items :
         {"05 82 09 10 25 64 75 08 95 01 81 02", "05 82 09 10 25 64 75 08 95 01 B1 03",
          "05 82 09 10 25 64 75 08 95 01 B1 06", "05 20 09 10 25 64 75 08 95 01 B1 02",
          "05 82 09 12 09 10 25 64 75 08 95 01 B1 02", "C0 05 01 09 06 A1 01 05 82 09 10 25 64 75 08 95 01 B1 02"}) {
        EXPECT_EQ(parseMonitor(items).value(), std::nullopt) << items;
    }
    EXPECT_EQ(parseHidDescriptor(hidBytes("05 01 09 02 A1 01 27")).value(), std::nullopt);
}

TEST(HidDescriptor, ThatIsBrokenIsRefusedWithTheCause) {
    const std::string brightness = "05 82 09 10 25 64 75 08 95 01 B1 02 ";
    std::string oversized = brightness;
    for (std::size_t i = 0; i < maxHidDescriptorBytes; ++i) {
        oversized += "A4 ";
    }
    for (const auto& [items, cause] : std::vector<std::pair<std::string, std::string>>{
             {brightness + "27", "ends within an item"},
             {brightness + "A1 02", "not closed"},
             {brightness + "C0", "not open"},
             {brightness + "B4", "pops"},
             {brightness + "85 00", "report id 0"},
             {brightness + "85 01", "only some"},
             {brightness + "77 FF FF FF FF 97 FF FF FF FF B1 01", "longer than 4096"},
             {oversized + "B4", "longer than the limit"},
             {"05 82 09 10 25 64 75 21 95 01 B1 02", "33 bits"},
             {"05 82 09 10 15 64 25 64 75 08 95 01 B1 02", "from 100 to 100"},
             {"05 82 09 10 26 00 01 75 08 95 01 B1 02", "to 256 in 8 bits"},
             {"05 82 09 10 27 FF FF FF FF 75 20 95 01 B1 02", "to 4294967295"}}) {
        const auto parsed = parseMonitor(items);
        ASSERT_FALSE(parsed) << cause;
        EXPECT_NE(parsed.error().message.find(cause), std::string::npos) << parsed.error().message;
    }
}

TEST(HidField, ChangesNoBitBesideIt) {
    auto report = hidBytes("07 FF FF FF");
    writeHidField(report, {6, 10}, 0x201);
    EXPECT_EQ(report, hidBytes("07 7F 80 FF"));
    EXPECT_EQ(readHidField(report, {6, 10}, false), 0x201);
    EXPECT_EQ(readHidField(report, {6, 10}, true), -511);
}

} // namespace
} // namespace blfs::hw
