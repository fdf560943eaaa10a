#pragma once

#include "backlightfs/base/desktop.hpp"
#include "event_loop.hpp"
#include "wayland_object.hpp"

#include <list>
#include <map>
#include <string>

namespace blfs::agent {

inline constexpr int kwinFull = 10000; // KWin's levels and factors are parts of this.

struct KwinOutput {
    std::uint64_t id = 0; // Never used again.
    std::string name{};   // Its connector.
    std::string edid{};   // In base64.
    int brightness = kwinFull;
    int dimming = kwinFull;
    bool hdr = false;
    bool automatic = false;
    bool ddcAllowed = true;

    [[nodiscard]] bool isBuiltIn() const {
        return name.starts_with("eDP") || name.starts_with("LVDS") || name.starts_with("DSI");
    }
};

// A connection to KWin: its outputs, and the two ways to have a say in their brightness. Drop the handles first.
class Kwin {
public:
    // Null if no compositor answers. `changed` is called from the loop after each batch of events.
    [[nodiscard]] static std::unique_ptr<Kwin> connect(EventLoop& loop, Callback changed);
    Kwin(wl_display* display, Callback changed);

    [[nodiscard]] bool isLost() const { return wl_display_get_error(display_.get()) != 0; }
    // InStep if it has all that is needed.
    [[nodiscard]] DesktopState support() const;
    [[nodiscard]] std::vector<KwinOutput> outputs() const;

    // As the display settings do it, and so with no OSD. `done` is called when KWin has answered.
    [[nodiscard]] Handle setBrightness(const KwinOutput& output, int level, const Callback& done);
    // Offers to set the monitor's own brightness. KWin asks only the first who offered.
    [[nodiscard]] Handle offerMonitor(const KwinOutput& output, bool usesDdc, int level,
                                      const std::function<void(int)>& requested);
    void flush() const { wl_display_flush(display_.get()); }

private:
    struct Output {
        KwinOutput state;
        std::optional<std::uint32_t> global;
        bool isComplete = false;
        std::optional<WaylandObject> object{};
    };

    void onGlobal(std::uint32_t global, std::string_view interface, std::uint32_t version);
    void addOutput(void* proxy, std::optional<std::uint32_t> global);
    void onOutputEvent(Output& output, std::string_view event, const wl_argument* arguments);
    void readEvents();

    std::unique_ptr<wl_display, void (*)(wl_display*)> display_;
    Callback changed_;
    WaylandObject registry_;
    std::optional<WaylandObject> outputRegistry_;
    std::optional<WaylandObject> management_;
    std::optional<WaylandObject> externalBrightness_;
    std::list<Output> outputs_;
    std::map<void*, WaylandObject> modes_;
    std::uint64_t lastId_ = 0;
    bool tellsOfDimming_ = false;
    Handle watch_;
};

} // namespace blfs::agent
