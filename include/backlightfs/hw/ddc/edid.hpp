#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace blfs::hw {

inline constexpr std::size_t edidBlockSize = 128;

struct Edid {
    std::string identity; // "DEL-A0B1-serial": letters, digits, '-' and '_' only.
    std::string model;    // Printable ASCII; the maker and product code where the monitor gives no name.
    bool named = false;   // Monitors give a name, and built-in panels seldom do.
    bool operator==(const Edid&) const = default;

    [[nodiscard]] std::string maker() const { return identity.substr(0, 3); }
    [[nodiscard]] std::string serial() const { return identity.substr(std::string_view{"DEL-A0B1-"}.size()); }
};

// Reads the base block. Nothing if it is short, or its header or checksum is wrong.
[[nodiscard]] std::optional<Edid> decodeEdid(std::span<const std::uint8_t> bytes);

} // namespace blfs::hw
