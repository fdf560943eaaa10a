#pragma once

#include "backlightfs/display/report.hpp"

#include <functional>

// What `config` shows and changes, the same whether the daemon or the command does it.
namespace blfs::display {

// A light's settings with what was chosen at run time. Null for a light that is not running.
using RunningSettings = std::function<std::shared_ptr<const config::Config>(const Source&)>;

// `file`, the machine's `settings`, and `lights` with the `settings` of each. A setting has its `key`, its `value` and
// that as `toml`, its `source`, in the file its `line`, and for a light whether it is its `own`.
[[nodiscard]] Json describeSettings(const config::Config& config, const std::vector<Source>& sources,
                                    const RunningSettings& running = {});

using FindSources = std::function<std::vector<Source>(const config::Config&, config::RecordBook&)>;

// Makes all of `changes` in `book`, or none. They are JSON rows of a light's name, empty for the machine, a key, and a
// value as it was typed, or null to unset the key.
[[nodiscard]] Result<> changeSettings(std::string_view changes, const config::Config& config, config::RecordBook& book,
                                      const FindSources& findSources);

} // namespace blfs::display
