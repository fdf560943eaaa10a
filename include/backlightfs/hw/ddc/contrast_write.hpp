#pragma once

#include "backlightfs/hw/route.hpp"

// The recovery write that puts a monitor's contrast back. It carries a number and never a frame, so whoever asks for it
// reaches no other feature and no other address.
namespace blfs::hw {

// Its path is no file, so a keeper from an earlier release refuses it.
[[nodiscard]] FileWrite contrastWrite(const std::string& bus, int value);
// Nothing for the path of any other write.
[[nodiscard]] std::optional<std::string> busOfContrastWrite(const std::string& path);
[[nodiscard]] Result<> sendContrast(const std::string& bus, std::string_view value);

} // namespace blfs::hw
