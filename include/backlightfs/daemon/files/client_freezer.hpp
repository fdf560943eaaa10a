#pragma once

#include "backlightfs/daemon/files/tree_helper.hpp"
#include "backlightfs/fs/backend.hpp"
#include "backlightfs/fs/clients.hpp"
#include "backlightfs/hw/system/process_freezer.hpp"

#include <optional>

namespace blfs::daemon {

// For a suspend the kernel freezes all processes in no useful order, and cannot freeze one that waits for an answer
// from us once we are frozen. That wakes each process in poll, which then asks again. So the sleep hook has such
// clients frozen beforehand, while we still answer.
class ClientFreezer {
public:
    // `activeChanged` is called when `active()` has changed.
    ClientFreezer(Loop& loop, fs::Clients& clients, const TreeHelper& helper, Callback activeChanged)
        : clients_{clients}, helper_{helper}, activeChanged_{std::move(activeChanged)}, timer_{loop} {}
    ~ClientFreezer() { thaw(); }

    // `hook` is the process that asks, and gets `reply` once the machine may sleep.
    void begin(pid_t hook, fs::Backend::Done reply);
    void end();
    [[nodiscard]] bool active() const { return freezer_.has_value(); }

private:
    void freeze(pid_t thread, bool mayBeAHook);
    void awaitRest(Millis deadline);
    void thaw();

    fs::Clients& clients_;
    const TreeHelper& helper_; // Its calls into the tree must end too.
    Callback activeChanged_;
    std::optional<hw::ProcessFreezer> freezer_;
    std::vector<pid_t> hooksAncestry_;
    Millis freezeCallersUntil_{0};
    bool warned_ = false;
    fs::Backend::Done reply_;
    Timer timer_;
};

} // namespace blfs::daemon
