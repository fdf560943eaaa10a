#include "backlightfs/base/acpi_path.hpp"

#include "backlightfs/base/strings.hpp"

#include <algorithm>

namespace blfs {
namespace {

bool isAcpiName(std::string_view name) {
    return !name.empty() && name.size() <= 4 && (name.front() < '0' || name.front() > '9') &&
           name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789") == std::string_view::npos;
}

} // namespace

bool isAcpiPath(std::string_view path) {
    return path.starts_with('\\') && path.size() <= maxAcpiPathBytes &&
           std::ranges::all_of(split(path.substr(1), '.'), isAcpiName);
}

} // namespace blfs
