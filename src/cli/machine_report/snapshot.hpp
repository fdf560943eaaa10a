#pragma once

#include "backlightfs/display/report.hpp"
#include "redactor.hpp"

#include <nlohmann/json.hpp>

#include <initializer_list>

namespace blfs::cli::reporting {

using display::Json;

// Chosen files, links and folders of /sys and /proc/acpi, and a list of what could not be had.
// subprojects/laptopsim/README.md has the form of an entry. Paths given here have no link before their last name.
class Snapshot {
public:
    using Names = std::initializer_list<std::string_view>;

    // A device and its parents, each with its driver and its place in its class or bus; and these files of its own.
    void addDevice(const std::string& syspath, Names files = {});
    // Gives the target, which is added as a folder; nothing if `path` is no link into /sys.
    std::optional<std::string> addLink(const std::string& path);
    // Nothing is added for a file that does not exist.
    void addFile(const std::string& path);
    // For a file whose driver asks the hardware. False if that hangs.
    bool addReading(const std::string& path);
    void addBytes(const std::string& path, std::string_view bytes);
    void put(const std::string& path, Json entry);
    // The same, with the permissions of the file `like`.
    void putLike(const std::string& path, Json entry, const std::string& like);

    [[nodiscard]] bool has(const std::string& path) const { return entries_.contains(path); }
    [[nodiscard]] const std::map<std::string, Json>& entries() const { return entries_; }

    void lacks(std::string what) { missing_.insert(std::move(what)); }
    // Notes it if permission is what `error` lacks.
    bool isForbidden(const Error& error, std::string_view what);
    [[nodiscard]] const std::set<std::string>& missing() const { return missing_; }

private:
    void addOutcome(const std::string& path, Json outcome);

    std::map<std::string, Json> entries_;
    std::set<std::string> missing_;
};

[[nodiscard]] std::string inHex(std::string_view bytes);
// Such as "EIO".
[[nodiscard]] std::string nameOfErrno(int code);
// The permissions in octal, or nothing if there is no such file.
[[nodiscard]] std::optional<std::string> permissionsOf(const std::string& path);

} // namespace blfs::cli::reporting
