#include "backlightfs/hw/ddc/edid.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace blfs::hw {
namespace {

using Bytes = std::span<const std::uint8_t>;

constexpr std::array<std::uint8_t, 8> header{0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00};
constexpr std::array<std::size_t, 4> descriptorOffsets{54, 72, 90, 108};
constexpr std::size_t descriptorSize = 18;
constexpr std::uint8_t nameTag = 0xfc;
constexpr std::uint8_t serialTag = 0xff;

std::uint32_t littleEndian(Bytes bytes) {
    return std::accumulate(bytes.rbegin(), bytes.rend(), std::uint32_t{0},
                           [](std::uint32_t high, std::uint8_t low) { return high << 8U | low; });
}

std::string makerOf(Bytes block) {
    const int packed = block[8] << 8 | block[9];
    std::string maker;
    for (const int shift : {10, 5, 0}) {
        const int letter = packed >> shift & 0x1f;
        maker += letter >= 1 && letter <= 26 ? static_cast<char>('A' + letter - 1) : '_';
    }
    return maker;
}

std::string descriptorText(Bytes block, std::uint8_t tag) {
    const std::array<std::uint8_t, 5> lead{0, 0, 0, tag, 0};
    for (const auto offset : descriptorOffsets) {
        const auto descriptor = block.subspan(offset, descriptorSize);
        if (!std::ranges::equal(descriptor.first(lead.size()), lead)) {
            continue;
        }
        std::string text;
        for (const auto byte : descriptor.subspan(lead.size())) {
            if (byte == '\n' || byte == 0) {
                break;
            }
            text += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '?';
        }
        return std::string{trim(text)};
    }
    return {};
}

} // namespace

std::optional<Edid> decodeEdid(Bytes bytes) {
    if (bytes.size() < edidBlockSize) {
        return std::nullopt;
    }
    const auto block = bytes.first(edidBlockSize);
    if (!std::ranges::equal(block.first(header.size()), header) ||
        std::accumulate(block.begin(), block.end(), 0) % 256 != 0) {
        return std::nullopt;
    }
    const auto product = fmt::format("{}-{:04X}", makerOf(block), littleEndian(block.subspan(10, 2)));
    auto serial = asIdentifier(descriptorText(block, serialTag));
    if (serial.empty()) {
        serial = fmt::format("{:08X}", littleEndian(block.subspan(12, 4)));
    }
    const auto name = descriptorText(block, nameTag);
    return Edid{.identity = fmt::format("{}-{}", product, serial),
                .model = name.empty() ? product : name,
                .named = !name.empty()};
}

} // namespace blfs::hw
