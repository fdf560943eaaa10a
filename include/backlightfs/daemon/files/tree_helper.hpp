#pragma once

#include "backlightfs/daemon/runtime/helper_process.hpp"
#include "backlightfs/fs/attachment.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <deque>

namespace blfs::daemon {

// The helper process that does all that touches our own tree by path, in the order asked.
class TreeHelper {
public:
    struct Scan {
        hw::BacklightScan backlights;
        std::vector<std::string> coveredByOthers; // Files that another backlightfs is attached to.
    };
    struct Attached {
        std::optional<Error> error;
        bool classView = false;
    };
    enum class Binds {
        Whole,
        Damaged,  // `attach` repairs them.
        Detached, // By `backlightfs detach`; they are all off, and stay so.
        TreeUnmounted,
    };
    // What inotify's and udev's watchers of one display are to be told.
    struct Notification {
        std::string display;
        bool hasViewFolder = false;
        bool asIfWritten = false; // Also of IN_CLOSE_WRITE on `brightness`.
        std::string ueventFile{};
    };

    explicit TreeHelper(Loop& loop);

    // `ended` is called if the process dies, after which nothing is answered.
    [[nodiscard]] Result<> start(const std::string& folder, const std::string& device, bool shareStandardError,
                                 Callback ended);
    // Kills the process and waits up to 100 ms, so that no bind of its own comes after the last unmount.
    void stop() { process_.stop(Millis{100}); }

    // Here because the scan reads attributes that may be our own.
    void scan(std::function<void(Scan)> done);
    void attach(std::vector<fs::CoveredDevice> devices, bool withClassView, std::function<void(Attached)> done);
    // Unless `attached`, it checks only that the tree is still mounted.
    void checkBinds(bool attached, std::function<void(Binds)> done);
    void notify(std::vector<Notification> notifications, std::function<void(bool)> done);

    // Whether any call but `notify` is unanswered.
    [[nodiscard]] bool mounting() const;
    [[nodiscard]] bool idle() const { return calls_.empty(); }

    // The process itself.
    [[nodiscard]] static Result<> serve();

private:
    enum class Job { Scan, Attach, CheckBinds, Notify };
    struct Call {
        Job job;
        std::string request;
        std::function<void(Message&)> done;
    };

    template <typename Answer>
    void call(Job job, std::function<void(Answer)> done, auto... arguments);
    void onAnswer(Message& answer);
    void onEnded();

    HelperProcess process_;
    Callback ended_;
    std::deque<Call> calls_; // The first has been sent.
};

} // namespace blfs::daemon
