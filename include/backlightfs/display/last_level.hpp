#pragma once

#include "backlightfs/config/state.hpp"
#include "backlightfs/display/sources.hpp"

// Stores the last level written, for displays whose level cannot be read. Both functions may block.
namespace blfs::display {

[[nodiscard]] std::optional<Raw> loadLastLevel(const Source& source, const Hardware& hardware,
                                               const config::StateStore& store);
[[nodiscard]] Result<> saveLastLevel(const Source& source, Raw raw, const config::StateStore& store);

} // namespace blfs::display
