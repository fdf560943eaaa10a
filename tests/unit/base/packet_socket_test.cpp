#include "backlightfs/base/file.hpp"
#include "backlightfs/base/packet_socket.hpp"

#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <thread>

namespace blfs {
namespace {

std::pair<Fd, Fd> connectedPair() {
    std::array<int, 2> ends{-1, -1};
    EXPECT_EQ(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()), 0);
    return {Fd{ends[0]}, Fd{ends[1]}};
}

TEST(NextPacketSize, TheLastPacketComesBeforeTheCloseOfAnEndThatLeftOneUnread) {
    auto [ours, theirs] = connectedPair();
    ASSERT_TRUE(writeText(ours, "ours", "unread"));
    ASSERT_TRUE(writeText(theirs, "theirs", "last"));
    theirs = {};
    EXPECT_EQ(nextPacketSize(ours.get(), 0), 4);
    EXPECT_EQ(recv(ours.get(), nullptr, 0, MSG_TRUNC), 4);
    EXPECT_EQ(nextPacketSize(ours.get(), 0), 0);
}

// On two idle cores, a plain recv(2) misses the packet a few times in a second.
TEST(NextPacketSize, TheLastPacketComesBeforeACloseThatFollowsItAtOnce) {
    std::atomic<int> handedOver = -1;
    const std::jthread sender{[&](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            if (const Fd theirs{handedOver.exchange(-1)}) {
                EXPECT_TRUE(writeText(theirs, "theirs", "last"));
            }
        }
    }};
    using Clock = std::chrono::steady_clock;
    for (const auto end = Clock::now() + std::chrono::seconds{1}; Clock::now() < end;) {
        auto [ours, theirs] = connectedPair();
        handedOver = theirs.release();
        ssize_t size = -1;
        while (size < 0) {
            size = nextPacketSize(ours.get(), MSG_DONTWAIT);
        }
        ASSERT_EQ(size, 4);
    }
}

} // namespace
} // namespace blfs
