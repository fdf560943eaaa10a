// The parts of a report that become real files, all on this namespace's own tmpfs mounts.
#include "core/sandbox.hpp"
#include "report/rebuild.hpp"

#include <sys/utsname.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

namespace laptopsim {
namespace {

namespace stdfs = std::filesystem;

void writeForAll(const std::string& path, const std::string& text) {
    if (!(std::ofstream(path, std::ios::binary) << text << std::flush)) {
        throw std::runtime_error("cannot write " + path);
    }
    stdfs::permissions(path, stdfs::perms{0644});
}

void coverFile(const std::string& target, const std::string& text) {
    const std::string source = scratchFolder + "/" + stdfs::path(target).filename().string();
    writeForAll(source, text);
    bindMount(source, target);
}

bool isPlainName(const std::string& name, std::string_view punctuation) {
    const auto isPlain = [&](unsigned char c) { return std::isalnum(c) != 0 || punctuation.find(static_cast<char>(c)) != std::string_view::npos; };
    return !name.empty() && name.front() != '.' && std::ranges::all_of(name, isPlain);
}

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

// No namespace changes the release, so a library answers uname(2) for each program that is started in this one.
void changeRelease(const std::string& release) {
    const std::string library = scratchFolder + "/uname.so";
    const std::string list = "/etc/ld.so.preload";
    coverFile("/proc/sys/kernel/osrelease", release + '\n');
    stdfs::copy_file(stdfs::read_symlink("/proc/self/exe").replace_filename("laptopsim-uname.so"), library);
    stdfs::permissions(library, stdfs::perms{0755});
    // /etc is this namespace's own folder, but a file in it is the host's.
    if (!stdfs::exists(stdfs::symlink_status(list))) {
        writeForAll(list, "");
    }
    coverFile(list, library + '\n');
}

void rebuildKernel(const Field& kernel) {
    const std::string release = kernel["release"].text();
    utsname host{};
    if (!isPlainName(release, "._+~-") || release.size() >= sizeof host.release) {
        kernel["release"].refuse(excerpt(release) + " is no kernel's release");
    }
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
    if (uname(&host) != 0 || release != host.release) {
        changeRelease(release);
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
