#pragma once

#include "backlightfs/base/file.hpp"

#include <sys/types.h>

#include <array>
#include <cstdint>
#include <memory>
#include <span>

namespace blfs::fs {

// The memory that the keeper keeps for whoever serves the tree, so that the next one can go on where the last one was
// killed. The keeper must not trust what it reads here. All is 0 at first, and pages cost nothing until they are used.
struct SharedState {
    // A file handle is the index of one of these.
    struct File {
        std::uint64_t pollHandle; // The kernel's, once someone has polled it.
        std::uint32_t isOpen;
        uid_t user;
        std::array<pid_t, 7> waiters; // The threads that have polled it or waited in a read, the newest first.
        std::uint32_t textSize;       // Of what the last read at offset 0 saw,
        std::array<char, 16> text;    // and its start, which is all of a number.
    };
    // Slider values, the newest first. The hardware has one of them, and cannot say which of those that give its level.
    struct Levels {
        struct Sent {
            std::int32_t shown;
            std::int32_t goal; // Of a client's write or fade, or else -1.
        };
        std::uint64_t slot;
        std::int64_t sentAtMs; // The newest, since the boot; or 0 once the light's record is sure to be saved.
        std::array<Sent, 8> recent;
    };

    std::uint64_t lastRequest; // The kernel's number for the last one that was read.
    std::int64_t busyUntil;    // On the steady clock. Till then a call is likely to be under way at any moment.
    std::uint64_t filesUsed;
    std::array<Levels, 256> levels;
    std::array<File, 65536> files;

    [[nodiscard]] static Result<Fd> create();
    [[nodiscard]] static Result<std::shared_ptr<SharedState>> map(const Fd& memory);

    [[nodiscard]] std::span<File> usedFiles();
    [[nodiscard]] Levels& levelsOf(std::uint64_t slot);
    // The threads that have waited on a file that is still open.
    [[nodiscard]] std::vector<pid_t> waiters();
    [[nodiscard]] bool isBusy() const;
};

} // namespace blfs::fs
