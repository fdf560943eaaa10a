#include "backlightfs/base/acpi_path.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/acpi/ibm_status.hpp"
#include "backlightfs/hw/sysfs/video_bios.hpp"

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

TEST(Bqc, LearnsFromOneWriteWhichEndAnIndexCountsFrom) {
    for (const auto* list : {"[100, 50, 15, 30, 50, 75, 90, 100]", "[100, 50, 100, 90, 75, 50, 30, 15]"}) {
        for (const bool fromDimmest : {true, false}) {
            const auto answerAt = [&](Raw raw) { return fromDimmest ? raw.value : 5 - raw.value; };
            for (Raw found{1}; found.value < 5; ++found.value) {
                auto decoder = decoderFor(list);
                const Raw tried = decoder.levelToTry(answerAt(found)).value();
                decoder.learn(tried, answerAt(tried));
                EXPECT_EQ(decoder.decode(answerAt(found)), found) << list << fromDimmest;
            }
        }
    }
}

TEST(Bqc, TriesNoLevelThatIsDarkOrNeedless) {
    EXPECT_EQ(decoderFor("[100, 50, 100, 70, 50, 0]").levelToTry(3), Raw{3});
    EXPECT_EQ(decoderFor("[100, 50, 100, 70, 50, 10]").levelToTry(70), std::nullopt);
    EXPECT_EQ(decoderFor("[100, 50, 100, 50, 10]").levelToTry(1), std::nullopt);
    EXPECT_EQ(decoderFor("[100, 50, 100, 50, 10]").levelToTry(33), std::nullopt);
}

TEST(IntelAux, ShowsInARangeOfNitsFromEitherKindOfExtension) {
    const std::string hdr{"\xe6\x06\x05\x01\x73\x60\x07"}; // 604 nits for a highlight, and 400 for a frame.
    for (std::string extension : {std::string{"\x02\x03\x0b\x01"} + hdr,
                                  std::string{"\x70\x20\x79\x02\x01\x22\x01\x01\x01\x81\x01\x07"} + hdr}) {
        extension.resize(128);
        const std::string edid = std::string(128, '\0') + extension;
        EXPECT_TRUE(intelDimsOverAux(400, edid, -1));
        EXPECT_FALSE(intelDimsOverAux(400, edid, 0));
        EXPECT_FALSE(intelDimsOverAux(19200, edid, -1));
        for (std::size_t size = 0; size < edid.size(); ++size) {
            EXPECT_FALSE(intelDimsOverAux(400, edid.substr(0, size), -1));
        }
    }
}

TEST(IntelAux, ShowsInWholeBitsOnlyWhereVesasInterfaceIsAskedFor) {
    EXPECT_TRUE(intelDimsOverAux(1023, "", 1));
    EXPECT_FALSE(intelDimsOverAux(1023, "", -1));
    EXPECT_FALSE(intelDimsOverAux(19200, "", 1));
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
