#include "backlightfs/base/node_format.hpp"

#include "backlightfs/base/strings.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <fmt/printf.h>

#include <regex>

namespace blfs {

Result<NodeFormat> NodeFormat::parse(const std::string& format) {
    constexpr std::size_t formatLimit = 128;
    constexpr int widthLimit = 32;
    // Plain text, the width, the conversion and plain text again.
    static const std::regex pattern{R"(((?:[^%]|%%)*)%(\d*)([duxX])((?:[^%]|%%)*))"};

    std::smatch parts;
    if (format.size() > formatLimit || format.find('\0') != std::string::npos ||
        !std::regex_match(format, parts, pattern) || parseNumber(parts.str(2)) > widthLimit) {
        return badInput("format must be at most {} bytes with exactly one %d, %u, %x or %X (with a width up to {} if "
                        "you like, as in %04x; %% is a percent sign)",
                        formatLimit, widthLimit);
    }
    NodeFormat parsed;
    parsed.format_ = format;
    parsed.before_ = trim(boost::replace_all_copy(parts.str(1), "%%", "%"));
    parsed.base_ = lowerCase(parts.str(3)) == "x" ? 16 : 10;
    parsed.after_ = trim(boost::replace_all_copy(parts.str(4), "%%", "%"));
    return parsed;
}

std::string NodeFormat::print(int value) const {
    return fmt::sprintf(format_, value);
}

std::optional<int> NodeFormat::scan(std::string_view text) const {
    text = trim(text);
    if (text.starts_with(before_) && text.substr(before_.size()).ends_with(after_)) {
        return parsePrintedNumber(text.substr(before_.size(), text.size() - before_.size() - after_.size()), base_);
    }
    return parsePrintedNumber(text);
}

} // namespace blfs
