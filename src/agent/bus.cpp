#include "bus.hpp"

#include <fmt/format.h>

namespace blfs::agent {
namespace {

constexpr Remote busItself{"org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"};

struct SignalMatch {
    std::function<void(sd_bus_message*)> heard;
    std::unique_ptr<sd_bus_slot, sd_bus_slot* (*)(sd_bus_slot*)> slot{nullptr, sd_bus_slot_unref};
};

std::string ruleFor(const Remote& remote, const char* member) {
    return fmt::format("type='signal',sender='{}',path='{}',interface='{}',member='{}'", remote.name, remote.path,
                       remote.interface, member);
}

} // namespace

Bus::Bus(EventLoop& loop, int (*open)(sd_bus**)) {
    if (sd_bus* bus = nullptr; open(&bus) >= 0) {
        bus_.reset(bus);
        require(sd_bus_attach_event(bus, loop.get(), SD_EVENT_PRIORITY_NORMAL), "cannot watch a bus");
    }
}

Message Bus::newCall(const Remote& remote, const char* method) const {
    sd_bus_message* request = nullptr;
    if (bus_ &&
        sd_bus_message_new_method_call(get(), &request, remote.name, remote.path, remote.interface, method) >= 0) {
        sd_bus_message_set_auto_start(request, 0);
    }
    return Message{request};
}

Message Bus::send(const Message& request) const {
    constexpr std::uint64_t longestWaitUs = 500'000;
    sd_bus_message* reply = nullptr;
    sd_bus_call(get(), request.get(), longestWaitUs, nullptr, &reply);
    return Message{reply};
}

Handle Bus::match(const std::string& rule, std::function<void(sd_bus_message*)> heard) {
    auto owner = std::make_shared<SignalMatch>(SignalMatch{std::move(heard)});
    // Anyone may send a signal straight to us, but the bus checks the sender of a broadcast.
    const auto fire = [](sd_bus_message* message, void* match, sd_bus_error*) {
        if (sd_bus_message_get_destination(message) == nullptr) {
            static_cast<SignalMatch*>(match)->heard(message);
        }
        return 0;
    };
    if (sd_bus_slot* slot = nullptr; bus_ && sd_bus_add_match(get(), &slot, rule.c_str(), fire, owner.get()) >= 0) {
        owner->slot.reset(slot);
    }
    return owner;
}

Handle Bus::onSignal(const Remote& remote, const char* member, std::function<void(sd_bus_message*)> heard) {
    return match(ruleFor(remote, member), std::move(heard));
}

Handle Bus::onOwnerChanged(const std::string& name, const Callback& changed) {
    return match(fmt::format("{},arg0='{}'", ruleFor(busItself, "NameOwnerChanged"), name),
                 [changed](sd_bus_message*) { changed(); });
}

bool Bus::has(const std::string& name) const {
    return call(busItself, "GetNameOwner", "s", name.c_str()) != nullptr;
}

bool Bus::canStart(std::string_view name) const {
    const Message names = call(busItself, "ListActivatableNames");
    if (names && sd_bus_message_enter_container(names.get(), 'a', "s") > 0) {
        for (const char* each = nullptr; sd_bus_message_read_basic(names.get(), 's', static_cast<void*>(&each)) > 0;) {
            if (name == each) {
                return true;
            }
        }
    }
    return false;
}

} // namespace blfs::agent
