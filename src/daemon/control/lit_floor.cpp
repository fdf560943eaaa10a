#include "backlightfs/daemon/control/lit_floor.hpp"

namespace blfs::daemon {

bool lowestLevelIsKnown(const DisplaySetup& setup) {
    const hw::Source& source = setup.source;
    const curve::Settings& configured = setup.config.curve;
    if (!source.isPanel() || source.driver() == nullptr || configured.floorPercent || configured.rawRange ||
        configured.litAtZero || setup.levels.litAtZero) {
        return true;
    }
    // A PC's GPU drivers keep to the least duty that its firmware gives, and firmware's own steps are all lit.
    constexpr int mostFirmwareSteps = 16;
    const hw::BacklightDevice& device = *source.device;
    const bool isFirmwares = device.type == "firmware" || device.name == "gmux_backlight" ||
                             (device.type == "platform" && device.maxRaw <= mostFirmwareSteps);
    const bool isGpus =
        device.onGpu || (device.connector && device.connector->gpuSyspath.starts_with("/sys/devices/pci"));
    return isGpus || isFirmwares;
}

void LitFloor::noteChoice(std::optional<Output> output, Millis now) {
    constexpr Millis keptFor{10000};
    if (output != tried_) {
        known_ = now - triedAt_ >= keptFor ? least() : known_;
        tried_ = output;
        triedAt_ = now;
    }
}

} // namespace blfs::daemon
