#pragma once

#include "backlightfs/base/result.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// Replaces `folder/name` whole or not at all, making the folder if need be. Everyone may read the result.
[[nodiscard]] Result<> replaceFile(const std::string& folder, const std::string& name, std::string_view content);

// The names of the files called `prefix`...`suffix`.
[[nodiscard]] std::vector<std::string> newestFirst(const std::string& folder, std::string_view prefix,
                                                   std::string_view suffix);

// Of those files, keeps `spared` and the newest others, `count` in all.
void keepNewest(const std::string& folder, std::string_view prefix, std::string_view suffix, std::string_view spared,
                std::size_t count);

} // namespace blfs::config
