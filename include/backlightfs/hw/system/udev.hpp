#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Devices are named by their syspaths, below /sys/devices.
namespace blfs::hw {

// Owns a reference to one of libudev's objects.
template <typename T>
using UdevHandle = std::unique_ptr<T, T* (*)(T*)>;

// The devices that a class folder's links lead to and that libudev accepts, in the order of their syspaths.
// `uncovered` is another way to that folder, where the class view may cover it.
[[nodiscard]] std::vector<std::string> devicesIn(const std::string& classFolder, const std::string& uncovered = {});

// Whether udevd has events that it has yet to pass on.
[[nodiscard]] bool udevHasPendingEvents();

// These two are empty for what is absent or unreadable.
[[nodiscard]] std::string attributeOf(const std::string& syspath, std::string_view file);
[[nodiscard]] std::string driverOf(const std::string& syspath);
// The syspath of the device that a class device belongs to.
[[nodiscard]] std::string parentOf(const std::string& syspath, std::string_view className);

// What follows `start` on its line of the file.
[[nodiscard]] std::optional<std::string> valueIn(const std::string& path, std::string_view start);

[[nodiscard]] std::string baseName(std::string_view path);
[[nodiscard]] std::string dirName(std::string_view path);
[[nodiscard]] bool isBelow(std::string_view path, std::string_view folder);
[[nodiscard]] bool exists(const std::string& path);

} // namespace blfs::hw
