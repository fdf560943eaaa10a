#include "snapshot.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/report/facts.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fmt/ranges.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

namespace blfs::cli::reporting {
namespace {

constexpr std::size_t pageSize = 4096;

// The others have names, addresses and serial numbers among them.
std::string publicUevent(const std::string& text) {
    constexpr std::array keys{"DRIVER=", "DEVTYPE=", "MAJOR=", "MINOR=", "DEVNAME=", "PCI_ID=", "HID_ID="};
    auto lines = split(text, '\n');
    std::erase_if(lines, [&](std::string_view line) {
        return std::ranges::none_of(keys, [&](const char* key) { return line.starts_with(key); });
    });
    return fmt::format("{}", fmt::join(lines, "\n"));
}

Json outcomeOfReading(const std::string& path) {
    auto text = readFile(path, pageSize);
    if (!text) {
        return {{"error", nameOfErrno(text.error().code)}};
    }
    return {{"text", text->substr(0, text->size() - (text->ends_with('\n') ? 1 : 0))}};
}

} // namespace

std::string inHex(std::string_view bytes) {
    return fmt::format("{:02x}", fmt::join(std::vector<unsigned char>{bytes.begin(), bytes.end()}, ""));
}

// Not strerrorname_np, which only glibc has.
std::string nameOfErrno(int code) {
    const std::map<int, const char*> names{
        {EACCES, "EACCES"}, {EAGAIN, "EAGAIN"}, {EBUSY, "EBUSY"},         {EINVAL, "EINVAL"},      {ENODATA, "ENODATA"},
        {ENODEV, "ENODEV"}, {ENOENT, "ENOENT"}, {ENOTSUP, "EOPNOTSUPP"},  {ENXIO, "ENXIO"},        {EPERM, "EPERM"},
        {EPIPE, "EPIPE"},   {EPROTO, "EPROTO"}, {EREMOTEIO, "EREMOTEIO"}, {ETIMEDOUT, "ETIMEDOUT"}};
    return names.contains(code) ? names.at(code) : "EIO";
}

std::optional<std::string> permissionsOf(const std::string& path) {
    struct stat status{};
    return stat(path.c_str(), &status) == 0 ? std::optional{fmt::format("{:03o}", status.st_mode & ACCESSPERMS)}
                                            : std::nullopt;
}

void Snapshot::addDevice(const std::string& syspath, Names files) {
    for (std::string folder = syspath; hw::isBelow(folder, "/sys/devices"); folder = hw::dirName(folder)) {
        const std::string uevent = folder + "/uevent";
        if (has(uevent) || !hw::exists(uevent)) {
            continue;
        }
        put(uevent, publicUevent(readFile(uevent, pageSize).value_or("")));
        addLink(folder + "/driver");
        addLink(folder + "/device");
        if (const auto subsystem = addLink(folder + "/subsystem")) {
            const char* list = hw::isBelow(*subsystem, "/sys/bus") ? "/devices/" : "/";
            put(*subsystem + list + hw::baseName(folder), {{"link", folder}});
        }
    }
    for (const std::string_view file : files) {
        addFile(fmt::format("{}/{}", syspath, file));
    }
}

// By its text alone: following it might lead into the mount of a daemon that hangs.
std::optional<std::string> Snapshot::addLink(const std::string& path) {
    auto target = linkTargetIn(hw::dirName(path), hw::dirName(path), hw::baseName(path));
    if (!target || !hw::isBelow(*target, "/sys")) {
        return std::nullopt;
    }
    target->erase(target->find_last_not_of('/') + 1);
    put(path, {{"link", *target}});
    return target;
}

void Snapshot::addFile(const std::string& path) {
    addOutcome(path, outcomeOfReading(path));
}

bool Snapshot::addReading(const std::string& path) {
    constexpr Millis slow{250};
    const auto start = std::chrono::steady_clock::now();
    auto outcome = runWithin(2 * sensorHangsAfter, [&] { return outcomeOfReading(path); });
    const auto taken = std::chrono::duration_cast<Millis>(std::chrono::steady_clock::now() - start);
    if (outcome && taken > slow) {
        (*outcome)["delay_ms"] = taken.count();
    }
    addOutcome(path, outcome.value_or(Json{{"hangs", true}}));
    return outcome.has_value();
}

void Snapshot::addOutcome(const std::string& path, Json outcome) {
    const std::string error = outcome.value("error", "");
    if (error == "EACCES") {
        isForbidden({{}, EACCES}, path);
    }
    if (hw::exists(path)) {
        putLike(path, std::move(outcome), path);
    }
}

void Snapshot::addBytes(const std::string& path, std::string_view bytes) {
    put(path, {{"hex", inHex(bytes)}});
}

void Snapshot::put(const std::string& path, Json entry) {
    entries_[path] = std::move(entry);
}

void Snapshot::putLike(const std::string& path, Json entry, const std::string& like) {
    if (const auto mode = permissionsOf(like); mode && mode != "444") {
        entry["mode"] = *mode;
    }
    put(path, entry.size() == 1 && entry.contains("text") ? entry.at("text") : entry);
}

bool Snapshot::isForbidden(const Error& error, std::string_view what) {
    const bool forbidden = error.code == EACCES || error.code == EPERM;
    if (forbidden) {
        lacks(fmt::format("{}: {}", what, geteuid() == 0 ? "permission is denied" : "cannot be read without root"));
    }
    return forbidden;
}

} // namespace blfs::cli::reporting
