#pragma once

#include "backlightfs/link/keeper.hpp"

#include <sys/types.h>

// All access to the hardware that may need root, or that our own mounts may be in the way of. A daemon asks its keeper,
// which decides by itself; any other process does it directly. These calls block.
namespace blfs::hw {

inline constexpr std::string_view acpiCallFile = "/proc/acpi/call";
inline constexpr std::size_t acpiReplyLimit = 8192;
inline constexpr std::string_view atifTableCall = "ATIF 0x10 b030000";
inline constexpr const char* ibmBrightnessFile = "/proc/acpi/ibm/brightness";
inline constexpr const char* kernelKeySwitch = "/sys/module/video/parameters/brightness_switch_enabled";
inline constexpr const char* pwmNodes = "/sys/kernel/debug/dri/*/*/amdgpu_current_backlight_pwm";
inline constexpr const char* videoBiosTables = "/sys/kernel/debug/dri/*/i915_vbt";

// Call it before any thread starts.
void useKeeper(std::shared_ptr<link::Keeper> keeper);

// As openFile, readFile and writeAttribute.
[[nodiscard]] Result<Fd> openDevice(const std::string& path, int flags);
[[nodiscard]] Result<std::string> readDevice(const std::string& path, std::size_t limit);
[[nodiscard]] Result<> writeDevice(const std::string& path, std::string_view text);
// logind is asked to set the `brightness` of a backlight or LED that is not ours to write.
[[nodiscard]] Result<> writeOrAskLogind(const std::string& path, std::string_view text);
[[nodiscard]] Result<> setOwner(const std::string& path, uid_t user, gid_t group, mode_t mode);

// Each path that `pwmNodes` matches, followed by the same without links.
[[nodiscard]] std::vector<std::string> listPwmNodes();
// One write to acpi_call, and its reply.
[[nodiscard]] Result<std::string> exchangeWithAcpiCall(const std::string& command);

// The name that its driver gives an I2C bus in /sys/class/i2c-dev.
[[nodiscard]] std::string titleOfBus(const std::string& device);
inline constexpr std::string_view titleOfHubsBus = "DPMST";
// Whether a bus of that title leads to a socket for a monitor, even though no connector names it.
[[nodiscard]] bool leadsToSocket(std::string_view title);

} // namespace blfs::hw
