#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace blfs::hw {

inline constexpr std::size_t edidBlockSize = 128;
inline constexpr std::array<std::uint8_t, 8> edidHeader{0x00, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00};

using EdidBlock = std::vector<std::uint8_t>;

struct Edid {
    std::string identity;       // "DEL-A0B1-serial": letters, digits, '-' and '_' only.
    std::string paddedIdentity; // The same, with a '_' for each byte that pads the serial number against the standard.
    std::string model;          // Printable ASCII; the maker and product code where the monitor gives no name.
    std::string unit{}; // Maker, model and both serial numbers. Unlike the product code, these are alike on each input.
    bool named = false; // Monitors give a name, and built-in panels seldom do.
    bool operator==(const Edid&) const = default;

    [[nodiscard]] std::string maker() const { return identity.substr(0, 3); }
    [[nodiscard]] std::string serial() const { return identity.substr(std::string_view{"DEL-A0B1-"}.size()); }
};

// Reads the base block. Nothing if it is short, or its header or checksum is wrong.
[[nodiscard]] std::optional<Edid> decodeEdid(std::span<const std::uint8_t> bytes);

// From 0 to 1: how much of what tells `sound` from other blocks is in `spoilt` too, in place or shifted.
[[nodiscard]] double edidLikeness(const EdidBlock& sound, const EdidBlock& spoilt);

} // namespace blfs::hw
