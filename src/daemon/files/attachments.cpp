#include "backlightfs/daemon/files/attachments.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <fcntl.h>

namespace blfs::daemon {

// Binds keep the filesystem alive, so only the mount table tells when the folder is unmounted.
Attachments::Attachments(Loop& loop, TreeHelper& helper, std::string folder, bool enabled, Callback changed,
                         Callback treeUnmounted)
    : helper_{helper}, folder_{std::move(folder)}, enabled_{enabled}, changed_{std::move(changed)},
      treeUnmounted_{std::move(treeUnmounted)}, mountTable_{open("/proc/self/mountinfo", O_RDONLY | O_CLOEXEC)},
      mountWatch_{loop, mountTable_.get(), [this] { checkTimer_.afterBurst([this] { check(); }); },
                  Watch::For::Priority},
      checkTimer_{loop}, repairTimer_{loop} {}

void Attachments::update(std::vector<fs::CoveredDevice> devices, bool withClassView) {
    devices_ = std::move(devices);
    withClassView_ = withClassView;
    if (enabled_) {
        helper_.attach(devices_, withClassView, [this](TreeHelper::Attached attached) {
            if (attached.error && !result_.error) {
                log::warning("{}", attached.error->message);
            }
            result_ = std::move(attached);
            changed_();
        });
    }
}

void Attachments::release() {
    released_ = true;
    update({}, false);
}

void Attachments::check() {
    requireSpareResources();
    helper_.checkBinds(enabled_ && !released_, [this](TreeHelper::Binds binds) {
        if (binds == TreeHelper::Binds::TreeUnmounted) {
            treeUnmounted_();
        } else if (binds == TreeHelper::Binds::Damaged) {
            repairSoon();
        } else if (binds == TreeHelper::Binds::Detached && std::exchange(enabled_, false) && !released_) {
            log::info("detached; {} is still served", folder_);
        }
        changed_();
    });
}

// Unmounting a chroot's copy of /sys takes our binds along. New ones appear in that copy too, and would make its
// `umount -R` fail, so they wait until the mount table has stopped changing.
void Attachments::repairSoon() {
    constexpr Millis quietFor{400};
    constexpr Millis longestWait{5000};
    repairBy_ = repairTimer_.pending() ? repairBy_ : repairTimer_.now() + longestWait;
    repairTimer_.start(std::min(quietFor, repairBy_ - repairTimer_.now()), [this] {
        if (enabled_ && !released_) {
            log::info("something has unmounted our files; attaching them again");
            update(devices_, withClassView_);
        }
    });
}

} // namespace blfs::daemon
