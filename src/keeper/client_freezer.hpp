#pragma once

#include "backlightfs/daemon/runtime/loop.hpp"
#include "backlightfs/hw/system/process_freezer.hpp"

namespace blfs::keeper {

// For a suspend the kernel freezes all processes in no useful order, and cannot freeze one that waits for an answer
// from us once we are frozen. That wakes each process in poll, which then asks again. So the sleep hook has such
// clients frozen beforehand, while we still answer. They thaw when this is destroyed.
class ClientFreezer {
public:
    // `hook` is the process that asks. With `isBusy`, clients have been calling without pause.
    ClientFreezer(daemon::Loop& loop, pid_t hook, bool isBusy);
    ~ClientFreezer();

    void freeze(pid_t thread, bool mayBeAHook = false);
    // For a request that has yet to be answered.
    void noteUse(pid_t thread, bool waits);
    // Calls `done` once the machine may sleep.
    void awaitRest(const std::function<bool()>& isIdle, const daemon::Callback& done);

private:
    hw::ProcessFreezer freezer_;
    std::vector<pid_t> hooksAncestry_;
    Millis began_ = daemon::bootTime();
    Millis freezeCallersUntil_;
    bool warned_ = false;
    daemon::Timer timer_;
};

} // namespace blfs::keeper
