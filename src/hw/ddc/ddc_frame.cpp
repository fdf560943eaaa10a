#include "backlightfs/hw/ddc/ddc_frame.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace blfs::hw {
namespace {

using Bytes = std::span<const std::uint8_t>;

constexpr std::uint8_t hostSource = 0x51;
constexpr std::uint8_t monitorSource = 0x6e; // Also where a request's checksum starts.
constexpr std::uint8_t replySeed = 0x50;
constexpr std::uint8_t lengthFlag = 0x80;
constexpr std::uint8_t getOpcode = 0x01;
constexpr std::uint8_t replyOpcode = 0x02;
constexpr std::uint8_t setOpcode = 0x03;
constexpr std::uint8_t unsupportedResult = 0x01;
constexpr std::size_t framing = 3; // Source, length and checksum.
constexpr std::size_t replyBodySize = 8;

std::uint8_t checksum(std::uint8_t seed, Bytes bytes) {
    return std::accumulate(bytes.begin(), bytes.end(), seed, std::bit_xor<std::uint8_t>{});
}

template <std::size_t Size>
std::array<std::uint8_t, Size + framing> request(const std::array<std::uint8_t, Size>& body) {
    std::array<std::uint8_t, Size + framing> frame{hostSource, lengthFlag | Size};
    std::ranges::copy(body, frame.begin() + 2);
    frame.back() = checksum(monitorSource, frame);
    return frame;
}

DdcReply decodeBody(Bytes body, DdcFeature feature) {
    if (body.empty()) {
        return {.kind = DdcReply::Kind::Null};
    }
    if (body.size() != replyBodySize || body[0] != replyOpcode || body[2] != static_cast<std::uint8_t>(feature)) {
        return {};
    }
    if (body[1] != 0) {
        return {.kind = body[1] == unsupportedResult ? DdcReply::Kind::Unsupported : DdcReply::Kind::Damaged};
    }
    const int max = body[4] << 8 | body[5];
    if (max == 0) {
        return {.kind = DdcReply::Kind::Zeros};
    }
    return {.kind = DdcReply::Kind::Value, .max = max, .current = body[6] << 8 | body[7]};
}

} // namespace

std::array<std::uint8_t, 5> encodeDdcGet(DdcFeature feature) {
    return request(std::array{getOpcode, static_cast<std::uint8_t>(feature)});
}

std::array<std::uint8_t, 7> encodeDdcSet(std::uint16_t value, DdcFeature feature) {
    return request(std::array{setOpcode, static_cast<std::uint8_t>(feature), static_cast<std::uint8_t>(value >> 8U),
                              static_cast<std::uint8_t>(value)});
}

DdcReply decodeDdcReply(Bytes bytes, DdcFeature feature) {
    if (bytes.size() > 1 && bytes[0] == monitorSource && bytes[1] == monitorSource) {
        bytes = bytes.subspan(1);
    }
    if (bytes.size() < framing) {
        return {};
    }
    if (std::ranges::all_of(bytes, std::logical_not{})) {
        return {.kind = DdcReply::Kind::Zeros};
    }
    const std::size_t length = bytes[1] & (lengthFlag - 1U);
    if (bytes[0] != monitorSource || bytes.size() < length + framing) {
        return {};
    }
    // A monitor that omits the length's flag may or may not have counted it in the checksum.
    const auto residue = checksum(replySeed, bytes.first(length + framing));
    const bool intact = residue == 0 || (residue == lengthFlag && (bytes[1] & lengthFlag) == 0);
    return intact ? decodeBody(bytes.subspan(2, length), feature) : DdcReply{};
}

} // namespace blfs::hw
