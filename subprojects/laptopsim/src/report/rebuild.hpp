// Builds the machine that a report of `backlightfs report` describes. All of these throw BadInput.
#pragma once

#include "devices/amdgpu_model.hpp"
#include "laptop.hpp"
#include "report/field.hpp"

#include <optional>

namespace laptopsim {

Field loadReport(const std::string& file);
// On the loop.
void rebuildDevices(const Field& report, Machine& machine, Laptop& laptop);
// What lies outside the tree: the settings, the state, and what the kernel says of itself. The tree must be in place.
void rebuildSystem(const Field& report);

// The parts of those.

// Whether it is below /sys or /proc/acpi, and has no step that could lead elsewhere.
bool isSimulatedPath(std::string_view path);
void publishFiles(const Field& files, Machine& machine);
// One entry of `files`, in place of any file at that path.
void publishEntry(const std::string& path, const Field& entry, Machine& machine);
// Nothing for an entry that is absent, or gives no text.
std::optional<std::string> textOfEntry(const Field& entry);

// Null if its files make no working device. They then stay as they are.
DevicePointer makeReportedBacklight(Machine& machine, const std::string& path, const Field& report);
DevicePointer makeReportedBus(Machine& machine, const std::string& node, const Field& bus);
DevicePointer makeReportedHidraw(Machine& machine, const std::string& node, const Field& device);
void installFirmware(const Field& report, Machine& machine);

// What is known of an amdgpu panel.
struct AmdgpuClues {
    std::string release;
    Int max = 0;
    std::string scale;
    std::string atifReply;
    Int raw = 0;
    std::optional<Int> reading{};
    std::optional<Int> pwm{};
    // Raw values with their measured drives.
    Pairs drives{};
};
// The driver that best accounts for them. Nothing if none has that range and scale, or gives those drives.
std::optional<AmdgpuModel> fitAmdgpu(const AmdgpuClues& clues);

} // namespace laptopsim
