#pragma once

#include <sys/types.h>

namespace blfs {

// The size of the packet that a SOCK_SEQPACKET socket gives next, 0 once the other end is closed and all its packets
// are read, or -1 with errno. `flags` are recv(2)'s.
[[nodiscard]] ssize_t nextPacketSize(int socket, int flags);

} // namespace blfs
