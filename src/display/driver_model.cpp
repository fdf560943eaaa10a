#include "backlightfs/display/driver_model.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/display/contrast_part.hpp"
#include "backlightfs/hw/acpi/acpi_video.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/hw/sysfs/video_bios.hpp"
#include "backlightfs/measure/verify.hpp"

#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::display {
namespace {

curve::LuminanceTable tableFor(const config::DisplayConfig& config, const DriverModel& model) {
    const curve::Transfer& transfer = model.transfer;
    curve::LuminanceTable table = model.firmwareTable.value_or(curve::defaultLuminanceTable());
    if (!config.luminanceTable.empty()) {
        table.points = config.luminanceTable;
        if (!model.firmwareTable && transfer.table && transfer.readBack && transfer.fullDrive == 65535) {
            table.minSignal = transfer.readBack->driveAtZero / curve::amdgpu::signalToPwm;
            table.maxSignal = transfer.readBack->driveAtTop / curve::amdgpu::signalToPwm;
        }
    } else if (table.points.empty()) {
        table = curve::defaultLuminanceTable();
    }
    table.minSignal = config.minSignal.value_or(table.minSignal);
    table.maxSignal = config.maxSignal.value_or(table.maxSignal);
    return table;
}

// A linear transfer, adjusted for the minimum level that ACPI or the video BIOS reports.
curve::Transfer plainTransfer(const Source& source, const hw::RawLevels& levels) {
    const RawRange range{levels.minRaw, levels.maxRaw};
    curve::Transfer transfer = curve::linearTransfer(range, levels.litAtZero, levels.drives);
    if (source.driver() == nullptr || source.alreadyCorrected) {
        return transfer;
    }
    if (const auto drives = hw::acpiVideoLevels(*source.device); !drives.empty() && drives.front() > 0) {
        return curve::linearTransfer(range, true, drives);
    }
    if (const auto duty = hw::leastIntelDuty(*source.device)) {
        // Raw 0 switches the light off. Keep the usual floor in case the driver dims over AUX after all.
        transfer.fullDrive = 1 << 20;
        const curve::Segment line{range.first, range.last, static_cast<int>(*duty * transfer.fullDrive),
                                  transfer.fullDrive};
        const Raw first{std::max(1, static_cast<int>(range.last.value * curve::usualFloorPercent / 100))};
        transfer.segments = {{}, {first, line.last, static_cast<int>(line.driveAt(first)), line.lastDrive}};
    }
    return transfer;
}

bool isUnfinished(const config::StoredTransfer& stored, Raw maxRaw) {
    return !stored.calibrated && !stored.complete.value_or(!measure::looksCutShort(stored.transfer, maxRaw));
}

} // namespace

DriverModel withUnusable(DriverModel model, RawRange range) {
    std::vector<RawRange> ranges;
    for (const RawRange& known : model.unusable) {
        if (known.first.value - 1 > range.last.value || known.last.value < range.first.value - 1) {
            ranges.push_back(known);
        } else {
            range = {std::min(range.first, known.first), std::max(range.last, known.last)};
        }
    }
    ranges.insert(std::ranges::lower_bound(ranges, range.first, {}, &RawRange::first), range);
    model.unusable = std::move(ranges);
    return model;
}

config::TransferKey transferKey(const Source& source, const Hardware& hardware) {
    utsname system{};
    uname(&system);
    std::string mode{nameOf(config::routeNames, source.route.kind)};
    if (source.isAmdgpu()) {
        // Boot options that turn the table off, or move the panel between PWM and AUX.
        for (const std::string_view option : {"dcdebugmask", "backlight"}) {
            mode += " " + readAttribute(fmt::format("/sys/module/amdgpu/parameters/{}", option)).value_or("-");
        }
        mode += " " + source.device->scale;
    }
    return {source.binding.measuredAs, system.release, hardware.levels.maxRaw.value, mode};
}

measure::AmdgpuHints amdgpuHints(const Source& source, const Hardware& hardware, const config::DisplayConfig& config,
                                 const DriverModel& model) {
    measure::AmdgpuHints hints{hardware.levels.maxRaw, std::nullopt, model.firmwareTable};
    if (const std::string& scale = source.device->scale; scale.ends_with("linear")) {
        hints.tableInUse = scale == "non-linear";
    }
    if (!config.luminanceTable.empty() || config.minSignal || config.maxSignal) {
        hints.configured = tableFor(config, model);
    }
    return hints;
}

