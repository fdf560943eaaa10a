#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/types.h>

#include <optional>
#include <vector>

namespace blfs::daemon {

struct Account {
    uid_t user = 0;
    gid_t group = 0;
    std::vector<gid_t> groups{};
};

// What root's daemon becomes: the account `backlightfs`, or without one an id that no account has. Nothing for a
// user's own daemon, and in a user namespace that lacks the id.
[[nodiscard]] std::optional<Account> findAccount();

// Becomes `account` if there is one, and gives up every capability, the network and the system calls that reach beyond
// a light. Call it before any thread starts.
[[nodiscard]] Result<> confine(const std::optional<Account>& account);

// Whether this user namespace has that id. `map` is "uid_map" or "gid_map".
[[nodiscard]] bool isMapped(std::string_view map, unsigned id);

} // namespace blfs::daemon
