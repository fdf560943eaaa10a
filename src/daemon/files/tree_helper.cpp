#include "backlightfs/daemon/files/tree_helper.hpp"

#include "backlightfs/fs/attachment_lock.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

namespace blfs::daemon {

void visitFields(Message& message, Error& error) {
    message(error.message, error.code, error.badInput);
}

void visitFields(Message& message, hw::Connector& connector) {
    // A binding, so that a new field cannot be forgotten.
    auto& [name, syspath, gpuSyspath, card, builtIn, connected] = connector;
    message(name, syspath, gpuSyspath, card, builtIn, connected);
}

void visitFields(Message& message, hw::BacklightDevice& device) {
    auto& [name, syspath, inode, type, scale, maxRaw, connector, external, onGpu, isScreen, dead] = device;
    message(name, syspath, inode, type, scale, maxRaw, connector, external, onGpu, isScreen, dead);
}

void visitFields(Message& message, fs::CoveredDevice& device) {
    message(device.name, device.syspath, device.inode);
}

void visitFields(Message& message, TreeHelper::Scan& scan) {
    message(scan.backlights.devices, scan.backlights.skipped, scan.coveredByOthers);
}

void visitFields(Message& message, TreeHelper::Attached& attached) {
    message(attached.error, attached.classView);
}

void visitFields(Message& message, TreeHelper::Notification& notification) {
    message(notification.display, notification.hasViewFolder, notification.asIfWritten, notification.ueventFile);
}

namespace {

// The jobs, as the helper does them.
class TreeJobs {
public:
    TreeJobs(const std::string& folder, const std::string& device)
        : folder_{folder}, device_{device}, attachment_{folder, device},
          realClass_{open(fs::classFolder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)},
          privateMount_{open_tree(AT_FDCWD, folder.c_str(), OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC)} {}

    [[nodiscard]] TreeHelper::Scan scan() const {
        TreeHelper::Scan found;
        found.backlights = attachment_.hasClassView()
                               ? hw::scanBacklights(fmt::format("/proc/self/fd/{}", realClass_.get()))
                               : hw::scanBacklights();
        for (const Mount& mount : ourMounts()) {
            if (mount.device != device_ && mount.isAttachment()) {
                found.coveredByOthers.push_back(mount.path);
            }
        }
        return found;
    }

    [[nodiscard]] TreeHelper::Attached attach(const std::vector<fs::CoveredDevice>& devices, bool withClassView) {
        const auto updated = fs::detachWasRequested() ? Result<>{} : attachment_.update(devices, withClassView);
        return {updated ? std::nullopt : std::optional{updated.error()}, attachment_.hasClassView()};
    }

    [[nodiscard]] TreeHelper::Binds checkBinds(bool attached) {
        const auto isTree = [this](const Mount& mount) { return mount.device == device_ && mount.path == folder_; };
        if (std::ranges::none_of(ourMounts(), isTree)) {
            return TreeHelper::Binds::TreeUnmounted;
        }
        if (attached && fs::detachWasRequested()) {
            static_cast<void>(attachment_.update({}, false));
            return TreeHelper::Binds::Detached;
        }
        return attached && attachment_.isDamaged() ? TreeHelper::Binds::Damaged : TreeHelper::Binds::Whole;
    }

    void notify(const TreeHelper::Notification& notification) const {
        touch(notification.display, notification.asIfWritten);
        // A folder's watchers hear only of what is done through that folder.
        if (notification.hasViewFolder) {
            touch(fmt::format("{}/{}", fs::classViewName, notification.display), notification.asIfWritten);
        }
        if (!notification.ueventFile.empty()) {
            static_cast<void>(writeAttribute(notification.ueventFile, "change"));
        }
    }

private:
    // FUSE has no way to raise an inotify event, but a new mtime raises IN_MODIFY.
    void touch(const std::string& folder, bool asIfWritten) const {
        const std::array<timespec, 2> times{{{0, UTIME_OMIT}, {0, UTIME_NOW}}};
        const std::string path = privateMount_ ? folder : folder_ + '/' + folder;
        for (const char* file : {"/actual_brightness", "/brightness"}) {
            utimensat(privateMount_.get(), (path + file).c_str(), times.data(), AT_SYMLINK_NOFOLLOW);
        }
        if (asIfWritten) {
            const Fd closedAtOnce{
                openat(privateMount_.get(), (path + "/brightness").c_str(), O_WRONLY | O_NOFOLLOW | O_CLOEXEC)};
        }
    }

