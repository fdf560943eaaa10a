#include "backlightfs/hw/node_format.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/kernel_number.hpp"

namespace blfs::hw {
namespace {

constexpr std::size_t formatLimit = 256;
constexpr std::string_view conversions = "duxX";

} // namespace

Result<NodeFormat> NodeFormat::parse(std::string_view format) {
    if (format.size() > formatLimit) {
        return badInput("the node's format is longer than the limit of {} bytes", formatLimit);
    }
    const auto refusal = [&] {
        return badInput("the node's format '{}' must have exactly one %d, %u, %x or %X", printable(format));
    };
    NodeFormat parsed;
    for (std::size_t at = 0; at < format.size(); ++at) {
        const char next = at + 1 < format.size() ? format[at + 1] : '\0';
        if (format[at] != '%' || next == '%') {
            (parsed.conversion_ == 0 ? parsed.before_ : parsed.after_) += format[at];
        } else if (parsed.conversion_ == 0 && conversions.find(next) != std::string_view::npos) {
            parsed.conversion_ = next;
        } else {
            return refusal();
        }
        at += format[at] == '%' ? 1 : 0;
    }
    if (parsed.conversion_ == 0) {
        return refusal();
    }
    return parsed;
}

std::string NodeFormat::print(int value) const {
    switch (conversion_) {
    case 'x':
        return fmt::format("{}{:x}{}", before_, value, after_);
    case 'X':
        return fmt::format("{}{:X}{}", before_, value, after_);
    default:
        return fmt::format("{}{}{}", before_, value, after_);
    }
}

std::optional<int> NodeFormat::scan(std::string_view text) const {
    text = trim(text);
    const auto before = trim(before_);
    const auto after = trim(after_);
    if (text.starts_with(before) && text.substr(before.size()).ends_with(after)) {
        const auto number = text.substr(before.size(), text.size() - before.size() - after.size());
        return parseKernelNumber(number, conversion_ == 'x' || conversion_ == 'X' ? 16 : 10);
    }
    return parseKernelNumber(text);
}

} // namespace blfs::hw
