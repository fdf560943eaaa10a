#pragma once

#include <optional>
#include <string_view>

namespace blfs::hw {

// What /proc/acpi/ibm/brightness says. The driver leaves both out while it cannot read the level.
struct IbmStatus {
    std::optional<int> level;
    std::optional<int> top;
    bool operator==(const IbmStatus&) const = default;
};

[[nodiscard]] IbmStatus parseIbmStatus(std::string_view text);

} // namespace blfs::hw
