#pragma once

#include "backlightfs/link/protocol.hpp"

// Where keepers listen, and how one is started.
namespace blfs::link {

// Our service files say so in the environment. A service manager starts a daemon again that ends.
[[nodiscard]] bool isService();

// Of this process.
[[nodiscard]] std::string mountNamespace();

// One keeper has what is attached, and each other folder has its own. Empty for a user with no runtime folder.
[[nodiscard]] std::string socketOfAttached();
[[nodiscard]] std::string socketOfFolder(const std::string& folder);

// With no `socket`, it starts a keeper that nobody else can join.
[[nodiscard]] Result<Fd> connectOrStart(const std::string& socket);

// Sends a request that has no answer, and waits until the keeper is done with it or the time is up.
void sendAndWait(const Fd& connection, const Words& request, int seconds);
// The same to each of this user's keepers.
void tellAllKeepers(const Words& request, int seconds);

// As in systemd's socket activation.
inline constexpr int listeningDescriptor = 3;
// In process lists. `pkill backlightfs` thus spares it.
inline constexpr const char* keepersName = "blfs-keeper";

} // namespace blfs::link
