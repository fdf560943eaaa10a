#include "tree_worker.hpp"

#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <fcntl.h>
#include <linux/openat2.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <ranges>

namespace blfs::keeper {
namespace {

// The daemon decides what the tree's names are, so no link is followed.
Fd openInTree(const Fd& folder, const std::string& path, int flags) {
    open_how how{static_cast<std::uint64_t>(flags | O_CLOEXEC), 0, RESOLVE_BENEATH | RESOLVE_NO_SYMLINKS};
    return Fd{static_cast<int>(syscall(SYS_openat2, folder.get(), path.c_str(), &how, sizeof how))};
}

Result<> bindOver(const Fd& tree, const std::string& path, const std::string& target) {
    const Fd source = openInTree(tree, path, O_PATH);
    const std::string from = fmt::format("/proc/thread-self/fd/{}", source.get());
    // A device may go at any moment.
    if ((!source || mount(from.c_str(), target.c_str(), nullptr, MS_BIND, nullptr) < 0) && errno != ENOENT &&
        errno != ENODEV) {
        return systemFailure(errno, "cannot attach to {}", target);
    }
    return {};
}

// Continues after a failure, and reports the first.
Result<> updateBinds(const std::string& folder, const std::string& device, const Binds& binds) {
    std::vector<std::pair<std::string, std::string>> wanted;
    for (const auto& [name, covered] : binds.devices) {
        // `brightness` is bound last, so that a client that can write our value can also read it back.
        for (auto index = static_cast<std::size_t>(fs::File::Type); index-- > 0 && covered.exists();) {
            const std::string_view file = fs::fileNames.at(index);
            wanted.emplace_back(fmt::format("{}/{}", name, file), fmt::format("{}/{}", covered.syspath, file));
        }
    }
    if (binds.classView) {
        wanted.emplace_back(fs::classViewName, fs::classFolder);
    }
    Result<> outcome = fs::unmountAll(ourMounts([&](const Mount& mount) {
        const auto isIt = [&](const auto& bind) { return bind.second == mount.path; };
        return mount.device == device &&
               (mount.isAttachment() ? std::erase_if(wanted, isIt) == 0 : binds.unmountsTree && mount.path == folder);
    }));
    const Fd tree = wanted.empty() ? Fd{} : openFile(folder, O_PATH).value_or(Fd{});
    for (const auto& [path, target] : wanted) {
        const auto bound = tree && hw::exists(target) ? bindOver(tree, path, target) : Result<>{};
        outcome = outcome ? bound : outcome;
    }
    return outcome;
}

// FUSE has no way to raise an inotify event, but a new mtime raises IN_MODIFY.
void touch(const Fd& folder, unsigned signals) {
    const std::array<timespec, 2> times{{{0, UTIME_OMIT}, {0, UTIME_NOW}}};
    for (const char* file : {"actual_brightness", "brightness"}) {
        utimensat(folder.get(), file, times.data(), AT_SYMLINK_NOFOLLOW);
    }
    if ((signals & link::Written) != 0) {
        openInTree(folder, "brightness", O_WRONLY | O_NONBLOCK);
    }
}

void tellWatchers(const Fd& tree, const DeviceFolder& display, unsigned signals) {
    touch(openInTree(tree, display.name, O_PATH), signals);
    // A folder's watchers hear only of what is done through that folder.
    if ((signals & link::InView) != 0) {
        touch(openInTree(tree, fmt::format("{}/{}", fs::classViewName, display.name), O_PATH), signals);
    }
    if ((signals & link::Uevent) != 0 && !display.syspath.empty()) {
        static_cast<void>(writeAttribute(display.syspath + "/uevent", "change"));
    }
}

} // namespace

TreeWorker::TreeWorker(daemon::Loop& loop, const std::unique_ptr<TreeMount>& tree, daemon::Callback idle)
    : tree_{tree}, idle_{std::move(idle)}, worker_{loop} {
    worker_.run([] { return unshare(CLONE_FILES) == 0 && close(link::listeningDescriptor) == 0; },
                [this](bool /*unshared*/) { work(); });
}

void TreeWorker::bind(Binds binds, Bound done) {
    wanted_ = {std::move(binds), std::move(done)};
    work();
}

void TreeWorker::notify(const DeviceFolder& display, unsigned signals) {
    notifications_[display.name] = {display, notifications_[display.name].second | signals};
    work();
}

void TreeWorker::work() {
    if (busy()) {
        return;
    }
    if (auto wanted = std::exchange(wanted_, std::nullopt)) {
        worker_.run(std::bind_front(updateBinds, tree_->folder, tree_->device, wanted->first),
                    [this, done = wanted->second](const Result<>& outcome) {
                        done(outcome);
                        work();
                    });
    } else if (!notifications_.empty()) {
        const auto job = [root = tree_->root(), all = std::exchange(notifications_, {})] {
            const Fd tree = openFile(root, O_PATH).value_or(Fd{});
            for (const auto& [display, signals] : std::views::values(all)) {
                tellWatchers(tree, display, signals);
            }
            return true;
        };
        worker_.run(job, [this](bool /*told*/) { work(); });
    } else {
        idle_();
    }
}

} // namespace blfs::keeper
