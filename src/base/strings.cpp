#include "backlightfs/base/strings.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

namespace blfs {
namespace {

template <typename Number, typename... Base>
std::optional<Number> parseWhole(std::string_view text, Base... base) {
    text = trim(text);
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base...);
    if (error != std::errc{} || end != text.data() + text.size()) {
        return std::nullopt;
    }
    return value;
}

} // namespace

std::string_view trim(std::string_view text) {
    constexpr std::string_view space = " \t\r\n";
    const auto first = text.find_first_not_of(space);
    return first == std::string_view::npos ? text.substr(0, 0)
                                           : text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> parts;
    for (auto end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.push_back(text);
    return parts;
}

std::string lowerCase(std::string_view text) {
    std::string lower{text};
    std::ranges::transform(lower, lower.begin(),
                           [](char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; });
    return lower;
}

std::string shellWord(std::string_view text) {
    const auto isPlain = [](char c) {
        return asIdentifier({&c, 1}).front() == c || std::string_view{"-+.,:/@%"}.find(c) != std::string_view::npos;
    };
    if (!text.empty() && std::ranges::all_of(text, isPlain)) {
        return std::string{text};
    }
    std::string word = "'";
    for (const char c : text) {
        word += c == '\'' ? std::string{R"('\'')"} : std::string{c};
    }
    return word + '\'';
}

std::string asIdentifier(std::string_view text) {
    const auto isOther = [](char c) { return (c < '0' || c > '9') && (c < 'A' || c > 'Z') && (c < 'a' || c > 'z'); };
    std::string safe{text};
    std::ranges::replace_if(safe, isOther, '_');
    return safe;
}

std::string printable(std::string_view text) {
    std::string safe{text};
    std::ranges::replace_if(safe, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
    return safe;
}

std::optional<std::int64_t> parseInteger(std::string_view text, int base) {
    return parseWhole<std::int64_t>(text, base);
}

std::optional<double> parseNumber(std::string_view text) {
    const auto value = parseWhole<double>(text);
    return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<int> parsePrintedNumber(std::string_view text, int base) {
    text = trim(text);
    const bool prefixed = text.starts_with("0x") || text.starts_with("0X");
    const auto value = prefixed ? parseInteger(text.substr(2), 16) : parseInteger(text, base);
    if (!value || *value < 0 || !std::in_range<int>(*value)) {
        return std::nullopt;
    }
    return static_cast<int>(*value);
}

} // namespace blfs
