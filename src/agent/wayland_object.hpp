#pragma once

#include <wayland-client.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

namespace blfs::agent {

// Owns a Wayland proxy, and passes its events on by name. A listener may destroy its own object.
class WaylandObject {
public:
    using Listener = std::function<void(std::string_view event, const wl_argument* arguments)>;

    // `farewell` is the request that tells the compositor of its end, if it has one.
    WaylandObject(void* proxy, Listener listener, std::optional<std::uint32_t> farewell = std::nullopt)
        : proxy_{static_cast<wl_proxy*>(proxy)}, listener_{std::move(listener)}, farewell_{farewell} {
        wl_proxy_add_dispatcher(proxy_, dispatch, &listener_, nullptr);
    }
    WaylandObject(const WaylandObject&) = delete;
    WaylandObject& operator=(const WaylandObject&) = delete;
    ~WaylandObject() {
        if (farewell_) {
            request(*farewell_);
        }
        wl_proxy_destroy(proxy_);
    }

    template <typename... Arguments>
    void request(std::uint32_t number, Arguments... arguments) const {
        wl_proxy_marshal_flags(proxy_, number, nullptr, version(), 0, arguments...);
    }
    // For a request whose only argument is the new object.
    [[nodiscard]] wl_proxy* create(std::uint32_t number, const wl_interface& interface) const {
        return wl_proxy_marshal_flags(proxy_, number, &interface, version(), 0, nullptr);
    }

    [[nodiscard]] wl_proxy* get() const { return proxy_; }
    [[nodiscard]] std::uint32_t version() const { return wl_proxy_get_version(proxy_); }

private:
    static int dispatch(const void* listener, void* /*proxy*/, std::uint32_t /*number*/, const wl_message* event,
                        wl_argument* arguments) {
        if (const Listener copy = *static_cast<const Listener*>(listener)) {
            copy(event->name, arguments);
        }
        return 0;
    }

    wl_proxy* proxy_;
    Listener listener_;
    std::optional<std::uint32_t> farewell_;
};

} // namespace blfs::agent
