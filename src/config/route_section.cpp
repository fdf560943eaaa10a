#include "backlightfs/base/acpi_path.hpp"
#include "backlightfs/base/node_format.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

namespace blfs::config {
namespace {

constexpr std::size_t maxPathBytes = 4095;

struct RouteKey {
    std::string_view name;
    RouteKind route;
    std::string RouteConfig::* member;
};
constexpr std::array<RouteKey, 4> routeKeys{{{"acpi_path", RouteKind::AcpiCall, &RouteConfig::acpiPath},
                                             {"path", RouteKind::Node, &RouteConfig::path},
                                             {"format", RouteKind::Node, &RouteConfig::format},
                                             {"read_path", RouteKind::Node, &RouteConfig::readPath}}};

bool isFilePath(std::string_view path) {
    return path.starts_with('/') && !path.ends_with('/') && path.size() <= maxPathBytes && path == printable(path);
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
    if (const auto format = NodeFormat::parse(route.format); !format) {
        table.reject("format", fmt::format("{}, not {}", format.error().message, shown(route.format)));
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
    if (route.kind == RouteKind::Led) {
        table.reject("route", "a keyboard's light is found by itself, and its settings go under [keyboard]");
    } else if (route.kind == RouteKind::AcpiCall) {
        checkAcpiCall(table, route);
    } else if (route.kind == RouteKind::Node) {
        checkNode(table, route);
    }
}

} // namespace blfs::config
