#pragma once

#include <map>
#include <string>

namespace blfs::config {

// What `config set` has been given for one light, or for the machine: TOML values by key, such as "schedule.points".
using StoredSettings = std::map<std::string, std::string>;

} // namespace blfs::config
