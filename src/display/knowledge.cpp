#include "backlightfs/display/knowledge.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/acpi_video.hpp"
#include "backlightfs/hw/amdgpu.hpp"
#include "backlightfs/hw/video_bios.hpp"

#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::display {
namespace {

curve::LuminanceTable tableFor(const config::DisplayConfig& config, const Knowledge& knowledge) {
    const curve::Transfer& transfer = knowledge.transfer;
    curve::LuminanceTable table = knowledge.firmwareTable.value_or(curve::defaultLuminanceTable());
    if (!config.luminanceTable.empty()) {
        table.points = config.luminanceTable;
        if (!knowledge.firmwareTable && transfer.table && transfer.readBack && transfer.fullDrive == 65535) {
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

// With what its firmware says of the lowest level.
curve::Transfer plainTransfer(const Source& source, const hw::RouteTraits& traits) {
    const RawRange range{traits.minRaw, traits.maxRaw};
    curve::Transfer transfer = curve::linearTransfer(range, traits.litAtZero, traits.drives);
    if (!source.usesSysfs() || source.alreadyCorrected) {
        return transfer;
    }
    if (const auto levels = hw::acpiVideoLevels(*source.device); !levels.empty() && levels.front() > 0) {
        return curve::linearTransfer(range, true, levels);
    }
    if (const auto duty = hw::leastIntelDuty(*source.device)) {
        // 0 switches the light off. The floor stays, in case the driver dims over AUX after all.
        transfer.fullDrive = 1 << 20;
        const curve::Segment line{range.first, range.last, static_cast<int>(*duty * transfer.fullDrive),
                                  transfer.fullDrive};
        const Raw first{std::max(1, static_cast<int>(range.last.value * curve::usualFloorPercent / 100))};
        transfer.segments = {{}, {first, line.last, static_cast<int>(line.driveAt(first)), line.lastDrive}};
    }
    return transfer;
}

// Earlier releases surveyed an unknown driver only up to nine tenths of its range.
bool lacksItsEnds(const config::StoredTransfer& stored, int maxRaw) {
    return !stored.calibrated && stored.transfer.name == curve::measuredName &&
           stored.transfer.segments.back().last == Raw{maxRaw - maxRaw / 10};
}

} // namespace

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
    return {source.name, system.release, hardware.traits.maxRaw.value, mode};
}

measure::AmdgpuHints amdgpuHints(const Source& source, const Hardware& hardware, const config::DisplayConfig& config,
                                 const Knowledge& knowledge) {
    measure::AmdgpuHints hints{hardware.traits.maxRaw, std::nullopt, knowledge.firmwareTable};
    if (const std::string& scale = source.device->scale; scale.ends_with("linear")) {
        hints.tableInUse = scale == "non-linear";
    }
    if (!config.luminanceTable.empty() || config.minSignal || config.maxSignal) {
        hints.configured = tableFor(config, knowledge);
    }
    return hints;
}

Knowledge assume(const Source& source, const Hardware& hardware) {
    Knowledge knowledge;
    const hw::RouteTraits& traits = hardware.traits;
    if (!source.isAmdgpu()) {
        knowledge.transfer = plainTransfer(source, traits);
        return knowledge;
    }
    knowledge.origin = Origin::Unmeasured;
    if (auto table = hw::readAtifTable(*source.device)) {
        knowledge.firmwareTable = std::move(*table);
    }
    const bool litAtBottom = knowledge.firmwareTable && knowledge.firmwareTable->minSignal > 0;
    const std::string& scale = source.device->scale;
    knowledge.transfer = curve::amdgpu::cautiousTransfer(
        traits.maxRaw, scale == "non-linear" && !litAtBottom,
        scale != "linear" && curve::amdgpu::mayBeG5(traits.maxRaw, knowledge.firmwareTable));
    return knowledge;
}

Knowledge recall(const Source& source, const Hardware& hardware, const config::StateStore& store) {
    Knowledge knowledge = assume(source, hardware);
    if (source.alreadyCorrected || source.isExternal()) {
        return knowledge;
    }
    const config::TransferKey key = transferKey(source, hardware);
    auto stored = store.loadTransfer(key);
    // What root has measured holds for every user.
    if (!stored && geteuid() != 0) {
        stored =
            config::StateStore{std::string{config::systemStateDir}, config::StateStore::Access::ReadOnly}.loadTransfer(
                key);
    }
    if (stored) {
        knowledge.origin = lacksItsEnds(*stored, key.maxRaw) ? Origin::Unmeasured
                           : stored->calibrated              ? Origin::Calibrated
                                                             : Origin::Measured;
        knowledge.transfer = std::move(stored->transfer);
    } else if (auto other = source.isAmdgpu() ? store.loadTransferOfAnyKernel(key) : std::nullopt;
               other && !lacksItsEnds(*other, key.maxRaw)) {
        knowledge.fromOtherKernel = std::move(other);
    }
    return knowledge;
}

std::string_view tableOrigin(const config::DisplayConfig& config, const Knowledge& knowledge) {
    if (!config.luminanceTable.empty()) {
        return "configuration";
    }
    return knowledge.firmwareTable && !knowledge.firmwareTable->points.empty() ? "ATIF" : "default";
}

Result<curve::Mapping> makeMapping(const Source& source, const Hardware& hardware, const config::DisplayConfig& config,
                                   const Knowledge& knowledge) {
    const hw::RouteTraits& traits = hardware.traits;
    const bool driverHasCurve = source.usesSysfs() && !source.isAmdgpu() && source.device->scale == "non-linear" &&
                                knowledge.transfer.name == "linear";
    const auto max = config.passesThrough() ? std::nullopt : config.curve.maxBrightness;
    const curve::Panel panel{hardware.allowedRange(config), Slider{max.value_or(traits.maxRaw.value)},
                             tableFor(config, knowledge),
                             source.isExternal() || source.alreadyCorrected || driverHasCurve, source.isScreen()};
    // Another backlightfs has applied these settings already.
    const curve::Settings settings = source.alreadyCorrected ? curve::Settings{} : config.curve;
    const bool liftZero = config.curve.litAtZero && knowledge.transfer.name == "linear" && traits.drives.empty();
    auto mapping = curve::Mapping::make(
        liftZero ? curve::linearTransfer({traits.minRaw, traits.maxRaw}, true) : knowledge.transfer, settings, panel);
    if (!mapping) {
        return badInput("{}: {}", source.name, mapping.error().message);
    }
    return mapping;
}

} // namespace blfs::display
