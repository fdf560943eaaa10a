#pragma once

#include "backlightfs/curve/units.hpp"

#include <functional>
#include <memory>
#include <utility> // Boost 1.74's Asio needs it, and does not include it.
#include <vector>

namespace blfs::daemon {

using Callback = std::function<void()>;

// The daemon's one Boost.Asio loop. Only loop.cpp includes Asio, which is slow to compile.
class Loop {
public:
    Loop();
    ~Loop();

    void run();
    void stop();
    void onSignals(const std::vector<int>& signals, std::function<void(int)> handler);

    // Counts time asleep too, as a policy's timeouts must.
    [[nodiscard]] static Millis now();

private:
    friend class Timer;
    friend class Watch;
    struct State;
    std::unique_ptr<State> state_;
};

// Neither a Timer nor a Watch calls back once destroyed, and a callback may destroy its own.
class Timer {
public:
    explicit Timer(Loop& loop);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer();

    // Replaces a pending call.
    void start(Millis delay, Callback callback);
    void cancel() noexcept;
    [[nodiscard]] bool pending() const;

private:
    struct State;
    std::shared_ptr<State> state_;
};

// Calls back whenever a descriptor, which it does not own, is ready.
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
