// The parts of a report that become real files, all on this namespace's own tmpfs mounts.
#include "core/host_files.hpp"
#include "core/sandbox.hpp"
#include "report/rebuild.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

namespace laptopsim {
namespace {

namespace stdfs = std::filesystem;

// After a quote, or the white space that may open a long string. A stored setting spells that with escapes.
bool mayStartAString(std::string_view before) {
    const std::array ends{"\"", "'", "\n", "\r", " ", "\t", "\\n", "\\r", "\\t"};
    return std::ranges::any_of(ends, [&](const char* end) { return before.ends_with(end); });
}

// A setting can tell backlightfs to write to any absolute path, and the host's files are within its reach. So whatever
// could start one must lead into the tree, and TOML's ways to disguise one are refused.
std::string settingsIn(const Field& lines) {
    std::string text = lines.lines();
    for (const std::string_view disguise : {"/..", "\\u", "\\U0", "\\x", "\\\n", "\\\r", "\\ ", "\\\t"}) {
        if (text.find(disguise) != std::string::npos) {
            lines.refuse(excerpt(disguise) + " could hide a path outside the simulated tree");
        }
    }
    for (std::size_t at = text.find('/'); at != std::string::npos; at = text.find('/', at + 1)) {
        if (mayStartAString(std::string_view(text).substr(0, at))) {
            const std::string path = text.substr(at, text.find_first_of("\"'\n\\", at) - at);
            if (!isSimulatedPath(path)) {
                lines.refuse(excerpt(path) + " is a path outside the simulated tree");
            }
        }
    }
    return text;
}

void rebuildKernel(const Field& kernel) {
    const std::string release = kernel["release"].text();
    kernel["release"].naming([&] { setKernelRelease(release); });
    coverFile("/proc/cmdline", kernel["options"].text("") + '\n');
    if (kernel["boot_id"]) {
        coverFile("/proc/sys/kernel/random/boot_id", kernel["boot_id"].text() + '\n');
    }
    if (kernel["drm_luminance"].flag() && stdfs::is_directory("/boot")) {
        const std::string boot = scratchFolder + "/boot";
        stdfs::create_directory(boot);
        writeForAll(boot + "/config-" + release, "CONFIG_DRM_LUMINANCE=y\n");
        bindMount(boot, "/boot");
    }
}

} // namespace

void rebuildSystem(const Field& report) {
    if (report["config"]) {
        writeForAll("/etc/backlightfs/config.toml", settingsIn(report["config"]));
    }
    for (const auto& [name, lines] : report["state"].members()) {
        if (!isPlainName(name, "._%-") || !name.ends_with(".toml") || name.size() > 255) {
            lines.refuse("not the name of a state file");
        }
        writeForAll("/var/lib/backlightfs/" + name, settingsIn(lines));
    }
    rebuildKernel(report["kernel"]);
}

} // namespace laptopsim
