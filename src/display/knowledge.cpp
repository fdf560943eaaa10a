#include "backlightfs/display/knowledge.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/amdgpu.hpp"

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
        knowledge.transfer = curve::linearTransfer({traits.minRaw, traits.maxRaw}, traits.litAtZero, traits.drives);
        return knowledge;
    }
    knowledge.origin = Origin::Unmeasured;
    if (auto table = hw::readAtifTable(*source.device)) {
        knowledge.firmwareTable = std::move(*table);
    }
    const bool litAtBottom = knowledge.firmwareTable && knowledge.firmwareTable->minSignal > 0;
    knowledge.transfer =
        curve::amdgpu::cautiousTransfer(traits.maxRaw, source.device->scale == "non-linear" && !litAtBottom);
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
    const curve::Panel panel{
        hardware.allowedRange(config), Slider{config.curve.maxBrightness.value_or(traits.maxRaw.value)},
        tableFor(config, knowledge), source.isExternal() || source.alreadyCorrected || driverHasCurve};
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
