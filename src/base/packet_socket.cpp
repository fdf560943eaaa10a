#include "backlightfs/base/packet_socket.hpp"

#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>

namespace blfs {

// Linux can report a close ahead of the packets sent before it: if both come during the call, or if the other end left
// something unread. Nothing arrives after a close, so a second look is final.
ssize_t nextPacketSize(int socket, int flags) {
    const auto peek = [&] { return TEMP_FAILURE_RETRY(recv(socket, nullptr, 0, flags | MSG_PEEK | MSG_TRUNC)); };
    const ssize_t size = peek();
    return size == 0 || (size < 0 && errno == ECONNRESET) ? peek() : size;
}

} // namespace blfs
