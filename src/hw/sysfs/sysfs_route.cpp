#include "backlightfs/hw/sysfs/sysfs_route.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/privileged.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

namespace blfs::hw {

// Only thinkpad_acpi and monitors are known to stay lit at raw 0.
SysfsRoute::SysfsRoute(const BacklightDevice& device)
    : Route{{Raw{0}, Raw{device.maxRaw}, device.external || device.name == "thinkpad_screen"}}, device_{device} {}

Result<std::shared_ptr<SysfsRoute>> SysfsRoute::open(const BacklightDevice& device) {
    auto opened = std::make_shared<SysfsRoute>(device);
    for (const std::string_view name :
         {"brightness", "bl_power", "actual_brightness", "max_brightness", "type", "scale"}) {
        const std::string path = fmt::format("{}/{}", device.syspath, name);
        const bool isBrightness = name == "brightness";
        auto file = openDevice(path, isBrightness || name == "bl_power" ? O_RDWR : O_RDONLY);
        opened->writable_ = opened->writable_ || (isBrightness && file);
        if (!file && file.error().code != ENOENT) {
            file = openDevice(path, O_RDONLY);
        }
        if (file) {
            opened->files_.emplace(name, std::move(*file));
        } else if (isBrightness || file.error().code == EMFILE || file.error().code == ENOMEM) {
            return errorOf(file);
        }
    }
    struct stat status{};
    opened->keepsText_ = fstat(opened->descriptor("brightness"), &status) == 0 && status.st_size < 4096;
    return opened;
}

int SysfsRoute::descriptor(std::string_view file) const {
    const auto found = files_.find(file);
    return found == files_.end() ? -1 : found->second.get();
}

Result<int> SysfsRoute::readNumber(std::string_view file) const {
    std::array<char, 32> text{};
    const ssize_t count = TEMP_FAILURE_RETRY(pread(descriptor(file), text.data(), text.size(), 0));
    if (count < 0) {
        return systemFailure(errno == EBADF ? ENOTSUP : errno, "cannot read {} of {}", file, device_.name);
    }
    const std::string_view content{text.data(), static_cast<std::size_t>(count)};
    const auto number = parseInteger(content.substr(0, content.find('\n')));
    if (!number || !std::in_range<int>(*number)) {
        return failure("{} of {} holds no number", file, device_.name);
    }
    return static_cast<int>(*number);
}

Result<> SysfsRoute::writeNumber(std::string_view file, int value) const {
    const std::string text = std::to_string(value) + '\n';
    if (TEMP_FAILURE_RETRY(pwrite(descriptor(file), text.data(), text.size(), 0)) < 0) {
        return systemFailure(errno == EBADF ? EACCES : errno, "cannot write {} of {}", file, device_.name);
    }
    if (keepsText_ && ftruncate(descriptor(file), static_cast<off_t>(text.size())) < 0) {
        return systemFailure(errno, "cannot truncate {} of {}", file, device_.name);
    }
    return {};
}

Result<> SysfsRoute::send(Raw raw) {
    auto written =
        writable_ ? writeNumber("brightness", raw.value) : setBrightnessThroughLogind(device_.name, raw.value);
    if (!written && written.error().code == EBUSY) {
        written.error().message += fmt::format("; {}", takenOverByCompositor);
    }
    return written;
}

Result<int> SysfsRoute::readBack() {
    return readNumber("actual_brightness");
}

std::optional<FileWrite> SysfsRoute::asFileWrite(Raw raw) const {
    return FileWrite{device_.syspath + "/brightness", std::to_string(raw.value) + '\n'};
}

Result<Raw> SysfsRoute::requested() const {
    return readNumber("brightness").map([](int value) { return Raw{value}; });
}

Result<int> SysfsRoute::power() const {
    return readNumber("bl_power");
}

Result<> SysfsRoute::setPower(int power) const {
    return writeNumber("bl_power", power);
}

Provider sysfsProvider() {
    const auto open = [](const Source& from, const std::stop_token&) {
        return OpenedRoute{SysfsRoute::open(*from.device)};
    };
    return {
        .route = config::RouteKind::Sysfs, .traits = {.hasPowerSwitch = true, .kernelSeesWrites = true}, .open = open};
}

} // namespace blfs::hw
