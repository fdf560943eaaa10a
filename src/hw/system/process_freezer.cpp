#include "backlightfs/hw/system/process_freezer.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/mounts.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

namespace blfs::hw {
namespace {

constexpr std::string_view frozenCgroup = "backlightfs-sleep";
constexpr std::size_t procTextLimit = std::size_t{1} << 20;

// Empty where the unified hierarchy is not mounted.
std::string cgroupRoot() {
    for (const MountEntry& mount : readMountTable()) {
        if (mount.type == "cgroup2" && mount.root == "/") {
            return mount.path;
        }
    }
    return {};
}

bool isFrozen(const std::string& cgroup) {
    return valueIn(cgroup + "/cgroup.events", "frozen ") == "1";
}

void dissolve(const std::filesystem::path& cgroup) {
    const std::string processes = readFile(cgroup / "cgroup.procs", procTextLimit).value_or("");
    for (const std::string_view process : split(trim(processes), '\n')) {
        static_cast<void>(writeAttribute(cgroup.parent_path() / "cgroup.procs", process));
    }
    // For any that could not be moved.
    static_cast<void>(writeAttribute(cgroup / "cgroup.freeze", "0"));
    rmdir(cgroup.c_str());
}

void thawBelow(const std::filesystem::path& root) {
    std::vector<std::filesystem::path> unvisited{root};
    while (!unvisited.empty()) {
        const std::filesystem::path cgroup = std::move(unvisited.back());
        unvisited.pop_back();
        if (cgroup.filename() == frozenCgroup) {
            dissolve(cgroup);
        }
        // Cgroups come and go meanwhile, which would end a recursive iterator.
        std::error_code error;
        for (std::filesystem::directory_iterator entry{cgroup, error}, end; entry != end; entry.increment(error)) {
            if (entry->is_directory(error)) {
                unvisited.push_back(entry->path());
            }
        }
    }
}

} // namespace

ProcessFreezer::ProcessFreezer() : root_{cgroupRoot()} {}

Result<> ProcessFreezer::freeze(pid_t thread) {
    if (root_.empty()) {
        return failure("no cgroup2 filesystem is mounted");
    }
    const auto own = valueIn(fmt::format("/proc/{}/cgroup", thread), "0::");
    // A path with ".." lies outside our cgroup namespace.
    if (!own || own->starts_with("/..") || own->ends_with(frozenCgroup) || isFrozen(root_ + *own)) {
        return {};
    }
    const std::string cgroup = fmt::format("{}{}/{}", root_, *own, frozenCgroup);
    if (mkdir(cgroup.c_str(), 0755) < 0 && errno != EEXIST) {
        return systemFailure(errno, "cannot make {}", cgroup);
    }
    cgroups_.push_back(cgroup);
    const auto moved = writeAttribute(cgroup + "/cgroup.freeze", "1").and_then([&] {
        return writeAttribute(cgroup + "/cgroup.procs", std::to_string(thread));
    });
    return moved || moved.error().code == ESRCH ? Result<>{} : moved;
}

bool ProcessFreezer::allAreFrozen() const {
    return std::ranges::all_of(cgroups_, isFrozen);
}

void thawProcesses() {
    if (const std::string root = cgroupRoot(); !root.empty()) {
        thawBelow(root);
    }
}

// Uses /proc/PID/status: reading `stat` blocks during an exec, which may itself be waiting for this daemon.
std::vector<pid_t> ancestryOf(pid_t thread) {
    constexpr std::size_t deepest = 256;
    const auto field = [](pid_t of, std::string_view name) {
        const auto value = valueIn(fmt::format("/proc/{}/status", of), name);
        return static_cast<pid_t>(parseInteger(value.value_or("")).value_or(0));
    };
    std::vector<pid_t> line;
    for (pid_t next = field(thread, "Tgid:"); next > 0 && line.size() < deepest; next = field(next, "PPid:")) {
        line.push_back(next);
    }
    return line;
}

} // namespace blfs::hw
