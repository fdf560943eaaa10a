#pragma once

#include "backlightfs/config/refusal.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <pugixml.hpp>

// The two kinds of file in which an Android device describes its automatic brightness.
namespace blfs::config {

// One such file, and what has been made of it so far. Its readers throw a Refusal at the first mistake.
struct AndroidImport {
    std::string_view name;
    std::string_view text;
    policy::AdaptiveParameters parameters{};
    std::vector<std::string> warnings{}; // Of values that were changed, or would have mattered.
    std::vector<std::string> remarks{};  // Of what Android itself would pass over, or only a phone has.

    template <typename... Args>
    void warn(fmt::format_string<Args...> message, Args&&... args) {
        warnings.push_back(fmt::format(message, std::forward<Args>(args)...));
    }
    // With the line of the byte at `offset`.
    [[noreturn]] void refuseAt(std::ptrdiff_t offset, std::string_view problem) const;

    // `value` as a share from 0 to 1, with a warning if it was outside them.
    [[nodiscard]] double asShare(std::string_view what, double value);
};

// A config.xml, whose root is `resources`.
void readAndroidOverlay(AndroidImport& android, pugi::xml_node root);
// A display's own file, whose root is `displayConfiguration`.
void readAndroidDisplay(AndroidImport& android, pugi::xml_node root);

// A comment in the middle of a value splits its text in two; this joins them.
[[nodiscard]] std::string textOf(const pugi::xml_node& element);

// Android computes in 32-bit floats. Keeping just their digits keeps the TOML short.
[[nodiscard]] double asAndroidFloat(double value);

} // namespace blfs::config
