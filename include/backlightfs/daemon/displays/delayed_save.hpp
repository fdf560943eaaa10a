#pragma once

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/context.hpp"

namespace blfs::daemon {

// Saves one piece of state once it has stopped changing.
class DelayedSave {
public:
    DelayedSave(Context& context, const char* what) : context_{context}, what_{what}, timer_{context.loop} {}

    // `save` runs on the disk's worker, unless a later one replaces it.
    void request(std::function<Result<>()> save) {
        save_ = std::move(save);
        delayed_ ? timer_.start(Millis{300}, [this] { run(); }) : run();
    }
    void stopDelaying() {
        delayed_ = false;
        if (timer_.pending()) {
            run();
        }
    }

private:
    void run() {
        timer_.cancel();
        context_.disk.run(std::move(save_), [&failed = context_.failedSaves, what = what_](const Result<>& saved) {
            if (saved) {
                failed.erase(what);
                return;
            }
            const bool isFirst = failed.empty();
            failed[what] = fmt::format("{} is not kept: {}", what, saved.error().message);
            if (isFirst) {
                log::warning("{}", failed[what]);
            }
        });
    }

    Context& context_;
    const char* what_;
    std::function<Result<>()> save_;
    bool delayed_ = true;
    Timer timer_;
};

} // namespace blfs::daemon
