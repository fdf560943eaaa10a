#include "backlightfs/base/node_format.hpp"

#include "backlightfs/base/strings.hpp"

#include <fmt/printf.h>

namespace blfs {
namespace {

constexpr std::size_t formatLimit = 128;
constexpr int widthLimit = 32;
constexpr std::string_view conversions = "duxX";

} // namespace

Result<NodeFormat> NodeFormat::parse(std::string_view format) {
    const auto refusal = [] {
        return badInput("format must be at most {} bytes with exactly one %d, %u, %x or %X (with a width up to {} if "
                        "you like, as in %04x; %% is a percent sign)",
                        formatLimit, widthLimit);
    };
    if (format.size() > formatLimit || format.find('\0') != std::string_view::npos) {
        return refusal();
    }
    NodeFormat parsed;
    parsed.format_ = format;
    for (auto rest = format; !rest.empty();) {
        if (rest.front() != '%' || rest.starts_with("%%")) {
            std::string& plainText = parsed.conversion_ == 0 ? parsed.before_ : parsed.after_;
            plainText += rest.front();
            rest.remove_prefix(rest.front() == '%' ? 2 : 1);
            continue;
        }
        const auto letter = rest.find_first_not_of("0123456789", 1);
        if (parsed.conversion_ != 0 || letter == std::string_view::npos ||
            conversions.find(rest[letter]) == std::string_view::npos) {
            return refusal();
        }
        const auto width = letter == 1 ? 0 : parseInteger(rest.substr(1, letter - 1));
        if (!width || *width > widthLimit) {
            return refusal();
        }
        parsed.conversion_ = rest[letter];
        rest.remove_prefix(letter + 1);
    }
    if (parsed.conversion_ == 0) {
        return refusal();
    }
    return parsed;
}

std::string NodeFormat::print(int value) const {
    return fmt::sprintf(format_, value);
}

std::optional<int> NodeFormat::scan(std::string_view text) const {
    text = trim(text);
    const auto before = trim(before_);
    const auto after = trim(after_);
    if (text.starts_with(before) && text.substr(before.size()).ends_with(after)) {
        const auto number = text.substr(before.size(), text.size() - before.size() - after.size());
        return parsePrintedNumber(number, conversion_ == 'x' || conversion_ == 'X' ? 16 : 10);
    }
    return parsePrintedNumber(text);
}

} // namespace blfs
