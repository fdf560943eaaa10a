#include "backlightfs/base/text_encoding.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

namespace blfs {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view utf8Mark = "\xEF\xBB\xBF";

struct Signature {
    std::string_view start;
    std::string_view meaning;
};

constexpr std::array<Signature, 6> otherFormats{{
    {"\xFF\xFE\0\0"sv, "UTF-32"},
    {"\0\0\xFE\xFF"sv, "UTF-32"},
    {"\x1F\x8B", "compressed with gzip"},
    {"PK\x03\x04", "a ZIP archive or an office document"},
    {"\xD0\xCF\x11\xE0", "an office document"},
    {"{\\rtf", "rich text (RTF)"},
}};

bool isSurrogate(char32_t point) {
    return point >= 0xD800 && point <= 0xDFFF;
}

// Our formats are mostly ASCII, so UTF-16 without a mark has a zero in every other byte.
std::optional<std::endian> utf16Order(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE")) {
        return std::endian::little;
    }
    if (bytes.starts_with("\xFE\xFF")) {
        return std::endian::big;
    }
    const std::size_t units = std::min<std::size_t>(bytes.size() / 2, 2048);
    std::size_t little = 0;
    std::size_t big = 0;
    for (std::size_t i = 0; i < units; ++i) {
        const bool firstZero = bytes[2 * i] == 0;
        const bool secondZero = bytes[2 * i + 1] == 0;
        little += !firstZero && secondZero ? 1 : 0;
        big += firstZero && !secondZero ? 1 : 0;
    }
    if (std::max(little, big) * 4 <= units) {
        return std::nullopt;
    }
    return little > big ? std::endian::little : std::endian::big;
}

void appendUtf8(std::string& text, char32_t point) {
    constexpr std::array<char32_t, 4> leads{0, 0xC0, 0xE0, 0xF0};
    unsigned following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    text += static_cast<char>(leads.at(following) | (point >> (6 * following)));
    while (following-- > 0) {
        text += static_cast<char>(0x80 | ((point >> (6 * following)) & 0x3F));
    }
}

std::optional<std::string> fromUtf16(std::string_view bytes, std::endian order) {
    if (bytes.size() % 2 != 0) {
        return std::nullopt;
    }
    const auto unitAt = [&](std::size_t at) -> char32_t {
        const unsigned first = static_cast<unsigned char>(bytes[at]);
        const unsigned second = static_cast<unsigned char>(bytes[at + 1]);
        return order == std::endian::little ? (second << 8U) | first : (first << 8U) | second;
    };
    std::string text;
    text.reserve(bytes.size() / 2);
    for (std::size_t at = 0; at < bytes.size(); at += 2) {
        char32_t point = unitAt(at);
        if (isSurrogate(point)) {
            at += 2;
            if (point >= 0xDC00 || at == bytes.size() || (unitAt(at) & 0xFC00) != 0xDC00) {
                return std::nullopt;
            }
            point = 0x10000 + ((point & 0x3FF) << 10U) + (unitAt(at) & 0x3FF);
        }
        appendUtf8(text, point);
    }
    return text;
}

// The bytes of the multi-byte character that `text` starts with; 0 if it is malformed.
std::size_t sequenceLength(std::string_view text) {
    constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
    const auto lead = static_cast<unsigned char>(text.front());
    const auto length = static_cast<std::size_t>(std::countl_one(lead));
    if (length < 2 || length > 4 || length > text.size()) {
        return 0;
    }
    char32_t point = lead & (0x7FU >> length);
    for (const char next : text.substr(1, length - 1)) {
        if ((next & 0xC0) != 0x80) {
            return 0;
        }
        point = (point << 6U) | static_cast<char32_t>(next & 0x3F);
    }
    return point < least.at(length) || point > 0x10FFFF || isSurrogate(point) ? 0 : length;
}

Result<std::string> tidyUtf8(std::string_view bytes, std::string_view name) {
    while (bytes.starts_with(utf8Mark)) {
        bytes.remove_prefix(utf8Mark.size());
    }
    if (bytes.ends_with('\x1A')) { // DOS's end-of-file mark
        bytes.remove_suffix(1);
    }
    std::string text;
    text.reserve(bytes.size());
    const auto line = [&] { return std::ranges::count(text, '\n') + 1; };
    while (true) {
        const auto* special =
            std::ranges::find_if(bytes, [](unsigned char c) { return c == 0 || c == '\r' || c >= 0x80; });
        text.append(bytes.begin(), special);
        bytes = {special, bytes.end()};
        if (bytes.empty()) {
            return text;
        }
        if (bytes.front() == 0) {
            return badInput("{}:{}: a NUL byte, so this is not a text file; save it as UTF-8 text", name, line());
        }
        if (bytes.front() == '\r') {
            text += '\n';
            bytes.remove_prefix(bytes.starts_with("\r\n") ? 2 : 1);
            continue;
        }
        const std::size_t length = sequenceLength(bytes);
        if (length == 0) {
            return badInput("{}:{}: byte 0x{:02X} is not UTF-8, so the encoding may be a legacy code page; save the "
                            "file as UTF-8",
                            name, line(), static_cast<unsigned char>(bytes.front()));
        }
        text.append(bytes.substr(0, length));
        bytes.remove_prefix(length);
    }
}

} // namespace

Result<std::string> decodeText(std::string_view bytes, std::string_view name) {
    for (const auto& [start, meaning] : otherFormats) {
        if (bytes.starts_with(start)) {
            return badInput("{} is {}; save it as plain UTF-8 text", name, meaning);
        }
    }
    const auto order = utf16Order(bytes);
    if (!order) {
        return tidyUtf8(bytes, name);
    }
    const auto converted = fromUtf16(bytes, *order);
    if (!converted) {
        return badInput("{} looks like UTF-16, but is damaged or cut short; save it as UTF-8 text", name);
    }
    return tidyUtf8(*converted, name);
}

} // namespace blfs
