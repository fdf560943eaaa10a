#pragma once

#include "backlightfs/display/driver_model.hpp"

// Which settings of a valid configuration can have no effect, and why.
namespace blfs::display {

inline constexpr std::string_view liesUnderStored = "a stored setting lies over it";

// What a light that has been opened makes of its settings.
struct OpenLight {
    const Source* source = nullptr;
    const curve::Mapping* mapping = nullptr;
    policy::Kind policy = policy::Kind::Manual; // The one that runs, or would under a daemon.
};

// A sentence for each, with its file and line, as far as the file alone shows.
[[nodiscard]] std::vector<std::string> unusedSettings(const config::Config& config);
// The same on a machine that has these lights. unmatchedSettings() names the tables that match none.
[[nodiscard]] std::vector<std::string> unusedSettings(const config::Config& config,
                                                      const std::vector<OpenLight>& lights);

} // namespace blfs::display
