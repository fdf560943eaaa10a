#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/hw/route.hpp"
#include "backlightfs/hw/sysfs/inventory.hpp"

#include <map>
#include <memory>

namespace blfs::hw {

// What EBUSY from a write to the kernel's `brightness` means.
inline constexpr std::string_view takenOverByCompositor =
    "a compositor has taken this light over, and the kernel refuses other writers until it lets go";

// The kernel's own files of one backlight. They are opened once, before anything covers them, and never by path again.
// Safe to use from several threads.
class SysfsRoute : public Route {
public:
    [[nodiscard]] static Result<std::shared_ptr<SysfsRoute>> open(const BacklightDevice& device);

    [[nodiscard]] RawLevels levels() const override;
    // Through logind where the file is not ours to write.
    [[nodiscard]] Result<> write(Raw raw) override;
    [[nodiscard]] Result<int> readBack() override;
    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override;

    // The last value that the kernel was given, by anyone. Touches no hardware.
    [[nodiscard]] Result<Raw> requested() const;
    [[nodiscard]] Result<int> power() const;
    [[nodiscard]] Result<> setPower(int power) const;
    [[nodiscard]] bool writable() const { return writable_; }

    // For the owner and mode of the file of this name; -1 if the device lacks it.
    [[nodiscard]] int descriptor(std::string_view file) const;

private:
    [[nodiscard]] Result<int> readNumber(std::string_view file) const;
    [[nodiscard]] Result<> writeNumber(std::string_view file, int value) const;

    BacklightDevice device_;
    std::map<std::string_view, Fd> files_;
    bool writable_ = false;
    bool keepsText_ = false; // A regular file, as in a container's fake sysfs, must be truncated after a write.
};

} // namespace blfs::hw
