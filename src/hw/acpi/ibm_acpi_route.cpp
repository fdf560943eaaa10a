#include "backlightfs/hw/acpi/ibm_status.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/privileged.hpp"

namespace blfs::hw {
namespace {

constexpr std::size_t statusLimit = 4096;

Result<IbmStatus> readStatus() {
    return readDevice(ibmBrightnessFile, statusLimit).map(parseIbmStatus);
}

std::string commandFor(Raw raw) {
    return fmt::format("level {}", raw.value);
}

class IbmAcpiRoute final : public Route {
public:
    explicit IbmAcpiRoute(Raw top) : Route{{.minRaw = Raw{0}, .maxRaw = top, .litAtZero = true}} {}

    Result<> send(Raw raw) override { return writeDevice(ibmBrightnessFile, commandFor(raw)); }

    Result<int> readBack() override {
        const auto status = readStatus();
        if (!status) {
            return errorOf(status);
        }
        if (!status->level) {
            return failure("{} says that the level is unreadable", ibmBrightnessFile);
        }
        return *status->level;
    }

    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override {
        return FileWrite{ibmBrightnessFile, commandFor(raw)};
    }
};

OpenedRoute openIbmAcpiRoute(const Source& /*source*/, const std::stop_token& /*stop*/) {
    auto status = readStatus();
    if (!status) {
        if (status.error().code == ENOENT) {
            status.error().message += "; it needs the thinkpad_acpi module and the boot option acpi_backlight=vendor";
        }
        return errorOf(status);
    }
    if (!status->top) {
        return failure("{} is unreadable or names no range of levels; see the kernel's log for thinkpad_acpi",
                       ibmBrightnessFile);
    }
    return std::make_shared<IbmAcpiRoute>(Raw{*status->top});
}

} // namespace

Provider ibmAcpiProvider() {
    return {.route = config::RouteKind::IbmAcpi,
            .traits = {.type = "platform"},
            .open = openIbmAcpiRoute,
            .replaces = "thinkpad_screen"};
}

} // namespace blfs::hw
