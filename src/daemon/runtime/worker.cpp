#include "backlightfs/daemon/runtime/worker.hpp"

#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <condition_variable>
#include <csignal>
#include <mutex>

namespace blfs::daemon {

// What the thread uses, since it may outlive the worker and the loop.
struct Worker::Shared {
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<Callback> jobs;
    std::packaged_task<void()> lastJob;
    bool working = false;
    bool stopping = false; // Only the loop sets it, and so may read it without the lock.

    void work(Loop& loop, const Callback& complete) {
        std::unique_lock lock{mutex};
        while (!stopping) {
            if (jobs.empty()) {
                changed.wait(lock);
                continue;
            }
            auto job = std::move(jobs.front());
            jobs.pop_front();
            working = true;
            lock.unlock();
            std::exchange(job, nullptr)();
            lock.lock();
            working = false;
            if (!stopping) {
                loop.post(complete);
            }
        }
        lock.unlock();
        if (auto last = std::move(lastJob); last.valid()) {
            last();
        }
    }
};

Worker::Worker(Loop& loop) : loop_{loop}, shared_{std::make_shared<Shared>()} {}

Worker::~Worker() {
    completions_.clear();
    cancel();
    std::unique_lock lock{shared_->mutex};
    shared_->stopping = true;
    shared_->changed.notify_all();
    const bool idle = !shared_->lastJob.valid() && !shared_->working;
    lock.unlock();
    if (thread_.joinable() && idle) {
        thread_.join();
    } else if (thread_.joinable()) {
        thread_.detach();
    }
}

std::shared_future<void> Worker::runLast(Callback job) {
    const std::scoped_lock lock{shared_->mutex};
    shared_->lastJob = std::packaged_task<void()>{std::move(job)};
    return shared_->lastJob.get_future();
}

void Worker::submit(Callback job, Callback done) {
    if (!thread_.joinable()) {
        startThread();
    }
    completions_.push_back(std::move(done));
    std::unique_lock lock{shared_->mutex};
    shared_->jobs.push_back(std::move(job));
    lock.unlock();
    shared_->changed.notify_all();
}

void Worker::startThread() {
    requireSpareResources();
    const auto complete = [this, shared = shared_] {
        if (!shared->stopping) {
            const Callback completion = std::move(completions_.front());
            completions_.pop_front();
            completion();
        }
    };
    try {
        thread_ = std::thread{[shared = shared_, &loop = loop_, complete] {
            sigset_t all;
            sigfillset(&all);
            pthread_sigmask(SIG_BLOCK, &all, nullptr);
            shared->work(loop, complete);
        }};
    } catch (const std::system_error&) {
        exitAtOnce("cannot start a thread: out of memory, or at the limit of tasks");
    }
}

} // namespace blfs::daemon
