#include "backlightfs/hw/ddc/edid.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numeric>

namespace blfs::hw {
namespace {

using Bytes = std::span<const std::uint8_t>;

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

// Up to the line feed that should end it, or a NUL.
std::string descriptorBytes(Bytes block, std::uint8_t tag) {
    const std::array<std::uint8_t, 5> lead{0, 0, 0, tag, 0};
    for (const auto offset : descriptorOffsets) {
        const auto descriptor = block.subspan(offset, descriptorSize);
        if (std::ranges::equal(descriptor.first(lead.size()), lead)) {
            const Bytes text = descriptor.subspan(lead.size());
            return {text.begin(), std::ranges::find_if(text, [](std::uint8_t c) { return c == '\n' || c == 0; })};
        }
    }
    return {};
}

bool isEdidText(char c) {
    return c >= ' ' && c <= '~';
}

std::string asEdidText(std::string bytes) {
    std::ranges::replace_if(bytes, std::not_fn(isEdidText), '?');
    return std::string{trim(bytes)};
}

// Makers also end a text with a carriage return, use no-break spaces, and fill up with 0xff or any other byte.
std::string withoutPadding(std::string bytes) {
    std::ranges::replace(bytes, '\xa0', ' ');
    while (!bytes.empty() && (bytes.back() == ' ' || !isEdidText(bytes.back()))) {
        bytes.pop_back();
    }
    return bytes;
}

} // namespace

std::optional<Edid> decodeEdid(Bytes bytes) {
    if (bytes.size() < edidBlockSize) {
        return std::nullopt;
    }
    const auto block = bytes.first(edidBlockSize);
    if (!std::ranges::equal(block.first(edidHeader.size()), edidHeader) ||
        std::accumulate(block.begin(), block.end(), 0) % 256 != 0) {
        return std::nullopt;
    }
    const auto product = fmt::format("{}-{:04X}", makerOf(block), littleEndian(block.subspan(10, 2)));
    const auto identityWith = [&](const std::string& serialBytes) {
        const std::string serial = asIdentifier(asEdidText(serialBytes));
        return serial.empty() ? fmt::format("{}-{:08X}", product, littleEndian(block.subspan(12, 4)))
                              : fmt::format("{}-{}", product, serial);
    };
    const auto serial = descriptorBytes(block, serialTag);
    const auto name = asEdidText(withoutPadding(descriptorBytes(block, nameTag)));
    return Edid{.identity = identityWith(withoutPadding(serial)),
                .paddedIdentity = identityWith(serial),
                .model = name.empty() ? product : name,
                .unit =
                    fmt::format("{}-{}-{}-{:08X}", makerOf(block), asIdentifier(name.empty() ? product : name),
                                asIdentifier(asEdidText(withoutPadding(serial))), littleEndian(block.subspan(12, 4))),
                .named = !name.empty()};
}

double edidLikeness(const EdidBlock& sound, const EdidBlock& spoilt) {
    // A bus with nothing on it reads as these two.
    const auto tells = [](std::uint8_t byte) { return byte != 0x00 && byte != 0xff; };
    int most = 0;
    for (std::size_t shift = 0; shift < spoilt.size(); ++shift) {
        int same = 0;
        for (std::size_t at = 0; at < sound.size(); ++at) {
            same += tells(sound[at]) && sound[at] == spoilt[(at + shift) % spoilt.size()] ? 1 : 0;
        }
        most = std::max(most, same);
    }
    return most == 0 ? 0 : most / static_cast<double>(std::ranges::count_if(sound, tells));
}

} // namespace blfs::hw
