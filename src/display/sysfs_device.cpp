#include "backlightfs/display/sysfs_device.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/logind.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

namespace blfs::display {

Result<std::shared_ptr<SysfsDevice>> SysfsDevice::open(const hw::BacklightDevice& device) {
    auto opened = std::make_shared<SysfsDevice>();
    opened->device_ = device;
    for (const std::string_view name :
         {"brightness", "bl_power", "actual_brightness", "max_brightness", "type", "scale"}) {
        const std::string path = fmt::format("{}/{}", device.syspath, name);
        const bool isBrightness = name == "brightness";
        auto file = openFile(path, isBrightness || name == "bl_power" ? O_RDWR : O_RDONLY);
        opened->writable_ = opened->writable_ || (isBrightness && file);
        if (!file) {
            file = openFile(path, O_RDONLY);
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

hw::RouteTraits SysfsDevice::traits() const {
    // thinkpad_acpi cannot turn the light off, and monitors dim at 0. Of the rest nothing is certain.
    return {Raw{0}, Raw{device_.maxRaw}, device_.external || device_.name == "thinkpad_screen", {}};
}

int SysfsDevice::descriptor(std::string_view file) const {
    const auto found = files_.find(file);
    return found == files_.end() ? -1 : found->second.get();
}

Result<int> SysfsDevice::readNumber(std::string_view file) const {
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

Result<> SysfsDevice::writeNumber(std::string_view file, int value) const {
    const std::string text = std::to_string(value) + '\n';
    if (TEMP_FAILURE_RETRY(pwrite(descriptor(file), text.data(), text.size(), 0)) < 0) {
        return systemFailure(errno == EBADF ? EACCES : errno, "cannot write {} of {}", file, device_.name);
    }
    if (keepsText_ && ftruncate(descriptor(file), static_cast<off_t>(text.size())) < 0) {
        return systemFailure(errno, "cannot truncate {} of {}", file, device_.name);
    }
    return {};
}

Result<> SysfsDevice::write(Raw raw) {
    auto written =
        writable_ ? writeNumber("brightness", raw.value) : hw::setBrightnessThroughLogind(device_.name, raw.value);
    if (!written && written.error().code == EBUSY) {
        written.error().message += fmt::format("; {}", takenOverByCompositor);
    }
    return written;
}

Result<int> SysfsDevice::readBack() {
    return readNumber("actual_brightness");
}

std::optional<hw::FileWrite> SysfsDevice::asFileWrite(Raw raw) const {
    return hw::FileWrite{device_.syspath + "/brightness", std::to_string(raw.value) + '\n'};
}

Result<Raw> SysfsDevice::requested() const {
    return readNumber("brightness").map([](int value) { return Raw{value}; });
}

Result<int> SysfsDevice::power() const {
    return readNumber("bl_power");
}

Result<> SysfsDevice::setPower(int power) const {
    return writeNumber("bl_power", power);
}

} // namespace blfs::display
