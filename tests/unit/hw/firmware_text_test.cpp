#include "backlightfs/base/acpi_path.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/acpi/ibm_status.hpp"

#include <gtest/gtest.h>

namespace blfs::hw {
namespace {

using Levels = std::vector<int>;

Levels ascending(std::string_view reply) {
    return parseBcl(reply).value().ascending;
}

BqcDecoder decoderFor(std::string_view reply) {
    return BqcDecoder{parseBcl(reply).value()};
}

TEST(Bcl, DropsTheTwoDefaults) {
    EXPECT_EQ(ascending("[0x64, 0x32, 0xa, 0x32, 0x64]"), (Levels{10, 50, 100}));
}

TEST(Bcl, KeepsLeadingEntriesThatAreLevels) {
    EXPECT_EQ(ascending("[10, 20, 30, 40]"), (Levels{10, 20, 30, 40}));
    EXPECT_EQ(ascending("[40, 10, 20, 30, 40]"), (Levels{10, 20, 30, 40}));
    EXPECT_EQ(parseBcl("[40, 10, 20, 30, 40]")->listed, (Levels{10, 20, 30, 40}));
}

TEST(Bcl, SkipsRepeatsAndWhatIsNoInteger) {
    const auto levels =
        parseBcl("[30, 10, \"5, 6]\", 10, 10, {0x01, 0x02, 0x03}, [7, 8, 9], Object type 0x0\n, 20, 30]");
    EXPECT_EQ(levels.value().listed, (Levels{10, 20, 30}));
}

TEST(Bcl, SortsDescendingAndDisorderedLists) {
    EXPECT_EQ(ascending("[100, 50, 100, 50, 10]"), (Levels{10, 50, 100}));
    EXPECT_EQ(ascending("[100, 50, 10, 100, 50, 10]"), (Levels{10, 50, 100}));
}

TEST(Bcl, RefusesEveryCutOfAReply) {
    const std::string_view whole = "[0x64, 0x32, [0x1], 0xa, 0x32, 0x64]";
    ASSERT_TRUE(parseBcl(whole));
    for (std::size_t size = 1; size < whole.size(); ++size) {
        const auto levels = parseBcl(whole.substr(0, size));
        ASSERT_FALSE(levels) << size;
        EXPECT_NE(levels.error().message.find("cut short"), std::string::npos);
    }
}

TEST(Bcl, RefusesWhatCannotDim) {
    for (const auto* reply : {"", "0x32", "[]", "[5]", "[5, 5, 5, 5]", "Error: AE_NOT_FOUND"}) {
        EXPECT_FALSE(parseBcl(reply)) << reply;
    }
    EXPECT_FALSE(parseBcl("[1, 2, 3]" + std::string(10000, ' ')));
}

TEST(Bqc, TakesAnUnlistedSmallAnswerForAnIndex) {
    EXPECT_EQ(decoderFor("[100, 50, 10, 50, 70, 100]").decode(70), Raw{2});
    EXPECT_EQ(decoderFor("[100, 50, 10, 50, 70, 100]").decode(1), Raw{1});
    EXPECT_EQ(decoderFor("[100, 50, 100, 70, 50, 10]").decode(1), Raw{2});
    EXPECT_EQ(decoderFor("[100, 50, 10, 50, 70, 100]").decode(33), std::nullopt);
}

TEST(Bqc, LearnsFromAWriteWhatAnAmbiguousAnswerMeans) {
    auto decoder = decoderFor("[100, 50, 2, 3, 50, 100]");
    EXPECT_EQ(decoder.decode(2), Raw{0});
    decoder.learn(Raw{3}, 3);
    EXPECT_EQ(decoder.decode(2), Raw{2});
}

TEST(Bqc, LearnsAnswersThatAreNineTooLow) {
    auto decoder = decoderFor("[30, 20, 10, 20, 30]");
    decoder.learn(Raw{2}, 21);
    EXPECT_EQ(decoder.decode(1), Raw{0});
}

TEST(Bqc, DistrustsZeroUntilSomethingWasSet) {
    auto decoder = decoderFor("[100, 50, 0, 50, 100]");
    EXPECT_EQ(decoder.decode(0), std::nullopt);
    decoder.learn(Raw{1}, 50);
    EXPECT_EQ(decoder.decode(0), Raw{0});
}

TEST(Bqc, ExposesAConstantAnswer) {
    auto decoder = decoderFor("[100, 50, 10, 50, 100]");
    decoder.learn(Raw{2}, 100);
    ASSERT_TRUE(decoder.learning());
    decoder.learn(Raw{1}, 100);
    EXPECT_TRUE(decoder.useless());
    EXPECT_EQ(decoder.decode(100), std::nullopt);
}

TEST(Bqc, StopsLearningWhereLevelsEqualIndices) {
    auto decoder = decoderFor("[3, 1, 0, 1, 2, 3]");
    decoder.learn(Raw{1}, 1);
    decoder.learn(Raw{2}, 2);
    EXPECT_FALSE(decoder.learning());
    EXPECT_EQ(decoder.decode(3), Raw{3});
}

TEST(AcpiPath, CannotCarryArgumentsOrLeaveItsScope) {
    EXPECT_TRUE(isAcpiPath(R"(\_SB_.PCI0.GFX0.LCD)"));
    for (const auto* path : {"", "\\", "_SB.PCI0", R"(\_SB._OFF 1)", R"(\_SB.)", R"(\_SB.^PCI)", R"(\_SB.TOOLONG)",
                             "\\_SB\n", R"(\_SB.0ABC)"}) {
        EXPECT_FALSE(isAcpiPath(path)) << path;
    }
}

TEST(IbmStatus, ReadsLevelAndTop) {
    EXPECT_EQ(parseIbmStatus("level:\t\t12\ncommands:\tup, down\ncommands:\tlevel <level> (<level> is 0-15)\n"),
              (IbmStatus{12, 15}));
}

TEST(IbmStatus, LeavesOutWhatIsUnreadableOrImplausible) {
    EXPECT_EQ(parseIbmStatus("level:\t\tunreadable\n"), IbmStatus{});
    EXPECT_EQ(parseIbmStatus("level:\t\t9\n(<level> is 0-7)\n"), (IbmStatus{std::nullopt, 7}));
    EXPECT_EQ(parseIbmStatus("level:\t\t-1\n(<level> is 0-0)\n"), IbmStatus{});
}

} // namespace
} // namespace blfs::hw