    std::string folder_;
    std::string device_;
    fs::Attachment attachment_;
    Fd realClass_;    // Opened before the class view covers it.
    Fd privateMount_; // A copy, so that the folder is never too busy to unmount.
};

} // namespace

Result<> TreeHelper::serve() {
    auto started = becomeHelper("blfs-tree");
    auto tree = started ? receiveFromDaemon() : std::nullopt;
    if (!tree) {
        return started;
    }
    TreeJobs jobs{tree->take<std::string>(), tree->take<std::string>()};
    while (auto request = receiveFromDaemon()) {
        if (const auto job = request->take<Job>(); job == Job::Scan) {
            sendToDaemon(Message::encode(jobs.scan()));
        } else if (job == Job::Attach) {
            const auto devices = request->take<std::vector<fs::CoveredDevice>>();
            sendToDaemon(Message::encode(jobs.attach(devices, request->take<bool>())));
        } else if (job == Job::CheckBinds) {
            sendToDaemon(Message::encode(jobs.checkBinds(request->take<bool>())));
        } else {
            std::ranges::for_each(request->take<std::vector<Notification>>(),
                                  std::bind_front(&TreeJobs::notify, &jobs));
            sendToDaemon(Message::encode(true));
        }
    }
    return {};
}

TreeHelper::TreeHelper(Loop& loop)
    : process_{loop, [this](Message& answer) { onAnswer(answer); }, [this] { onEnded(); }} {}

template <typename Answer>
void TreeHelper::call(Job job, std::function<void(Answer)> done, auto... arguments) {
    if (!process_.running()) {
        return;
    }
    calls_.push_back({job, Message::encode(job, std::move(arguments)...),
                      [done = std::move(done)](Message& answer) { done(answer.take<Answer>()); }});
    if (calls_.size() == 1) {
        process_.send(calls_.front().request);
    }
}

void TreeHelper::onAnswer(Message& answer) {
    const Call answered = std::move(calls_.front());
    calls_.pop_front();
    if (!calls_.empty()) {
        process_.send(calls_.front().request);
    }
    answered.done(answer);
}

void TreeHelper::onEnded() {
    calls_.clear();
    ended_();
}

Result<> TreeHelper::start(const std::string& folder, const std::string& device, bool shareStandardError,
                           Callback ended) {
    ended_ = std::move(ended);
    return process_.start("tree", shareStandardError).map([&] { process_.send(Message::encode(folder, device)); });
}

void TreeHelper::scan(std::function<void(Scan)> done) {
    call(Job::Scan, std::move(done));
}

void TreeHelper::attach(std::vector<fs::CoveredDevice> devices, bool withClassView,
                        std::function<void(Attached)> done) {
    call(Job::Attach, std::move(done), std::move(devices), withClassView);
}

void TreeHelper::checkBinds(bool attached, std::function<void(Binds)> done) {
    call(Job::CheckBinds, std::move(done), attached);
}

void TreeHelper::notify(std::vector<Notification> notifications, std::function<void(bool)> done) {
    call(Job::Notify, std::move(done), std::move(notifications));
}

bool TreeHelper::mounting() const {
    return std::ranges::any_of(calls_, [](const Call& call) { return call.job != Job::Notify; });
}

} // namespace blfs::daemon
