#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/curve_settings.hpp"
#include "backlightfs/curve/luminance_table.hpp"
#include "backlightfs/policy/parameters.hpp"

#include <map>
#include <memory>
#include <optional>
#include <string>

namespace blfs::config {

inline constexpr std::string_view defaultPath = "/etc/backlightfs/config.toml";

inline constexpr std::size_t maxConfigBytes = 262144;
// Of control/parameters. The largest table that is accepted fits, as formatParameters() writes it.
inline constexpr std::size_t maxParametersBytes = 65536;

enum class RouteKind { Sysfs, AcpiCall, IbmAcpi, Node, Ddc, Usb, Led };
inline constexpr std::array<std::string_view, 7> routeNames{"sysfs", "acpi_call", "ibm_acpi", "node",
                                                            "ddc",   "usb",       "led"};

struct RouteConfig {
    RouteKind kind = RouteKind::Sysfs;
    std::string acpiPath;        // acpi_call: the display's ACPI device, which has _BCL, _BCM and _BQC.
    std::string path;            // node: the file to write. Its range is `raw_range`.
    std::string format = "%d\n"; // node: text with one %d, %u, %x or %X (a width is allowed).
    std::string readPath;        // node: a file that reads the level back, if there is one.
    bool operator==(const RouteConfig&) const = default;
};

// How a follower tracks its leader.
enum class MatchKind { Offset, Learned };
inline constexpr std::array<std::string_view, 2> matchNames{"offset", "learned"};

struct DisplayConfig {
    curve::Settings curve;
    policy::Kind policy = policy::Kind::Auto;
    Millis fade{0};
    std::vector<curve::LuminancePoint> luminanceTable;
    std::optional<int> minSignal;
    std::optional<int> maxSignal;
    bool hide = false;
    bool listed = false;      // A monitor is listed in /sys/class/backlight even beside a backlight of the kernel's.
    std::optional<bool> dead; // The user's word on whether it lights nothing.
    RouteConfig route;
    std::string follow; // Another display's name.
    MatchKind match = MatchKind::Offset;
    double contrastBelowPercent = 0; // The part of a DDC/CI monitor's slider in which contrast falls.
    std::string edid;                // Applies this table to the monitor with this identity, whatever its connector.

    [[nodiscard]] bool passesThrough() const { return curve.kind == curve::Kind::Passthrough; }
    bool operator==(const DisplayConfig&) const = default;
};

// A keyboard's slider is its LED's own scale, whatever [defaults] says.
[[nodiscard]] inline DisplayConfig defaultKeyboard() {
    DisplayConfig keyboard;
    keyboard.curve.kind = curve::Kind::Linear;
    keyboard.policy = policy::Kind::Manual;
    return keyboard;
}

// A key that the file has, or that is stored.
struct GivenKey {
    std::string table;
    std::string device; // In a [device.NAME] table, NAME.
    std::string key;
    int line = 0; // 0 if it is stored.

    [[nodiscard]] std::string header() const;
    // As `config` spells it.
    [[nodiscard]] std::string dotted() const;
};

[[nodiscard]] std::string deviceHeader(const std::string& name);

struct Config {
    DisplayConfig defaults;
    std::map<std::string, DisplayConfig> devices; // With the defaults filled in.
    DisplayConfig keyboard = defaultKeyboard();
    policy::Parameters policies;
    Millis externalLightTimeout{600000}; // 0 is never.
    std::string sensor;                  // [sensor] name: an IIO name or label; empty for the best one.
    std::vector<std::string> warnings;   // Settings that are accepted but have no effect, with file and line.
    std::string file;
    std::vector<GivenKey> givenKeys;
    std::size_t digest = 0;              // Differs if the file's keys or values do.
    std::shared_ptr<const Config> under; // The file's alone, if stored settings lie over it.

    // The table called `name`, else the defaults.
    [[nodiscard]] const DisplayConfig& display(const std::string& name) const;
};

// `name` is the file's name in messages.
[[nodiscard]] Result<Config> parse(std::string_view bytes, std::string_view name);

// An empty path is the default file, which need not exist.
[[nodiscard]] Result<Config> load(const std::string& path, decltype(readFile)& read = readFile);

// The text of control/parameters: one policy's TOML table, under its header.
[[nodiscard]] std::string formatParameters(policy::Kind kind, const policy::Parameters& parameters);

// `current` with the keys that `text` gives, with or without the header, for the policy `kind`.
[[nodiscard]] Result<policy::Parameters> mergeParameters(policy::Kind kind, const policy::Parameters& current,
                                                         std::string_view text);

} // namespace blfs::config
