#include "core/loop.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <ctime>
#include <future>
#include <list>
#include <mutex>
#include <thread>

namespace laptopsim {

struct Loop::Threads {
    int wake = eventfd(0, EFD_CLOEXEC);
    std::mutex mutex;
    std::vector<Task> posted;
    std::thread loop;
    std::list<std::thread> workers;
};

double nowMs() {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return static_cast<double>(now.tv_sec) * 1e3 + static_cast<double>(now.tv_nsec) / 1e6;
}

Loop::Loop() : threads_(std::make_unique<Threads>()) {}

Loop::~Loop() {
    close(threads_->wake);
}

void Loop::start(int descriptor, Task onReadable) {
    threads_->loop = std::thread([this, descriptor, serve = std::move(onReadable)] { run(descriptor, serve); });
}

void Loop::call(const Task& task) {
    const auto done = std::make_shared<std::promise<void>>();
    post([this, &task, done] {
        try {
            task();
            whenSettled([done] { done->set_value(); });
        } catch (...) {
            done->set_exception(std::current_exception());
        }
    });
    done->get_future().get();
}

void Loop::stop() {
    if (threads_->loop.joinable()) {
        post([this] {
            // Timers hold requests that still need an answer.
            for (const auto& [time, task] : std::exchange(timers_, {})) {
                task();
            }
            whenSettled([this] { running_ = false; });
        });
        threads_->loop.join();
    }
}

void Loop::post(Task task) {
    const std::lock_guard lock(threads_->mutex);
    threads_->posted.push_back(std::move(task));
    eventfd_write(threads_->wake, 1);
}

void Loop::after(Int delayMs, Task task) {
    if (delayMs == 0) {
        task();
    } else {
        timers_.emplace(nowMs() + static_cast<double>(delayMs), std::move(task));
    }
}

void Loop::offLoop(Task task) {
    auto& workers = threads_->workers;
    const auto worker = workers.emplace(workers.end());
    *worker = std::thread([this, &workers, worker, work = std::move(task)] {
        work();
        post([this, &workers, worker] {
            worker->join();
            workers.erase(worker);
            for (auto& waiting : std::exchange(unsettled_, {})) {
                whenSettled(std::move(waiting));
            }
        });
    });
}

void Loop::whenSettled(Task task) {
    if (threads_->workers.empty()) {
        task();
    } else {
        unsettled_.push_back(std::move(task));
    }
}

void Loop::run(int descriptor, const Task& onReadable) {
    std::array<pollfd, 2> watched{{{descriptor, POLLIN, 0}, {threads_->wake, POLLIN, 0}}};
    while (running_) {
        const auto waitNs =
            timers_.empty() ? 0 : static_cast<Int>(std::max(timers_.begin()->first - nowMs(), 0.0) * 1e6);
        const timespec wait{waitNs / 1'000'000'000, waitNs % 1'000'000'000};
        if (ppoll(watched.data(), watched.size(), timers_.empty() ? nullptr : &wait, nullptr) < 0) {
            continue;
        }
        if ((watched[0].revents & POLLERR) != 0) {
            watched[0].fd = -1; // Someone aborted the FUSE connection.
        } else if (watched[0].revents != 0) {
            onReadable();
        }
        if (watched[1].revents != 0) {
            runPosted();
        }
        while (!timers_.empty() && timers_.begin()->first <= nowMs()) {
            timers_.extract(timers_.begin()).mapped()();
        }
    }
}

void Loop::runPosted() {
    eventfd_t count = 0;
    eventfd_read(threads_->wake, &count);
    std::vector<Task> tasks;
    {
        const std::lock_guard lock(threads_->mutex);
        tasks.swap(threads_->posted);
    }
    for (const auto& task : tasks) {
        task();
    }
}

} // namespace laptopsim
