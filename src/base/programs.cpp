#include "backlightfs/base/programs.hpp"

#include <sys/auxv.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace blfs {
namespace {

// The path that exec was given, with the links at its end followed. It stays relative if it was.
std::filesystem::path pathAsStarted() {
    constexpr int mostLinks = 40;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel passes the address as a number.
    std::filesystem::path path = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
    std::error_code ignored;
    for (int links = 0; links < mostLinks && is_symlink(path, ignored); ++links) {
        path = path.parent_path() / read_symlink(path, ignored);
    }
    return path;
}

} // namespace

std::string programBeside(std::string_view name) {
    constexpr const char* self = "/proc/self/exe";
    std::error_code error;
    auto path = std::filesystem::read_symlink(self, error);
    // There may be no /proc, or this user may have been put in a folder that they cannot reach from the root.
    if (error || (access(path.c_str(), F_OK) < 0 && errno == EACCES && equivalent(pathAsStarted(), self, error))) {
        path = pathAsStarted();
    }
    return path.replace_filename(name);
}

} // namespace blfs
