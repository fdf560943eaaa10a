#include "backlightfs/daemon/worker.hpp"

#include "backlightfs/base/file.hpp"

#include <fcntl.h>
#include <sched.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>

namespace blfs::daemon {
namespace {

void keepOnly(int kept) {
    if (unshare(CLONE_FILES) < 0) {
        return;
    }
    if (close_range(0, kept - 1, 0) < 0 || close_range(kept + 1, ~0U, 0) < 0) {
        // Kernels before 5.9.
        constexpr int moreThanWeOpen = 4096;
        for (int descriptor = 0; descriptor < moreThanWeOpen; ++descriptor) {
            if (descriptor != kept) {
                close(descriptor);
            }
        }
    }
    // So that nothing a job opens is taken for standard error.
    for (int standard = 0; standard <= STDERR_FILENO; ++standard) {
        static_cast<void>(open("/dev/null", O_RDWR | O_CLOEXEC));
    }
}

} // namespace

struct Worker::Shared {
    Fd bell{eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    std::mutex mutex;
    std::condition_variable changed;
    std::deque<std::function<void(const Post&)>> jobs;
    std::vector<Callback> forLoop; // An empty one stands for a finished job.
    Callback lastJob;
    bool working = false;
    bool dismissed = false;

    void post(Callback callback) {
        {
            const std::scoped_lock lock{mutex};
            working = working && callback != nullptr;
            forLoop.push_back(std::move(callback));
        }
        eventfd_write(bell.get(), 1);
    }

    void work() {
        const Post poster = [this](Callback callback) { post(std::move(callback)); };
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
            std::exchange(job, nullptr)(poster);
            post(nullptr);
            changed.notify_all();
        }
    }
};

// The loop's side: it outlives a callback that destroys the worker.
struct Worker::Inbox {
    std::deque<Callback> completions;
    bool closed = false;
};

Worker::Worker(Loop& loop, Descriptors descriptors)
    : loop_{loop}, descriptors_{descriptors}, inbox_{std::make_shared<Inbox>()} {}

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

void Worker::submit(std::function<void(const Post&)> job, Callback done) {
    if (!shared_) {
        shared_ = std::make_shared<Shared>();
        watch_.emplace(loop_, shared_->bell.get(), [weak = std::weak_ptr{shared_}, inbox = inbox_] {
            std::vector<Callback> callbacks;
            if (const auto shared = weak.lock()) {
                eventfd_t rings = 0;
                eventfd_read(shared->bell.get(), &rings);
                const std::scoped_lock lock{shared->mutex};
                callbacks.swap(shared->forLoop);
            }
            for (Callback& callback : callbacks) {
                if (inbox->closed) {
                    return;
                }
                if (!callback) {
                    callback = std::move(inbox->completions.front());
                    inbox->completions.pop_front();
                }
                callback();
            }
        });
        thread_ = std::thread{[shared = shared_, own = descriptors_ == Descriptors::Own] {
            sigset_t all;
            sigfillset(&all);
            pthread_sigmask(SIG_BLOCK, &all, nullptr);
            if (own) {
                keepOnly(shared->bell.get());
            }
            shared->work();
        }};
    }
    inbox_->completions.push_back(std::move(done));
    {
        const std::scoped_lock lock{shared_->mutex};
        shared_->jobs.push_back(std::move(job));
    }
    shared_->changed.notify_all();
}

} // namespace blfs::daemon
