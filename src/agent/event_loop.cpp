#include "event_loop.hpp"

#include <csignal>
#include <system_error>

namespace blfs::agent {
namespace {

struct EventSource {
    Callback callback;
    std::unique_ptr<sd_event_source, sd_event_source* (*)(sd_event_source*)> source{nullptr,
                                                                                    sd_event_source_disable_unref};
};

int runCallback(void* source) {
    const Callback copy = static_cast<EventSource*>(source)->callback;
    copy();
    return 0;
}

} // namespace

void require(int status, const char* what) {
    if (status < 0) {
        throw std::system_error{-status, std::generic_category(), what};
    }
}

EventLoop::EventLoop() {
    sd_event* event = nullptr;
    require(sd_event_new(&event), "cannot make an event loop");
    event_.reset(event);
    sigset_t stops;
    sigemptyset(&stops);
    for (const int signal : {SIGTERM, SIGINT}) {
        sigaddset(&stops, signal);
        sigprocmask(SIG_BLOCK, &stops, nullptr);
        require(sd_event_add_signal(event, nullptr, signal, nullptr, nullptr), "cannot wait for signals");
    }
}

void EventLoop::run() const {
    require(sd_event_loop(get()), "the event loop failed");
}

Millis EventLoop::now() const {
    return std::chrono::duration_cast<Millis>(std::chrono::steady_clock::now().time_since_epoch());
}

Handle EventLoop::callAfter(Millis delay, Callback callback) {
    constexpr std::uint64_t accuracyUs = 1000;
    auto owner = std::make_shared<EventSource>(EventSource{std::move(callback)});
    const auto fire = [](sd_event_source*, std::uint64_t, void* source) { return runCallback(source); };
    sd_event_source* source = nullptr;
    require(sd_event_add_time(get(), &source, CLOCK_MONOTONIC, std::chrono::microseconds{now() + delay}.count(),
                              accuracyUs, fire, owner.get()),
            "cannot start a timer");
    owner->source.reset(source);
    return owner;
}

Handle EventLoop::watch(int descriptor, std::uint32_t events, Callback callback) const {
    auto owner = std::make_shared<EventSource>(EventSource{std::move(callback)});
    const auto fire = [](sd_event_source*, int, std::uint32_t, void* source) { return runCallback(source); };
    sd_event_source* source = nullptr;
    require(sd_event_add_io(get(), &source, descriptor, events, fire, owner.get()), "cannot watch a descriptor");
    owner->source.reset(source);
    return owner;
}

} // namespace blfs::agent
