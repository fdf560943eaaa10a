#include "backlightfs/hw/acpi/ibm_status.hpp"

#include "backlightfs/base/strings.hpp"

namespace blfs::hw {
namespace {

constexpr int topLimit = 255; // Real ones are 7 and 15.

std::optional<int> numberBetween(std::string_view text, std::string_view before, char after) {
    const auto start = text.find(before);
    if (start == std::string_view::npos) {
        return std::nullopt;
    }
    text.remove_prefix(start + before.size());
    return parsePrintedNumber(text.substr(0, text.find(after)));
}

} // namespace

IbmStatus parseIbmStatus(std::string_view text) {
    IbmStatus status{.level = numberBetween(text, "level:", '\n'), .top = numberBetween(text, "<level> is 0-", ')')};
    if (status.top && (*status.top < 1 || *status.top > topLimit)) {
        status.top.reset();
    }
    if (status.level && *status.level > status.top.value_or(topLimit)) {
        status.level.reset();
    }
    return status;
}

} // namespace blfs::hw