DriverModel assumeModel(const Source& source, const Hardware& hardware) {
    DriverModel model;
    const hw::RawLevels& levels = hardware.levels;
    if (!source.isAmdgpu()) {
        model.transfer = plainTransfer(source, levels);
        return model;
    }
    model.origin = Origin::Unmeasured;
    if (auto table = hw::readAtifTable(*source.device)) {
        model.firmwareTable = std::move(*table);
    }
    const bool litAtBottom = model.firmwareTable && model.firmwareTable->minSignal > 0;
    const std::string& scale = source.device->scale;
    model.transfer = curve::amdgpu::cautiousTransfer(levels.maxRaw, scale == "non-linear" && !litAtBottom,
                                                     scale != "linear" &&
                                                         curve::amdgpu::mayBeG5(levels.maxRaw, model.firmwareTable));
    return model;
}

DriverModel loadModel(const Source& source, const Hardware& hardware, const config::StateStore& store) {
    DriverModel model = assumeModel(source, hardware);
    if (source.alreadyCorrected || source.traits.external) {
        return model;
    }
    const config::TransferKey key = transferKey(source, hardware);
    auto stored = store.loadTransfer(key);
    // Fall back on the system's store, since root's measurement is valid for every user.
    if (!stored && geteuid() != 0) {
        stored =
            config::StateStore{std::string{config::systemStateDir}, config::StateStore::Access::ReadOnly}.loadTransfer(
                key);
    }
    model.unusable = store.loadUnusable(key);
    const Raw maxRaw = hardware.levels.maxRaw;
    if (stored && isUnfinished(*stored, maxRaw)) {
        model.origin = Origin::Unmeasured;
        model.wasCoarse = stored->complete.has_value();
        // Unless its samples were confirmed, a fall more likely shows that they were out of step.
        if (model.wasCoarse || !measure::everFalls(stored->transfer)) {
            model.transfer = std::move(stored->transfer);
        }
    } else if (stored) {
        model.origin = stored->calibrated ? Origin::Calibrated : Origin::Measured;
        model.transfer = std::move(stored->transfer);
    } else if (auto other = source.isAmdgpu() ? store.loadTransferOfAnyKernel(key) : std::nullopt;
               other && !isUnfinished(*other, maxRaw)) {
        model.fromOtherKernel = std::move(other);
    }
    return model;
}

Result<curve::Mapping> makeMapping(const Source& source, const hw::RawLevels& levels,
                                   const config::DisplayConfig& config, const DriverModel& model) {
    const bool driverHasCurve = source.driver() != nullptr && !source.isAmdgpu() &&
                                source.device->scale == "non-linear" && model.transfer.name == "linear";
    const auto max = config.passesThrough() ? std::nullopt : config.curve.maxBrightness;
    const curve::Panel panel{
        allowedRange(levels, config), Slider{max.value_or(levels.maxRaw.value)}, tableFor(config, model),
        (source.traits.external && !levels.linearInLight) || source.alreadyCorrected || driverHasCurve,
        source.traits.isScreen};
    // Another backlightfs has applied these settings already.
    const curve::Settings settings = source.alreadyCorrected ? curve::Settings{} : config.curve;
    const bool liftZero = config.curve.litAtZero && model.transfer.name == "linear" && levels.drives.empty();
    curve::Transfer transfer = liftZero ? curve::linearTransfer({levels.minRaw, levels.maxRaw}, true) : model.transfer;
    for (const RawRange& range : model.unusable) {
        transfer = curve::without(std::move(transfer), range);
    }
    auto mapping = curve::Mapping::make(transfer, settings, panel);
    if (!mapping) {
        return badInput("{}: {}", source.name, mapping.error().message);
    }
    return model.hasContrast && wantsContrast(config) ? withContrastPart(*mapping, config, panel) : mapping;
}

std::string scaleOf(const Source& source, const curve::Mapping& mapping) {
    std::string drivers = source.driver() != nullptr ? source.device->scale : "";
    if (mapping.kind() == curve::Kind::Passthrough) {
        return drivers.empty() ? "unknown" : drivers;
    }
    if (mapping.kind() != curve::Kind::Linear) {
        return "non-linear";
    }
    // A linear curve leaves the driver's own scale in force, except for amdgpu's, which the transfer inverts.
    if (!drivers.empty() && !source.isAmdgpu() && mapping.transfer().name == "linear") {
        return drivers;
    }
    return source.driver() != nullptr ? "linear" : "unknown";
}

} // namespace blfs::display
