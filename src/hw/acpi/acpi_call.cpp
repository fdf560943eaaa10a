#include "backlightfs/hw/acpi/acpi_call.hpp"

#include "backlightfs/base/acpi_path.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/system/waiting.hpp"

namespace blfs::hw {
namespace {

constexpr int tries = 5;
constexpr Millis retryDelay{5};

} // namespace

Result<std::string> callAcpi(const std::string& devicePath, std::string_view call) {
    if (!isAcpiPath(devicePath)) {
        return badInput(R"('{}' is no ACPI path; take one like \_SB.PCI0.GFX0.LCD from /sys/bus/acpi/devices/*/path)",
                        printable(devicePath.substr(0, maxAcpiPathBytes)));
    }
    if (!exists(std::string{acpiCallFile})) {
        return Failure{Error{fmt::format("{} is missing; run `sudo modprobe acpi_call`", acpiCallFile), ENOENT}};
    }
    const auto command = fmt::format("{}.{}", devicePath, call);
    for (int attempt = 0; attempt < tries; ++attempt) {
        auto reply = exchangeWithAcpiCall(command);
        if (reply && reply->starts_with("Error")) {
            return failure("the ACPI call {} failed: {}", command, printable(*reply));
        }
        if (!reply || *reply != "not called") {
            return reply;
        }
        waitFor(retryDelay, {});
    }
    return systemFailure(EBUSY, "the reply to {} is always 'not called'; another program may be reading {}", command,
                         acpiCallFile);
}

bool isMissingMethod(const Error& error) {
    return error.message.ends_with("AE_NOT_FOUND");
}

} // namespace blfs::hw
