#include "backlightfs/hw/kernel_number.hpp"

#include "backlightfs/base/strings.hpp"

#include <climits>

namespace blfs::hw {

std::optional<int> parseKernelNumber(std::string_view text, int base) {
    text = trim(text);
    const bool prefixed = text.starts_with("0x") || text.starts_with("0X");
    const auto value = prefixed ? parseInteger(text.substr(2), 16) : parseInteger(text, base);
    if (!value || *value < 0 || *value > INT_MAX) {
        return std::nullopt;
    }
    return static_cast<int>(*value);
}

} // namespace blfs::hw
