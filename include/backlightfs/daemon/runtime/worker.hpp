#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/daemon/runtime/loop.hpp"

#include <deque>
#include <future>
#include <optional>
#include <stop_token>
#include <thread>

namespace blfs::daemon {

// A thread for calls that may block, one after another; their results come back on the loop. It starts with its first
// job. The destructor does not wait for a job in progress, so a job must own all that it uses.
// In the daemon, a job must never touch our own tree.
class Worker {
public:
    explicit Worker(Loop& loop);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker();

    // `done` gets the job's result, unless this worker is gone by then.
    template <typename Job, typename Done>
    void run(Job job, Done done) {
        auto result = std::make_shared<std::optional<decltype(job())>>();
        submit([job = std::move(job), result]() mutable { result->emplace(job()); },
               [done = std::move(done), result]() mutable { done(std::move(**result)); });
    }

    // For a device whose closing may wait, as one on USB does.
    void close(Fd file) {
        submit([owned = std::make_shared<Fd>(std::move(file))] { *owned = {}; }, [] {});
    }
    // `job` runs when this worker is destroyed, after the one in progress. Only for a worker that has had a job.
    [[nodiscard]] std::shared_future<void> runLast(Callback job);

    [[nodiscard]] bool busy() const { return !completions_.empty(); }
    // Tells jobs that look at the token to give up. The destructor does so too.
    void cancel() { stop_.request_stop(); }
    [[nodiscard]] std::stop_token token() const { return stop_.get_token(); }

private:
    struct Shared;

    void submit(Callback job, Callback done);
    void startThread();

    Loop& loop_;
    std::stop_source stop_;
    std::shared_ptr<Shared> shared_;
    std::deque<Callback> completions_;
    std::thread thread_;
};

} // namespace blfs::daemon
