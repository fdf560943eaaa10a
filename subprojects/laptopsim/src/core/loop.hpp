// The one thread that owns all simulated state. Slow hardware is a timer, so it stalls nothing else.
#pragma once

#include "core/text.hpp"

#include <functional>
#include <map>
#include <memory>
#include <vector>

namespace laptopsim {

using Task = std::function<void()>;

// CLOCK_MONOTONIC, so that logs compare with other processes' clocks.
double nowMs();

class Loop {
public:
    Loop();
    ~Loop();

    // Serves `descriptor` on a new thread until stop().
    void start(int descriptor, Task onReadable);
    // For other threads: runs `task` on the loop, waits until all is settled, and rethrows what it threw.
    void call(const Task& task);
    void stop();

    void post(Task task);
    // Runs `task` at once if the delay is 0.
    void after(Int delayMs, Task task);
    // For calls into the kernel that may wait for an answer from this loop.
    void offLoop(Task task);
    // Runs `task` once no offLoop() work is left.
    void whenSettled(Task task);

private:
    void run(int descriptor, const Task& onReadable);
    void runPosted();

    struct Threads;
    std::unique_ptr<Threads> threads_;
    std::multimap<double, Task> timers_;
    std::vector<Task> unsettled_;
    bool running_ = true;
};

} // namespace laptopsim
