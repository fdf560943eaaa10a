#pragma once

#include "event_loop.hpp"

#include <systemd/sd-bus.h>

#include <string>

namespace blfs::agent {

struct MessageCloser {
    void operator()(sd_bus_message* message) const { sd_bus_message_unref(message); }
};
using Message = std::unique_ptr<sd_bus_message, MessageCloser>;

struct Remote {
    const char* name;
    const char* path;
    const char* interface;
};

// The properties of gsd-power.
inline constexpr Remote gnomesPower{"org.gnome.SettingsDaemon.Power", "/org/gnome/SettingsDaemon/Power",
                                    "org.freedesktop.DBus.Properties"};

// A D-Bus connection. One that could not be made has no names on it, and refuses each call.
class Bus {
public:
    Bus(EventLoop& loop, int (*open)(sd_bus**));

    [[nodiscard]] sd_bus* get() const { return bus_.get(); }

    // Waits for up to half a second, so that the daemon does not take us to hang. Null if it fails. Starts no service.
    template <typename... Arguments>
    Message call(const Remote& remote, const char* method, const char* types = "", Arguments... arguments) const {
        Message request = newCall(remote, method);
        return request && sd_bus_message_append(request.get(), types, arguments...) >= 0 ? send(request) : nullptr;
    }

    [[nodiscard]] Handle onSignal(const Remote& remote, const char* member, std::function<void(sd_bus_message*)> heard);
    // Called whenever the name comes, goes or changes hands.
    [[nodiscard]] Handle onOwnerChanged(const std::string& name, const Callback& changed);
    [[nodiscard]] bool has(const std::string& name) const;
    [[nodiscard]] bool canStart(std::string_view name) const;

private:
    [[nodiscard]] Message newCall(const Remote& remote, const char* method) const;
    [[nodiscard]] Message send(const Message& request) const;
    [[nodiscard]] Handle match(const std::string& rule, std::function<void(sd_bus_message*)> heard);

    std::unique_ptr<sd_bus, sd_bus* (*)(sd_bus*)> bus_{nullptr, sd_bus_close_unref};
};

} // namespace blfs::agent
