#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace blfs {

[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, char separator);
[[nodiscard]] std::string lowerCase(std::string_view text);

// Outside text made safe for a terminal or a log: control characters become '?'.
[[nodiscard]] std::string printable(std::string_view text);

// Outside text made safe for a file's name: all but ASCII letters and digits become '_'.
[[nodiscard]] std::string asIdentifier(std::string_view text);

// Outside text as one word of a command that can be pasted into a shell.
[[nodiscard]] std::string shellWord(std::string_view text);

// FNV-1a, for names that must not change between releases, as std::hash may.
[[nodiscard]] constexpr std::uint64_t stableHash(std::string_view text) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const char byte : text) {
        hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001B3;
    }
    return hash;
}

// The whole text, white space around it aside, must be the number. Infinities and NaN are refused.
[[nodiscard]] std::optional<std::int64_t> parseInteger(std::string_view text, int base = 10);
[[nodiscard]] std::optional<double> parseNumber(std::string_view text);
// A level as drivers and firmware print it: hexadecimal after "0x", else in `base`. Never negative.
[[nodiscard]] std::optional<int> parsePrintedNumber(std::string_view text, int base = 10);

// `names` lists an enumeration's spellings in the order of its values.
template <typename Enum, std::size_t Count>
[[nodiscard]] std::optional<Enum> parseName(const std::array<std::string_view, Count>& names, std::string_view text) {
    for (std::size_t i = 0; i < Count; ++i) {
        if (names[i] == text) {
            return static_cast<Enum>(i);
        }
    }
    return std::nullopt;
}

template <typename Enum, std::size_t Count>
[[nodiscard]] std::string_view nameOf(const std::array<std::string_view, Count>& names, Enum value) {
    return names.at(static_cast<std::size_t>(value));
}

} // namespace blfs
