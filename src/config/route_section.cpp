#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

constexpr std::size_t maxAcpiPathBytes = 200;
constexpr std::size_t maxPathBytes = 4095;
constexpr std::size_t maxFormatBytes = 128;
constexpr std::size_t maxFormatWidth = 32;
constexpr std::string_view digits = "0123456789";

struct RouteKey {
    std::string_view name;
    RouteKind route;
    std::string RouteConfig::* member;
};
constexpr std::array<RouteKey, 4> routeKeys{{{"acpi_path", RouteKind::AcpiCall, &RouteConfig::acpiPath},
                                             {"path", RouteKind::Node, &RouteConfig::path},
                                             {"format", RouteKind::Node, &RouteConfig::format},
                                             {"read_path", RouteKind::Node, &RouteConfig::readPath}}};

bool isAcpiName(std::string_view name) {
    return !name.empty() && name.size() <= 4 && digits.find(name.front()) == std::string_view::npos &&
           name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789") == std::string_view::npos;
}

// acpi_call splits its input at spaces, so anything looser could name another method or add arguments.
bool isAcpiPath(std::string_view path) {
    return path.starts_with('\\') && path.size() <= maxAcpiPathBytes &&
           std::ranges::all_of(split(path.substr(1), '.'), isAcpiName);
}

bool isFilePath(std::string_view path) {
    return path.starts_with('/') && !path.ends_with('/') && path.size() <= maxPathBytes && path == printable(path);
}

bool isFormat(std::string_view format) {
    if (format.size() > maxFormatBytes || format.find('\0') != std::string_view::npos) {
        return false;
    }
    int conversions = 0;
    for (auto at = format.find('%'); at != std::string_view::npos; at = format.find('%', at + 1)) {
        const auto widthAt = at + 1;
        at = format.find_first_not_of(digits, widthAt);
        if (at == widthAt && format[at] == '%') {
            continue;
        }
        if (at == std::string_view::npos || std::string_view{"duxX"}.find(format[at]) == std::string_view::npos) {
            return false;
        }
        const auto width = at == widthAt ? 0 : parseInteger(format.substr(widthAt, at - widthAt));
        if (!width || static_cast<std::size_t>(*width) > maxFormatWidth) {
            return false;
        }
        ++conversions;
    }
    return conversions == 1;
}

void checkAcpiCall(TableReader& table, const RouteConfig& route) {
    if (!table.has("acpi_path")) {
        table.reject("route", "route \"acpi_call\" needs acpi_path, the display's ACPI device");
    } else if (!isAcpiPath(route.acpiPath)) {
        table.reject("acpi_path", fmt::format("acpi_path must be a full ACPI path such as '\\_SB.PCI0.GFX0.LCD', "
                                              "each name 1 to 4 of A-Z, 0-9 and _, not {}",
                                              shown(route.acpiPath)));
    }
}

void checkNode(TableReader& table, const RouteConfig& route) {
    if (!table.has("path")) {
        table.reject("route", "route \"node\" needs path, the file to write");
    }
    if (!table.has("raw_range")) {
        table.reject("route", "route \"node\" needs raw_range, the least and the greatest value to write");
    }
    for (const auto& [key, path] : {std::pair{"path", route.path}, std::pair{"read_path", route.readPath}}) {
        if (table.has(key) && !isFilePath(path)) {
            table.reject(key, fmt::format("{} must be the absolute path of a file, not {}", key, shown(path)));
        }
    }
    if (!isFormat(route.format)) {
        table.reject("format", fmt::format("format must be at most {} bytes with exactly one %d, %u, %x or %X (with "
                                           "a width up to {} if you like, as in %04x; %% is a percent sign), not {}",
                                           maxFormatBytes, maxFormatWidth, shown(route.format)));
    }
}

} // namespace

void readRoute(TableReader& table, RouteConfig& route) {
    table.field("route", route.kind, routeNames);
    for (const auto& key : routeKeys) {
        table.field(key.name, route.*key.member);
    }
}

void checkRoute(TableReader& table, const RouteConfig& route) {
    for (const auto& key : routeKeys) {
        if (key.route != route.kind && table.has(key.name)) {
            table.reject(key.name, fmt::format("{} needs route = \"{}\"", key.name, nameOf(routeNames, key.route)));
        }
    }
    if (route.kind == RouteKind::AcpiCall) {
        checkAcpiCall(table, route);
    } else if (route.kind == RouteKind::Node) {
        checkNode(table, route);
    }
}

} // namespace blfs::config
