#include "backlightfs/hw/ddc/ddc_frame.hpp"
#include "backlightfs/hw/ddc/edid.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace blfs::hw {
namespace {

using Bytes = std::vector<std::uint8_t>;
using Kind = DdcReply::Kind;

Bytes halfOfHundred() {
    return {0x6e, 0x88, 0x02, 0x00, 0x10, 0x00, 0x00, 0x64, 0x00, 0x32, 0xf2};
}

Bytes edidWith(std::string_view name, std::string_view serial) {
    Bytes block(edidBlockSize);
    std::ranges::copy(Bytes{0, 255, 255, 255, 255, 255, 255, 0, 0x10, 0xac, 0xb1, 0xa0, 0x78, 0x56, 0x34, 0x12},
                      block.begin());
    block[72 + 3] = 0xfc;
    std::ranges::copy(name, block.begin() + 72 + 5);
    block[108 + 3] = 0xff;
    std::ranges::copy(serial, block.begin() + 108 + 5);
    block.back() = static_cast<std::uint8_t>(-std::accumulate(block.begin(), block.end(), 0));
    return block;
}

TEST(DdcFrame, EncodesRequests) {
    EXPECT_EQ(encodeDdcGet(), (std::array<std::uint8_t, 5>{0x51, 0x82, 0x01, 0x10, 0xac}));
    EXPECT_EQ(encodeDdcSet(50), (std::array<std::uint8_t, 7>{0x51, 0x84, 0x03, 0x10, 0x00, 0x32, 0x9a}));
    EXPECT_EQ(encodeDdcSet(7000), (std::array<std::uint8_t, 7>{0x51, 0x84, 0x03, 0x10, 0x1b, 0x58, 0xeb}));
}

TEST(DdcFrame, DecodesValuesAndIgnoresTheTwelfthByte) {
    EXPECT_EQ(decodeDdcReply(halfOfHundred()), (DdcReply{Kind::Value, 100, 50}));
    EXPECT_EQ(decodeDdcReply(Bytes{0x6e, 0x88, 0x02, 0x00, 0x10, 0x00, 0x01, 0xf4, 0x00, 0x64, 0x35, 0xaa}),
              (DdcReply{Kind::Value, 500, 100}));
}

TEST(DdcFrame, AcceptsADoubledSourceAndAMissingLengthFlag) {
    auto doubled = halfOfHundred();
    doubled.insert(doubled.begin(), 0x6e);
    EXPECT_EQ(decodeDdcReply(doubled).current, 50);
    auto unflagged = halfOfHundred();
    unflagged[1] = 0x08;
    EXPECT_EQ(decodeDdcReply(unflagged).current, 50);
    unflagged.back() ^= 0x80U;
    EXPECT_EQ(decodeDdcReply(unflagged).current, 50);
}

TEST(DdcFrame, TellsTheKindsOfNoValueApart) {
    EXPECT_EQ(decodeDdcReply(Bytes{0x6e, 0x88, 0x02, 0x01, 0x10, 0, 0, 0, 0, 0, 0xa5}).kind, Kind::Unsupported);
    EXPECT_EQ(decodeDdcReply(Bytes{0x6e, 0x88, 0x02, 0x00, 0x10, 0, 0, 0, 0, 0, 0xa4}).kind, Kind::Zeros);
    EXPECT_EQ(decodeDdcReply(Bytes{0x6e, 0x80, 0xbe, 1, 2, 3}).kind, Kind::Null);
    EXPECT_EQ(decodeDdcReply(Bytes(12, 0)).kind, Kind::Zeros);
    EXPECT_EQ(decodeDdcReply(Bytes(12, 0xff)).kind, Kind::Damaged);
}

TEST(DdcFrame, RefusesAnotherFeaturesReply) {
    EXPECT_EQ(decodeDdcReply(Bytes{0x6e, 0x88, 0x02, 0x00, 0x12, 0, 0, 0x64, 0, 0x32, 0xf0}).kind, Kind::Damaged);
}

TEST(DdcFrame, NoticesEveryCutAndEveryFlippedBitThatMatters) {
    const auto whole = halfOfHundred();
    for (std::size_t at = 0; at < whole.size(); ++at) {
        EXPECT_EQ(decodeDdcReply(std::span{whole}.first(at)).kind, Kind::Damaged) << at;
        for (unsigned bit = 0; bit < (at == 1 ? 7U : 8U); ++bit) {
            auto flipped = whole;
            flipped[at] ^= 1U << bit;
            EXPECT_EQ(decodeDdcReply(flipped).kind, Kind::Damaged) << at << " " << bit;
        }
    }
}

TEST(Edid, NamesTheMonitor) {
    EXPECT_EQ(decodeEdid(edidWith("DELL U2720Q\n ", "ABC123\n      ")),
              (Edid{"DEL-A0B1-ABC123", "DEL-A0B1-ABC123", "DELL U2720Q", "DEL-DELL_U2720Q-ABC123-12345678", true}));
    EXPECT_EQ(decodeEdid(edidWith("", "")),
              (Edid{"DEL-A0B1-12345678", "DEL-A0B1-12345678", "DEL-A0B1", "DEL-DEL_A0B1--12345678"}));
}

TEST(Edid, KeepsHostileTextHarmless) {
    EXPECT_EQ(decodeEdid(edidWith("\x1b[2J\xff!", "../../etc/\"x\"")),
              (Edid{"DEL-A0B1-______etc__x_", "DEL-A0B1-______etc__x_", "?[2J?!", "DEL-__2J__-______etc__x_-12345678",
                    true}));
}

TEST(Edid, LeavesOutEveryKindOfPadding) {
    for (const std::string padding :
         {"\r", "\r\n  ", "\r   ", "\xff\xff\xff", "\xa0\xa0", " \xff \xa0\n", "\x7f", "\t\x01", "      ", "\njunk"}) {
        const Edid edid = decodeEdid(edidWith("Sim 27" + padding, "AB_12_" + padding)).value();
        EXPECT_EQ(std::pair(edid.model, edid.identity),
                  std::pair(std::string{"Sim 27"}, std::string{"DEL-A0B1-AB_12_"}));
    }
    EXPECT_EQ(decodeEdid(edidWith("\xa0Sim\xa0Pro", ""))->model, "Sim Pro");
}

TEST(Edid, KeepsTheIdentityWithItsPaddingToo) {
    EXPECT_EQ(decodeEdid(edidWith("A", "AB12 \xff\r\n"))->paddedIdentity, "DEL-A0B1-AB12___");
    EXPECT_EQ(decodeEdid(edidWith("\xff\xff", "\xff\xff")),
              (Edid{"DEL-A0B1-12345678", "DEL-A0B1-__", "DEL-A0B1", "DEL-DEL_A0B1--12345678"}));
}

TEST(Edid, IsLikeItselfShiftedOrDentedAndUnlikeAnEmptyBus) {
    const auto sound = edidWith("DELL U2720Q\n ", "ABC123\n      ");
    auto spoilt = sound;
    std::ranges::rotate(spoilt, spoilt.begin() + 37);
    EXPECT_EQ(edidLikeness(sound, spoilt), 1);
    spoilt[80 - 37] = 0;
    EXPECT_GT(edidLikeness(sound, spoilt), 0.9);
    EXPECT_LT(edidLikeness(sound, spoilt), 1);
    for (const Bytes& empty : {Bytes{}, Bytes(edidBlockSize, 0), Bytes(edidBlockSize, 0xff)}) {
        EXPECT_EQ(edidLikeness(sound, empty), 0);
    }
}

TEST(Edid, RefusesAShortOrDamagedBlock) {
    auto block = edidWith("A", "B");
    EXPECT_FALSE(decodeEdid(std::span{block}.first(edidBlockSize - 1)));
    ++block[20];
    EXPECT_FALSE(decodeEdid(block));
    EXPECT_FALSE(decodeEdid(Bytes(edidBlockSize, 0)));
}

} // namespace
} // namespace blfs::hw
