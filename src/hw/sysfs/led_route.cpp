// Keyboard backlights, in /sys/class/leds.
#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <sys/stat.h>

#include <climits>
#include <cstdlib>
#include <map>

namespace blfs::hw {
namespace {

Result<int> readLedNumber(const std::string& path) {
    constexpr std::size_t page = 4096;
    return readFile(path, page).and_then([&](const std::string& text) -> Result<int> {
        const auto number = parseInteger(text.substr(0, text.find('\n')));
        if (!number || *number < 0 || *number > INT_MAX) {
            return systemFailure(ENOTSUP, "{} holds no level", path);
        }
        return static_cast<int>(*number);
    });
}

class LedRoute final : public Route {
public:
    LedRoute(const Keyboard& keyboard, int max) : Route{{Raw{0}, Raw{max}}}, path_{keyboard.syspath + "/brightness"} {
        for (const std::string& syspath : keyboard.otherLeds) {
            otherPaths_.push_back(syspath + "/brightness");
        }
    }

    // Firmware may round a fine level, which must not look like someone else's write.
    Result<int> readBack() override {
        return readLedNumber(path_).map([this](int level) {
            const int slack = levels().maxRaw.value / 100;
            return written_ > 0 && level > 0 && std::abs(level - written_) <= slack ? written_ : level;
        });
    }

    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override {
        return FileWrite{path_, fmt::format("{}\n", raw.value), otherPaths_};
    }

private:
    Result<> send(Raw raw) override {
        const std::string text = fmt::format("{}\n", raw.value);
        auto written = writeOrAskLogind(path_, text).map([&] { written_ = raw.value; });
        // Some drivers have one level for all keys, and send the whole keyboard at each write.
        for (const std::string& path : otherPaths_) {
            if (written && readLedNumber(path) != raw.value) {
                written = writeOrAskLogind(path, text);
            }
        }
        return written;
    }

    std::string path_;
    std::vector<std::string> otherPaths_;
    int written_ = 0;
};

OpenedRoute openLedRoute(const Source& source, const std::stop_token& /*stop*/) {
    const auto max = readLedNumber(source.keyboard->syspath + "/max_brightness");
    if (!max || *max == 0) {
        return max ? systemFailure(ENOTSUP, "its max_brightness is 0") : errorOf(max);
    }
    return std::make_shared<LedRoute>(*source.keyboard, *max);
}

// LEDs of one device, with one range, whose names differ only after "kbd_backlight" are one keyboard's keys or zones.
// The kernel numbers LEDs of one name in that way.
std::string keyboardOf(const std::string& syspath) {
    return fmt::format("{} {}", syspath.substr(0, syspath.rfind(keyboardLedFunction)),
                       attributeOf(syspath, "max_brightness"));
}

void findKeyboards(LightScan& scan) {
    constexpr std::string_view ledClass = "/sys/class/leds/";
    std::map<std::string, std::size_t> found;
    for (const std::string& name : listFolder(std::string{ledClass})) {
        const auto syspath = isKeyboardLed(name) ? resolvePath(std::string{ledClass} + name) : std::nullopt;
        struct stat folder{};
        if (!syspath || stat(syspath->c_str(), &folder) < 0) {
            continue;
        }
        if (const auto [known, isNew] = found.try_emplace(keyboardOf(*syspath), scan.keyboards.size()); isNew) {
            scan.keyboards.push_back({name, *syspath, folder.st_ino, exists(*syspath + "/stop_timeout")});
        } else {
            scan.keyboards[known->second].otherLeds.push_back(*syspath);
        }
    }
}

} // namespace

Provider ledProvider() {
    return {.route = config::RouteKind::Led,
            .traits = {.isScreen = false,
                       .listedAsDisplay = false,
                       .policyBorrowsLevel = true,
                       .mayFade = false,
                       .delaysStart = false,
                       .readBack = ReadBack::Led},
            .open = openLedRoute,
            .find = findKeyboards};
}

} // namespace blfs::hw
