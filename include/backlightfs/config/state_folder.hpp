#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/types.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// Keeps other commands from changing the store for as long as the handle lives. Only those who may write there can.
[[nodiscard]] Result<std::shared_ptr<void>> lockFolder(const std::string& folder);

// Replaces `folder/name` whole or not at all, making the folder if need be. Everyone may read a driver's file, and only
// its owner any other.
[[nodiscard]] Result<> replaceFile(const std::string& folder, const std::string& name, std::string_view content);

// For root, before it becomes that user: makes the folder and the state in it the user's to write. Anything else that
// is there stays out of their reach. A failure shows when state is saved.
void handOverState(const std::string& folder, uid_t user, gid_t group);

// The names of the files called `prefix`...`suffix`.
[[nodiscard]] std::vector<std::string> newestFirst(const std::string& folder, std::string_view prefix,
                                                   std::string_view suffix);

// Of those files, keeps `spared` and the newest others, `count` in all.
void keepNewest(const std::string& folder, std::string_view prefix, std::string_view suffix, std::string_view spared,
                std::size_t count);

} // namespace blfs::config
