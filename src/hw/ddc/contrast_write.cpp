#include "backlightfs/hw/ddc/contrast_write.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/ddc_frame.hpp"
#include "backlightfs/hw/ddc/i2c_session.hpp"

#include <thread>

namespace blfs::hw {
namespace {

constexpr std::string_view contrastSuffix = "/contrast";

} // namespace

FileWrite contrastWrite(const std::string& bus, int value) {
    return {bus + std::string{contrastSuffix}, std::to_string(value)};
}

std::optional<std::string> busOfContrastWrite(const std::string& path) {
    return path.starts_with("/dev/i2c-") && path.ends_with(contrastSuffix)
               ? std::optional{path.substr(0, path.size() - contrastSuffix.size())}
               : std::nullopt;
}

Result<> sendContrast(const std::string& bus, std::string_view value) {
    const auto number = parseInteger(value).value_or(0);
    if (number <= 0 || number > UINT16_MAX) {
        return badInput("a contrast is 1 to {}", UINT16_MAX);
    }
    return I2cSession::open(bus, ddcAddress, {}).and_then([&](const I2cSession& session) {
        // Whoever had the lock may have been killed in the middle of an exchange.
        std::this_thread::sleep_for(ddcClosingDelay);
        auto sent = session.send(encodeDdcSet(static_cast<std::uint16_t>(number), DdcFeature::Contrast));
        std::this_thread::sleep_for(ddcClosingDelay);
        return sent;
    });
}

} // namespace blfs::hw
