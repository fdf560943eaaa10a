#include "kwin_protocols.hpp"

#include <array>

namespace blfs::agent::kde {
namespace {

// libwayland looks up the interface of each argument, and wants one only for an object.
std::array<const wl_interface*, 8> plain{};
std::array<const wl_interface*, 1> aMode{&outputMode};
std::array<const wl_interface*, 2> anOutput{&outputDevice};
std::array<const wl_interface*, 1> aConfiguration{&outputConfiguration};
std::array<const wl_interface*, 1> aDevice{&brightnessDevice};

constexpr wl_message message(const char* name, const char* signature = "", const wl_interface** types = plain.data()) {
    return {name, signature, types};
}

template <std::size_t Requests, std::size_t Events>
constexpr wl_interface interfaceOf(const char* name, int version, const std::array<wl_message, Requests>& requests,
                                   const std::array<wl_message, Events>& events) {
    return {name, version, Requests, requests.data(), Events, events.data()};
}

constexpr std::array<wl_message, 0> noMessages{};

constexpr std::array registryEvents{message("finished"), message("output", "n", anOutput.data())};

constexpr std::array outputRequests{message("release", "21")};
constexpr std::array outputEvents{
    message("geometry", "iiiiissi"),
    message("current_mode", "o", aMode.data()),
    message("mode", "n", aMode.data()),
    message("done"),
    message("scale", "f"),
    message("edid", "s"),
    message("enabled", "i"),
    message("uuid", "s"),
    message("serial_number", "s"),
    message("eisa_id", "s"),
    message("capabilities", "u"),
    message("overscan", "u"),
    message("vrr_policy", "u"),
    message("rgb_range", "u"),
    message("name", "s"),
    message("high_dynamic_range", "u"),
    message("sdr_brightness", "u"),
    message("wide_color_gamut", "u"),
    message("auto_rotate_policy", "u"),
    message("icc_profile_path", "s"),
    message("brightness_metadata", "uuu"),
    message("brightness_overrides", "iii"),
    message("sdr_gamut_wideness", "u"),
    message("color_profile_source", "u"),
    message("brightness", "u"),
    message("color_power_tradeoff", "u"),
    message("dimming", "u"),
    message("replication_source", "s"),
    message("ddc_ci_allowed", "u"),
    message("max_bits_per_color", "u"),
    message("max_bits_per_color_range", "uu"),
    message("automatic_max_bits_per_color_limit", "u"),
    message("edr_policy", "u"),
    message("sharpness", "u"),
    message("priority", "u"),
    message("auto_brightness", "u"),
    message("removed"),
};

constexpr std::array modeEvents{message("size", "ii"), message("refresh", "i"), message("preferred"),
                                message("removed"), message("flags", "u")};

constexpr std::array managementRequests{message("create_configuration", "n", aConfiguration.data())};

constexpr auto configurationRequests = [] {
    std::array<wl_message, SetBrightness + 1> requests{};
    requests[Apply] = message("apply");
    requests[DestroyConfiguration] = message("destroy");
    requests[SetBrightness] = message("set_brightness", "ou", anOutput.data());
    return requests;
}();
constexpr std::array configurationEvents{message("applied"), message("failed")};

constexpr std::array externalRequests{message("destroy"), message("create_brightness_control", "n", aDevice.data())};

constexpr std::array deviceRequests{
    message("destroy"),
    message("set_internal", "u"),
    message("set_edid", "s"),
    message("set_max_brightness", "u"),
    message("commit"),
    message("set_observed_brightness", "2u"),
    message("set_uses_ddc_ci", "3u"),
};
constexpr std::array deviceEvents{message("requested_brightness", "u")};

} // namespace

const wl_interface outputRegistry = interfaceOf("kde_output_device_registry_v2", 21, noMessages, registryEvents);
const wl_interface outputDevice = interfaceOf("kde_output_device_v2", 21, outputRequests, outputEvents);
const wl_interface outputMode = interfaceOf("kde_output_device_mode_v2", 21, noMessages, modeEvents);
const wl_interface outputManagement = interfaceOf("kde_output_management_v2", 9, managementRequests, noMessages);
const wl_interface outputConfiguration =
    interfaceOf("kde_output_configuration_v2", 9, configurationRequests, configurationEvents);
const wl_interface externalBrightness = interfaceOf("kde_external_brightness_v1", 3, externalRequests, noMessages);
const wl_interface brightnessDevice = interfaceOf("kde_external_brightness_device_v1", 3, deviceRequests, deviceEvents);

} // namespace blfs::agent::kde
