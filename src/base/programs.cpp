#include "backlightfs/base/programs.hpp"

#include <filesystem>

namespace blfs {

std::string programBeside(std::string_view name) {
    std::error_code ignored;
    return std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename(name);
}

} // namespace blfs
