#pragma once

#include <optional>
#include <string>

namespace blfs::hw {

// If the machine seems to have a built-in panel and the kernel has no backlight for it: a sentence with the likely
// causes. May block, and may start gzip.
[[nodiscard]] std::optional<std::string> whyNoBacklight();

} // namespace blfs::hw
