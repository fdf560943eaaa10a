#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <pugixml.hpp>

// The two kinds of file in which an Android device describes its automatic brightness.
namespace blfs::config {

struct AndroidFile {
    std::string_view name;
    std::string_view text;

    // "NAME:LINE".
    [[nodiscard]] std::string placeOf(std::size_t offset) const;
};

struct AndroidSettings {
    policy::AdaptiveParameters parameters;
    std::vector<std::string> warnings; // Of values that were changed, or would have mattered.
    std::vector<std::string> remarks;  // Of what Android itself would pass over, or only a phone has.

    // `value` within its limits, with a warning if it was not.
    [[nodiscard]] double limited(std::string_view what, double value, double least, double most);
};

// A config.xml, whose root is `resources`.
[[nodiscard]] Result<AndroidSettings> readAndroidOverlay(const AndroidFile& file, const pugi::xml_node& root);
// A display's own file, whose root is `displayConfiguration`.
[[nodiscard]] Result<AndroidSettings> readAndroidDisplay(const AndroidFile& file, const pugi::xml_node& root);

// A comment in the middle of a value splits its text in two; this joins them.
[[nodiscard]] std::string textOf(const pugi::xml_node& element);

// Android computes in 32-bit floats. Keeping just their digits keeps the TOML short.
[[nodiscard]] double asAndroidFloat(double value);

} // namespace blfs::config
