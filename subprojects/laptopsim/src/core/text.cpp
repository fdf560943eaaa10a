#include "core/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <cstring>

namespace laptopsim {

std::string line(Int value) {
    return std::to_string(value) + '\n';
}

std::string hex(std::uint64_t value, int width) {
    std::array<char, 24> text{};
    std::snprintf(text.data(), text.size(), "%0*llx", width, static_cast<unsigned long long>(value));
    return text.data();
}

std::string hexBytes(std::string_view bytes, std::string_view separator) {
    Words words;
    for (const char byte : bytes) {
        words.push_back(hex(static_cast<unsigned char>(byte), 2));
    }
    return join(words, separator);
}

std::string decimal(double value, int places) {
    std::array<char, 64> text{};
    std::snprintf(text.data(), text.size(), "%.*f", places, value);
    return text.data();
}

std::string join(const Words& words, std::string_view separator) {
    std::string text;
    for (const auto& word : words) {
        text.append(&word == words.data() ? "" : separator).append(word);
    }
    return text;
}

Words split(std::string_view text, char separator) {
    Words words;
    while (!text.empty()) {
        const auto length = std::min(text.find(separator), text.size());
        if (length > 0) {
            words.emplace_back(text.substr(0, length));
        }
        text.remove_prefix(std::min(length + 1, text.size()));
    }
    return words;
}

std::string_view withoutNewline(std::string_view text) {
    return text.ends_with('\n') ? text.substr(0, text.size() - 1) : text;
}

Int parseNumber(std::string_view text, Range range) {
    const bool isHex = text.starts_with("0x");
    Int value = 0;
    const auto [end, error] = std::from_chars(text.begin() + (isHex ? 2 : 0), text.end(), value, isHex ? 16 : 10);
    if (error != std::errc{} || end != text.end() || value < range.least || value > range.most) {
        throw BadInput("'" + std::string(text) + "' is not a whole number from " + std::to_string(range.least) +
                       " to " + std::to_string(range.most));
    }
    return value;
}

double parseReal(std::string_view text) {
    double value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc{} || end != text.end() || !(std::abs(value) <= 1e9)) {
        throw BadInput("'" + std::string(text) + "' is not a number from -1e9 to 1e9");
    }
    return value;
}

bool parseFlag(std::string_view text) {
    return parseChoice(text, {"0", "1"}) == "1";
}

std::string parseChoice(std::string_view text, const Words& choices) {
    if (std::find(choices.begin(), choices.end(), text) == choices.end()) {
        throw BadInput("'" + std::string(text) + "' is not one of: " + join(choices, ", "));
    }
    return std::string(text);
}

std::string parseHexBytes(std::string_view text) {
    const std::string digits = join(split(text, ' '), "");
    std::string bytes;
    for (std::size_t index = 0; index < digits.size(); index += 2) {
        bytes += static_cast<char>(parseNumber("0x" + digits.substr(index, 2), {0, 255}));
    }
    return bytes;
}

Pairs parsePairs(std::string_view text, Range first, Range second) {
    Pairs pairs;
    for (const auto& word : split(text, ',')) {
        const auto halves = split(word, ':');
        if (halves.size() != 2) {
            throw BadInput("'" + word + "' is not a pair such as 10:28");
        }
        pairs.emplace_back(parseNumber(halves[0], first), parseNumber(halves[1], second));
    }
    return pairs;
}

std::string errnoName(int code) {
    return code == 0 ? "none" : strerrorname_np(code);
}

int parseErrno(std::string_view text) {
    Words names;
    for (const int code : {0, EIO, EBUSY, EINVAL, ENODEV, ENXIO, EAGAIN, ETIMEDOUT, EREMOTEIO, EACCES, EPERM, EPIPE,
                           ENODATA, ENOENT, EOPNOTSUPP, EPROTO}) {
        names.push_back(errnoName(code));
        if (names.back() == text) {
            return code;
        }
    }
    throw BadInput("'" + std::string(text) + "' is not one of: " + join(names, ", "));
}

std::uint64_t parseAsKernel(std::string_view text, bool onlyDecimal) {
    text = text.substr(0, text.find('\0'));
    if (text.starts_with('+')) {
        text.remove_prefix(1);
    }
    int base = !onlyDecimal && text.starts_with('0') ? 8 : 10;
    if (!onlyDecimal && (text.starts_with("0x") || text.starts_with("0X"))) {
        text.remove_prefix(2);
        base = 16;
    }
    text = withoutNewline(text);
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value, base);
    if (error == std::errc::result_out_of_range) {
        throw Errno{ERANGE};
    }
    if (error != std::errc{} || end != text.end()) {
        throw Errno{EINVAL};
    }
    return value;
}

} // namespace laptopsim
