#include "backlightfs/daemon/runtime/loop.hpp"

#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

#include <ctime>

namespace blfs::daemon {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;

struct Loop::State {
    asio::io_context context{1};
    asio::signal_set signals{context};
    std::function<void(int)> onSignal;

    void awaitSignal() {
        signals.async_wait([this](const ErrorCode& error, int signal) {
            if (!error) {
                awaitSignal();
                onSignal(signal);
            }
        });
    }
};

Loop::Loop() : state_{std::make_unique<State>()} {}
Loop::~Loop() = default;

void Loop::run() {
    const auto keepRunning = asio::make_work_guard(state_->context);
    state_->context.run();
}

void Loop::stop() {
    state_->context.stop();
}

void Loop::post(Callback callback) {
    asio::post(state_->context, std::move(callback));
}

void Loop::onSignals(const std::vector<int>& signals, std::function<void(int)> handler) {
    for (const int signal : signals) {
        state_->signals.add(signal);
    }
    state_->onSignal = std::move(handler);
    state_->awaitSignal();
}

Millis bootTime() {
    timespec time{};
    clock_gettime(CLOCK_BOOTTIME, &time);
    return std::chrono::seconds{time.tv_sec} +
           std::chrono::duration_cast<Millis>(std::chrono::nanoseconds{time.tv_nsec});
}

std::shared_ptr<void> Loop::callAfter(Millis delay, Callback callback) {
    auto timer = std::make_shared<asio::steady_timer>(state_->context, delay);
    // Asio cannot cancel a wait that has just expired, so the handler checks that it is still wanted.
    timer->async_wait([handle = std::weak_ptr{timer}, callback = std::move(callback)](const ErrorCode& error) {
        if (!error && !handle.expired()) {
            callback();
        }
    });
    return timer;
}

struct Watch::State : std::enable_shared_from_this<State> {
    State(asio::io_context& context, Callback handler, For awaited)
        : descriptor{context}, callback{std::move(handler)}, what{awaited} {}

    void await() {
        const auto type =
            what == For::Input ? asio::posix::descriptor_base::wait_read : asio::posix::descriptor_base::wait_error;
        descriptor.async_wait(type, [self = shared_from_this()](const ErrorCode& error) {
            if (!error && self->descriptor.is_open()) {
                self->fire();
            }
        });
    }

    void fire() {
        // Arming polls the file, and polling the mount table clears its event, so arm before the callback reads it.
        if (what == For::Priority) {
            await();
        }
        callback();
        if (what == For::Input && descriptor.is_open()) {
            await();
        }
    }

    asio::posix::stream_descriptor descriptor;
    Callback callback;
    For what;
};

Watch::Watch(Loop& loop, int descriptor, Callback callback, For what)
    : state_{std::make_shared<State>(loop.state_->context, std::move(callback), what)} {
    ErrorCode error;
    if (!state_->descriptor.assign(descriptor, error)) {
        // Asio reuses a destroyed watch's entry, and would give us an event that is still queued for that one.
        loop.post([state = state_] {
            if (state->descriptor.is_open()) {
                state->await();
            }
        });
    } else if (error.value() == ENOMEM || error.value() == ENOSPC) {
        exitAtOnce("out of memory, or at the limit fs.epoll.max_user_watches");
    }
}

Watch::~Watch() {
    state_->descriptor.release();
}

} // namespace blfs::daemon
