#include "backlightfs/base/acpi_path.hpp"
#include "backlightfs/base/node_format.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

namespace blfs::config {
namespace {

constexpr std::size_t maxPathBytes = 4095;

bool isFilePath(std::string_view path) {
    return path.starts_with('/') && !path.ends_with('/') && path.size() <= maxPathBytes && path == printable(path);
}

struct RouteKey {
    std::string_view name;
    RouteKind route;
    std::string RouteConfig::* member;
    bool isNeeded = false;
    bool (*accepts)(std::string_view) = isFilePath;
    std::string_view wanted = "the absolute path of a file";
};
constexpr std::array<RouteKey, 4> routeKeys{{
    {"acpi_path", RouteKind::AcpiCall, &RouteConfig::acpiPath, true, isAcpiPath,
     R"(the display's full ACPI path, such as '\_SB.PCI0.GFX0.LCD', each name 1 to 4 of A-Z, 0-9 and _)"},
    {"path", RouteKind::Node, &RouteConfig::path, true},
    {"format", RouteKind::Node, &RouteConfig::format, false, nullptr},
    {"read_path", RouteKind::Node, &RouteConfig::readPath},
}};

void routeFields(auto& table, auto& route) {
    table.field("route", route.kind, routeNames);
    for (const auto& key : routeKeys) {
        table.field(key.name, route.*key.member);
    }
}

} // namespace

void readRoute(TableReader& table, RouteConfig& route) {
    routeFields(table, route);
}

void writeRoute(TableWriter& table, const RouteConfig& route) {
    routeFields(table, route);
}

void checkRoute(TableReader& table, const RouteConfig& route) {
    for (const auto& [key, itsRoute, member, isNeeded, accepts, wanted] : routeKeys) {
        const std::string_view routeName = nameOf(routeNames, itsRoute);
        if (table.has(key) && itsRoute != route.kind) {
            table.reject(key, fmt::format("{} needs route = \"{}\"", key, routeName));
        } else if (table.has(key) && accepts != nullptr && !accepts(route.*member)) {
            table.reject(key, fmt::format("{} must be {}, not {}", key, wanted, shown(route.*member)));
        } else if (!table.has(key) && itsRoute == route.kind && isNeeded) {
            table.reject("route", fmt::format("route \"{}\" needs {}, {}", routeName, key, wanted));
        }
    }
    if (route.kind == RouteKind::Led) {
        table.reject("route", "a keyboard's light is found by itself, and its settings go under [keyboard]");
    }
    if (route.kind == RouteKind::Node && !table.has("raw_range")) {
        table.reject("route", "route \"node\" needs raw_range, the least and the greatest value to write");
    }
    if (const auto format = route.kind == RouteKind::Node ? NodeFormat::parse(route.format) : NodeFormat{}; !format) {
        table.reject("format", fmt::format("{}, not {}", format.error().message, shown(route.format)));
    }
}

} // namespace blfs::config
