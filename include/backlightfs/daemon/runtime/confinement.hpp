#pragma once

#include "backlightfs/base/result.hpp"

#include <sys/types.h>

#include <functional>
#include <optional>
#include <vector>

namespace blfs::daemon {

struct Account {
    uid_t user = 0;
    gid_t group = 0;
    std::vector<gid_t> groups{};
    bool hasName = false;
};

// What root's daemon becomes: the account `backlightfs`, or without one an id that no account has. Nothing for a
// user's own daemon, and in a user namespace that lacks the id.
[[nodiscard]] std::optional<Account> findAccount();

// Becomes `account` if there is one, and gives up every capability, the network and the system calls that reach beyond
// a light. Call it before any thread starts.
[[nodiscard]] Result<> confine(const std::optional<Account>& account);

// Root calls `act` as the user `nobody`, and loses its supplementary groups. Call it before any thread starts.
void actAsNobody(const std::function<void()>& act);

// Whether this user namespace has that id. `map` is "uid_map" or "gid_map".
[[nodiscard]] bool isMapped(std::string_view map, unsigned id);

} // namespace blfs::daemon
