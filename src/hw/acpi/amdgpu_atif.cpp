#include "backlightfs/base/acpi_reply.hpp"
#include "backlightfs/base/file.hpp"
#include "backlightfs/curve/atif.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/sysfs/amdgpu.hpp"
#include "backlightfs/hw/system/udev.hpp"

namespace blfs::hw {

Result<curve::LuminanceTable> readAtifTable(const BacklightDevice& device) {
    if (!isAmdgpu(device)) {
        return systemFailure(ENOTSUP, "{} is not amdgpu's, so it has no ATIF table", device.name);
    }
    const auto gpu = device.connector ? device.connector->gpuSyspath : parentOf(device.syspath, "backlight");
    const auto path = readAttribute(gpu + "/firmware_node/path");
    if (!path) {
        return systemFailure(ENOENT, "the GPU of {} has no ACPI device to ask for its table", device.name);
    }
    // Where acpi_call cuts the reply, often only padding is lost; the decoder can tell.
    return callAcpi(*path, "ATIF 0x10 b030000").and_then(parseAcpiBuffer).and_then(curve::decodeAtif);
}

} // namespace blfs::hw
