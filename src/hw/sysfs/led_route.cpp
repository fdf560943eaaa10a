// Keyboard backlights, in /sys/class/leds.
#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <sys/stat.h>

#include <climits>
#include <cstdlib>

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
    LedRoute(const Keyboard& keyboard, int max)
        : Route{{Raw{0}, Raw{max}}}, name_{keyboard.name}, path_{keyboard.syspath + "/brightness"} {}

    // Firmware may round a fine level, which must not look like someone else's write.
    Result<int> readBack() override {
        return readLedNumber(path_).map([this](int level) {
            const int slack = levels().maxRaw.value / 100;
            return written_ > 0 && level > 0 && std::abs(level - written_) <= slack ? written_ : level;
        });
    }

    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override {
        return FileWrite{path_, fmt::format("{}\n", raw.value)};
    }

private:
    Result<> send(Raw raw) override {
        auto written = writeAttribute(path_, asFileWrite(raw)->text);
        if (!written && written.error().code == EACCES) {
            written = setBrightnessThroughLogind(name_, raw.value, "leds");
        }
        return written.map([&] { written_ = raw.value; });
    }

    std::string name_;
    std::string path_;
    int written_ = 0;
};

OpenedRoute openLedRoute(const Source& source, const std::stop_token& /*stop*/) {
    const auto max = readLedNumber(source.keyboard->syspath + "/max_brightness");
    if (!max || *max == 0) {
        return max ? systemFailure(ENOTSUP, "its max_brightness is 0") : errorOf(max);
    }
    return std::make_shared<LedRoute>(*source.keyboard, *max);
}

void findKeyboards(LightScan& scan) {
    constexpr std::string_view ledClass = "/sys/class/leds/";
    for (const std::string& name : listFolder(std::string{ledClass})) {
        const auto syspath = isKeyboardLed(name) ? resolvePath(std::string{ledClass} + name) : std::nullopt;
        if (struct stat folder{}; syspath && stat(syspath->c_str(), &folder) == 0) {
            scan.keyboards.push_back({name, *syspath, folder.st_ino, exists(*syspath + "/stop_timeout")});
        }
    }
}

} // namespace

Provider ledProvider() {
    return {.route = config::RouteKind::Led,
            .traits = {.isScreen = false,
                       .isKeyboard = true,
                       .mayFade = false,
                       .delaysStart = false,
                       .readBack = ReadBack::Led},
            .open = openLedRoute,
            .find = findKeyboards};
}

} // namespace blfs::hw
