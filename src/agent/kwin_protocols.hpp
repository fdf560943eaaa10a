#pragma once

#include <wayland-util.h>

#include <cstdint>

// As much of KDE's Wayland protocols as the agent uses. Each interface has the highest version that it understands.
// They are spelt out here because the releases that the program is built on have older ones, or none.
namespace blfs::agent::kde {

extern const wl_interface outputRegistry;
extern const wl_interface outputDevice;
extern const wl_interface outputMode;
extern const wl_interface outputManagement;
extern const wl_interface outputConfiguration;
extern const wl_interface externalBrightness;
extern const wl_interface brightnessDevice;

// The requests' numbers.
enum OutputDeviceRequest : std::uint32_t { Release };
enum ManagementRequest : std::uint32_t { CreateConfiguration };
enum ConfigurationRequest : std::uint32_t { Apply = 5, DestroyConfiguration = 6, SetBrightness = 20 };
enum ExternalBrightnessRequest : std::uint32_t { CreateDevice = 1 };
enum DeviceRequest : std::uint32_t { DestroyDevice, SetInternal, SetEdid, SetMax, Commit, SetObserved, SetUsesDdc };

inline constexpr std::uint32_t firstManagementWithBrightness = 9; // Plasma 6.2
inline constexpr std::uint32_t firstManagementWithDimming = 11;   // Plasma 6.3

} // namespace blfs::agent::kde
