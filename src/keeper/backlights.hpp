#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/fs/backend.hpp"

#include <map>
#include <memory>

namespace blfs::keeper {

struct DeviceFolder {
    std::string name;
    std::string syspath;
    std::uint64_t inode = 0; // Tells a reloaded driver's device from the one before.

    [[nodiscard]] bool exists() const;
};

// One of the kernel's backlights.
struct Backlight : DeviceFolder {
    std::map<fs::File, Fd> covered{};

    // Leads to the kernel's file even when ours is mounted over it, for as long as this lives.
    [[nodiscard]] std::string pathOf(fs::File file) const;
    // inotify tells a folder's watchers only of its own files, and not of ours. So `uses` of ours, as fs::bitOf gives
    // them, are repeated on the kernel's in a way that reaches no driver.
    void repeat(unsigned uses) const;
};

// A file that the daemon has named. If it is a backlight's, `path` is the one that leads past our mounts.
struct Target {
    std::string path;
    std::shared_ptr<const Backlight> backlight{};
    fs::File file{};
};

// The way to the kernel's files, under those that we mount over them.
class Backlights {
public:
    Backlights();

    [[nodiscard]] int classFolder() const { return classFolder_.get(); }
    // Null if the kernel has none of that name.
    [[nodiscard]] std::shared_ptr<const Backlight> find(const std::string& name);
    [[nodiscard]] Target resolve(const std::string& path);
    // While this is set, what is found is held open, so that it can be mounted over.
    void hold(bool holds);

private:
    Fd classFolder_;
    bool holds_ = false;
    std::map<std::string, std::shared_ptr<const Backlight>> held_;
};

} // namespace blfs::keeper
