#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/config/record.hpp"

namespace blfs::config {

// What `save` does to a record. `name` is empty for a plain `save`.
[[nodiscard]] Result<> keepLevel(Record& record, const std::string& name, SavedSlider level);

} // namespace blfs::config
