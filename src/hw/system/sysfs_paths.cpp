// The part of udev.hpp that needs no libudev.
#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <unistd.h>

#include <algorithm>

namespace blfs::hw {

std::string attributeOf(const std::string& syspath, std::string_view file) {
    return readAttribute(fmt::format("{}/{}", syspath, file)).value_or("");
}

std::string driverOf(const std::string& syspath) {
    return baseName(resolvePath(syspath + "/driver").value_or(""));
}

std::optional<std::string> valueIn(const std::string& path, std::string_view start) {
    const std::string text = readFile(path, std::size_t{1} << 20).value_or("");
    const auto lines = split(text, '\n');
    const auto line = std::ranges::find_if(lines, [&](std::string_view each) { return each.starts_with(start); });
    return line != lines.end() ? std::optional<std::string>{line->substr(start.size())} : std::nullopt;
}

std::string baseName(std::string_view path) {
    return std::string{path.substr(path.rfind('/') + 1)};
}

std::string dirName(std::string_view path) {
    return std::string{path.substr(0, path.rfind('/'))};
}

bool isBelow(std::string_view path, std::string_view folder) {
    return path.starts_with(folder) && path.substr(folder.size()).starts_with('/');
}

bool exists(const std::string& path) {
    return access(path.c_str(), F_OK) == 0;
}

std::string parentOf(const std::string& syspath, std::string_view className) {
    if (auto linked = resolvePath(syspath + "/device")) {
        return *std::move(linked);
    }
    const auto above = dirName(syspath);
    return baseName(above) == className ? dirName(above) : above;
}

} // namespace blfs::hw
