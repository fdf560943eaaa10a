#include "backlightfs/base/acpi_path.hpp"

#include <regex>

namespace blfs {

bool isAcpiPath(std::string_view path) {
    // A name has one to four characters, and does not start with a digit.
    static const std::regex pattern{R"(\\[A-Z_][A-Z_0-9]{0,3}(\.[A-Z_][A-Z_0-9]{0,3})*)"};
    return path.size() <= maxAcpiPathBytes && std::regex_match(path.begin(), path.end(), pattern);
}

} // namespace blfs
