#include "backlightfs/daemon/worker.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/exhaustion.hpp"

#include <sys/eventfd.h>

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>

namespace blfs::daemon {

struct Worker::Shared {
    Fd bell{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<Callback> jobs;
    Callback lastJob;
    int finishedJobs = 0; // That the loop has not heard of.
    bool working = false;
    bool dismissed = false;

    void work() {
        while (true) {
            std::unique_lock lock{mutex};
            changed.wait(lock, [this] { return dismissed || !jobs.empty(); });
            if (dismissed) {
                const Callback last = std::exchange(lastJob, nullptr);
                lock.unlock();
                if (last) {
                    last();
                }
                return;
            }
            auto job = std::move(jobs.front());
            jobs.pop_front();
            working = true;
            lock.unlock();
            std::exchange(job, nullptr)();
            lock.lock();
            working = false;
            ++finishedJobs;
            lock.unlock();
            eventfd_write(bell.get(), 1);
            changed.notify_all();
        }
    }
};

// The loop's side: it outlives a callback that destroys the worker.
struct Worker::Inbox {
    std::deque<Callback> completions;
    bool closed = false;
};

Worker::Worker(Loop& loop) : loop_{loop}, inbox_{std::make_shared<Inbox>()} {}

Worker::~Worker() {
    inbox_->closed = true;
    inbox_->completions.clear();
    cancel();
    if (!shared_) {
        return;
    }
    std::unique_lock lock{shared_->mutex};
    shared_->dismissed = true;
    shared_->changed.notify_all();
    const bool idle =
        !shared_->lastJob && shared_->changed.wait_for(lock, Millis{10}, [this] { return !shared_->working; });
    lock.unlock();
    if (idle) {
        thread_.join();
    } else {
        thread_.detach();
    }
}

bool Worker::busy() const {
    return !inbox_->completions.empty();
}

void Worker::runLast(Callback job) {
    if (!busy()) {
        job();
        return;
    }
    const std::scoped_lock lock{shared_->mutex};
    shared_->lastJob = std::move(job);
}

void Worker::submit(Callback job, Callback done) {
    if (!shared_) {
        requireSpareResources();
        shared_ = std::make_shared<Shared>();
        if (!shared_->bell) {
            abandon(systemFailure(errno, "cannot start a thread").value().message);
        }
        watch_.emplace(loop_, shared_->bell.get(), [weak = std::weak_ptr{shared_}, inbox = inbox_] {
            int finished = 0;
            if (const auto shared = weak.lock()) {
                eventfd_t rings = 0;
                eventfd_read(shared->bell.get(), &rings);
                const std::scoped_lock lock{shared->mutex};
                finished = std::exchange(shared->finishedJobs, 0);
            }
            for (; finished > 0 && !inbox->closed; --finished) {
                const Callback completion = std::move(inbox->completions.front());
                inbox->completions.pop_front();
                completion();
            }
        });
        try {
            thread_ = std::thread{[shared = shared_] {
                sigset_t all;
                sigfillset(&all);
                pthread_sigmask(SIG_BLOCK, &all, nullptr);
                shared->work();
            }};
        } catch (const std::system_error&) {
            abandon("cannot start a thread: out of memory, or at the limit of tasks");
        }
    }
    inbox_->completions.push_back(std::move(done));
    {
        const std::scoped_lock lock{shared_->mutex};
        shared_->jobs.push_back(std::move(job));
    }
    shared_->changed.notify_all();
}

} // namespace blfs::daemon
