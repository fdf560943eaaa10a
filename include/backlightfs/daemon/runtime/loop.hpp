#pragma once

#include "backlightfs/daemon/control/scheduler.hpp"

#include <utility> // Boost 1.74's Asio needs it, and does not include it.
#include <vector>

namespace blfs::daemon {

// Counts time asleep too, as a policy's timeouts must.
[[nodiscard]] Millis bootTime();

// The daemon's one Boost.Asio loop. Only loop.cpp includes Asio, which is slow to compile.
class Loop final : public Scheduler {
public:
    Loop();
    ~Loop() override;

    void run();
    void stop();
    // The only call that another thread may make.
    void post(Callback callback);
    void onSignals(const std::vector<int>& signals, std::function<void(int)> handler);

    [[nodiscard]] Millis now() const override { return bootTime(); }
    [[nodiscard]] std::shared_ptr<void> callAfter(Millis delay, Callback callback) override;

private:
    friend class Watch;
    struct State;
    std::unique_ptr<State> state_;
};

// Calls back whenever a descriptor, which it does not own, is ready, but never once destroyed. A callback may destroy
// its own watch.
class Watch {
public:
    enum class For { Input, Priority };
    Watch(Loop& loop, int descriptor, Callback callback, For what = For::Input);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

private:
    struct State;
    std::shared_ptr<State> state_;
};

} // namespace blfs::daemon
