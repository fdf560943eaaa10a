#include "backlightfs/fs/shared_state.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>

namespace blfs::fs {

// Sealed, since the keeper would crash on memory that a daemon has cut short.
Result<Fd> SharedState::create() {
    Fd memory{memfd_create("backlightfs", MFD_CLOEXEC | MFD_ALLOW_SEALING)};
    if (!memory || ftruncate(memory.get(), sizeof(SharedState)) < 0 ||
        fcntl(memory.get(), F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) < 0) {
        return systemFailure(errno, "cannot make the table of open files");
    }
    return memory;
}

Result<std::shared_ptr<SharedState>> SharedState::map(const Fd& memory) {
    void* start = mmap(nullptr, sizeof(SharedState), PROT_READ | PROT_WRITE, MAP_SHARED, memory.get(), 0);
    if (start == MAP_FAILED) {
        return systemFailure(errno, "cannot map the table of open files");
    }
    return std::shared_ptr<SharedState>{static_cast<SharedState*>(start),
                                        [](SharedState* state) { munmap(state, sizeof *state); }};
}

std::span<SharedState::File> SharedState::usedFiles() {
    const std::uint64_t used = *static_cast<volatile std::uint64_t*>(&filesUsed); // Once, as another may change it.
    return std::span{files}.first(std::min<std::uint64_t>(used, files.size()));
}

SharedState::Levels& SharedState::levelsOf(std::uint64_t slot) {
    auto* const found =
        std::ranges::find_if(levels, [slot](const Levels& each) { return each.slot == slot || each.slot == 0; });
    Levels& chosen = found != levels.end() ? *found : levels.at(slot % levels.size());
    if (std::exchange(chosen.slot, slot) != slot) {
        chosen.recent.fill({-1, -1});
    }
    return chosen;
}

std::vector<pid_t> SharedState::waiters() {
    std::vector<pid_t> threads;
    for (const File& file : usedFiles()) {
        std::ranges::copy_if(file.waiters, std::back_inserter(threads), [](pid_t thread) { return thread > 0; });
    }
    return threads;
}

bool SharedState::isBusy() const {
    return std::chrono::steady_clock::now().time_since_epoch().count() < busyUntil;
}

} // namespace blfs::fs
