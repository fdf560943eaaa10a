#include "backlightfs/hw/system/desktop_session.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/logind.hpp"

#include <sys/stat.h>

#include <algorithm>

namespace blfs::hw {
namespace {

bool mentions(std::string_view text, std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(words, [text](std::string_view word) { return text.find(word) != text.npos; });
}

// GDM's record names no desktop, nor does that of a console from which one was started.
Desktop desktopRunBy(uid_t user) {
    for (const std::string& name : listFolder("/proc")) {
        const std::string folder = "/proc/" + name;
        if (struct stat process{};
            !parseInteger(name) || stat(folder.c_str(), &process) < 0 || process.st_uid != user) {
            continue;
        }
        // The dotted names are those of NixOS's wrappers.
        const std::string program = readAttribute(folder + "/comm").value_or("");
        if (program == "gnome-shell" || program == ".gnome-shell-wr") {
            return Desktop::Gnome;
        }
        if (program == "kwin_wayland" || program == ".kwin_wayland-w") {
            return Desktop::Plasma;
        }
    }
    return Desktop::None;
}

// The shell took the keys over, and with them the level, in GNOME 49. A shell that cannot be found may be any.
bool gnomeShellLeavesLightAlone() {
    const auto schema = readFile("/usr/share/glib-2.0/schemas/org.gnome.shell.gschema.xml", std::size_t{1} << 20);
    return schema && !mentions(*schema, {"screen-brightness-up"});
}

} // namespace

DesktopSession findDesktopSession() {
    const auto session = activeSession();
    if (!session) {
        return {};
    }
    const std::string name = lowerCase(session->desktop);
    if (session->type == "x11" || mentions(name, {"sway", "hyprland"})) {
        return {session->user, Desktop::None, true};
    }
    const Desktop desktop = mentions(name, {"gnome"})           ? Desktop::Gnome
                            : mentions(name, {"kde", "plasma"}) ? Desktop::Plasma
                                                                : desktopRunBy(session->user);
    // SDDM's login screen has KWin, but not the powerdevil that would give it the backlight.
    const bool isHarmless = desktop == Desktop::Gnome ? gnomeShellLeavesLightAlone() : session->isGreeter;
    return {session->user, isHarmless ? Desktop::None : desktop};
}

bool isPlasmaHelper(uid_t user, pid_t thread) {
    return user == 0 && readAttribute(fmt::format("/proc/{}/comm", thread)) == "backlighthelper";
}

} // namespace blfs::hw
