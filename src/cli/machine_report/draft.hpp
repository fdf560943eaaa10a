#pragma once

#include "backlightfs/config/state.hpp"
#include "backlightfs/hw/provider.hpp"
#include "snapshot.hpp"

// The report while it is being made, and the steps that fill it in. None of them writes a level or a setting.
namespace blfs::cli::reporting {

struct Draft {
    Redactor redactor;
    Snapshot files;
    Json daemon; // The status of one that answers, or null. It is private, like `config`.
    config::Config config;
    std::string stateDir;
    std::string kernel; // The release as the report gives it.

    // By path, or by call.
    Json backlights = Json::object();
    Json buses = Json::object();
    Json hidraw = Json::object();
    Json acpi = Json::object();
    Json inputs = Json::array();

    // The daemon's displays on that route.
    [[nodiscard]] std::vector<Json> servedBy(config::RouteKind route) const;
};

// Every boot has this id in a report.
inline constexpr std::string_view bootStandIn = "00000000-0000-4000-8000-000000000000";

// backlights.cpp. Root leaves a daemon's mounts behind, in a namespace of this process's own.
void uncoverKernelsFiles();
// Gives the kernel's devices, as a daemon would find them.
[[nodiscard]] std::vector<hw::BacklightDevice> addBacklights(Draft& draft);

// The top of a light's raw range, which `max_brightness` may hide.
[[nodiscard]] std::optional<int> greatestRawByDaemon(const std::string& name);

// devices.cpp
void addConnectors(Draft& draft);
void addOtherDevices(Draft& draft);
[[nodiscard]] std::string publicBootOptions();

// ddc_monitors.cpp and usb_monitors.cpp
void addDdcMonitors(Draft& draft, const hw::LightScan& scan);
void addUsbMonitors(Draft& draft);

// routes.cpp. Firmware's tables for the kernel's devices, and what configured routes lead to.
void addFirmware(Draft& draft, const std::vector<hw::BacklightDevice>& devices);
void addConfiguredRoutes(Draft& draft);
// As the light's route would give it, but without opening that, which may write.
[[nodiscard]] std::optional<Raw> greatestRawOf(const hw::Source& source, const Draft& draft);

// stored_state.cpp. The store's files by name. Also gives each backlight its transfer.
[[nodiscard]] std::map<std::string, std::string> publicState(Draft& draft, const std::vector<hw::Source>& sources,
                                                             const config::RecordBook& stored);

// config_text.cpp. TOML with the same lines, but no comment or private text. Less is left of text that is not valid.
[[nodiscard]] std::string publicToml(std::string_view text, bool isValid, Redactor& redactor);

// recent_log.cpp
[[nodiscard]] std::vector<std::string> recentLog(Draft& draft);

} // namespace blfs::cli::reporting
