#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/route.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"

#include <map>
#include <memory>

namespace blfs::hw {

// What EBUSY from a write to the kernel's `brightness` means.
inline constexpr std::string_view takenOverByCompositor =
    "a compositor has taken this light over, and the kernel refuses other writers until it lets go";

// The kernel's own files of one backlight. They are opened once, and never by path again.
// Safe to use from several threads.
class SysfsRoute : public Route {
public:
    explicit SysfsRoute(const BacklightDevice& device);
    [[nodiscard]] static Result<std::shared_ptr<SysfsRoute>> open(const BacklightDevice& device);

    [[nodiscard]] Result<int> readBack() override;
    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override;

    // The last value that the kernel was given, by anyone. Touches no hardware.
    [[nodiscard]] Result<Raw> requested() const;
    [[nodiscard]] Result<int> power() const;
    [[nodiscard]] Result<> setPower(int power) const;
    // Off too while bl_power is.
    [[nodiscard]] Lit displayState() const { return power().value_or(0) != 0 ? Lit::Off : hw::displayState(device_); }

    [[nodiscard]] const BacklightDevice& device() const { return device_; }
    // For the owner and mode of the file of this name; -1 if the device lacks it.
    [[nodiscard]] int descriptor(std::string_view file) const;

private:
    // Through logind where the file is not ours to write.
    [[nodiscard]] Result<> send(Raw raw) override;
    [[nodiscard]] Result<int> readNumber(std::string_view file) const;
    [[nodiscard]] Result<> writeNumber(std::string_view file, int value) const;

    BacklightDevice device_;
    std::map<std::string_view, Fd> files_;
    bool writable_ = false;
    bool keepsText_ = false; // A regular file, as in a container's fake sysfs, must be truncated after a write.
};

} // namespace blfs::hw
