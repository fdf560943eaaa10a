#include "backlightfs/daemon/runtime/worker.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <sys/eventfd.h>

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>

namespace blfs::daemon {

struct Worker::Shared {
    Fd finishedEvent{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)}; // Counts the jobs that the loop has yet to hear of.
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<Callback> jobs;
    std::packaged_task<void()> lastJob;
    bool working = false;
    bool stopping = false;

    void work() {
        while (true) {
            std::unique_lock lock{mutex};
            changed.wait(lock, [this] { return stopping || !jobs.empty(); });
            if (stopping) {
                auto last = std::move(lastJob);
                lock.unlock();
                if (last.valid()) {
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
            lock.unlock();
            eventfd_write(finishedEvent.get(), 1);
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
    shared_->stopping = true;
    shared_->changed.notify_all();
    const bool idle = !shared_->lastJob.valid() && !shared_->working;
    lock.unlock();
    idle ? thread_.join() : thread_.detach();
}

bool Worker::busy() const {
    return !inbox_->completions.empty();
}

std::shared_future<void> Worker::runLast(Callback job) {
    const std::scoped_lock lock{shared_->mutex};
    shared_->lastJob = std::packaged_task<void()>{std::move(job)};
    return shared_->lastJob.get_future();
}

void Worker::submit(Callback job, Callback done) {
    if (!shared_) {
        requireSpareResources();
        shared_ = std::make_shared<Shared>();
        if (!shared_->finishedEvent) {
            exitAtOnce(systemFailure(errno, "cannot start a thread").value().message);
        }
        watch_.emplace(loop_, shared_->finishedEvent.get(), [event = shared_->finishedEvent.get(), inbox = inbox_] {
            eventfd_t finished = 0;
            eventfd_read(event, &finished);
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
            exitAtOnce("cannot start a thread: out of memory, or at the limit of tasks");
        }
    }
    inbox_->completions.push_back(std::move(done));
    std::unique_lock lock{shared_->mutex};
    shared_->jobs.push_back(std::move(job));
    lock.unlock();
    shared_->changed.notify_all();
}

} // namespace blfs::daemon
