#include "backlights.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>

namespace blfs::keeper {

bool DeviceFolder::exists() const {
    struct stat status{};
    return stat(syspath.c_str(), &status) == 0 && status.st_ino == inode;
}

std::string Backlight::pathOf(fs::File file) const {
    return covered.contains(file) ? pathOfDescriptor(covered.at(file).get())
                                  : fmt::format("{}/{}", syspath, nameOf(fs::fileNames, file));
}

void Backlight::repeat(unsigned uses) const {
    using fs::Use;
    for (const auto& [file, descriptor] : covered) {
        const auto has = [uses, of = file](Use use) { return (uses & fs::bitOf(of, use)) != 0; };
        // A new atime alone raises IN_ACCESS, an mtime IN_MODIFY, and both IN_ATTRIB.
        for (const Use use : {Use::Read, Use::Modify, Use::Touch}) {
            const std::array<timespec, 2> times{
                {{0, use != Use::Modify ? UTIME_NOW : UTIME_OMIT}, {0, use != Use::Read ? UTIME_NOW : UTIME_OMIT}}};
            if (has(use)) {
                utimensat(AT_FDCWD, pathOf(file).c_str(), times.data(), 0);
            }
        }
        if (has(Use::OpenToWrite) || has(Use::CloseAfterWriting)) {
            static_cast<void>(openFile(pathOf(file), has(Use::CloseAfterWriting) ? O_WRONLY : O_RDONLY));
        }
    }
}

// A mount of its own where that is allowed, so that ".." does not lead a daemon out of its sandbox.
Backlights::Backlights() : classFolder_{open_tree(AT_FDCWD, fs::classFolder, OPEN_TREE_CLONE | OPEN_TREE_CLOEXEC)} {
    if (!classFolder_) {
        classFolder_ = openFile(fs::classFolder, O_PATH | O_DIRECTORY).value_or(Fd{});
    }
}

std::shared_ptr<const Backlight> Backlights::find(const std::string& name) {
    if (held_.contains(name) && held_.at(name)->exists()) {
        return held_.at(name);
    }
    const auto syspath = name == hw::baseName(name)
                             ? linkTargetIn(fs::classFolder, pathOfDescriptor(classFolder()), name)
                             : std::nullopt;
    struct stat folder{};
    if (!syspath || stat(syspath->c_str(), &folder) < 0) {
        return nullptr;
    }
    auto found = std::make_shared<Backlight>(Backlight{{name, *syspath, folder.st_ino}});
    for (auto file = fs::File::Brightness; holds_ && fs::isAttached(file);
         file = fs::File{static_cast<int>(file) + 1}) {
        if (auto opened = openFile(found->pathOf(file), O_PATH)) {
            found->covered[file] = std::move(*opened);
        } else if (opened.error().code != ENOENT) { // Older kernels have no `scale`.
            return nullptr;
        }
    }
    if (holds_) {
        std::erase_if(held_, [](const auto& each) { return !each.second->exists(); });
        held_[name] = found;
    }
    return found;
}

Target Backlights::resolve(const std::string& path) {
    const auto file = parseName<fs::File>(fs::fileNames, hw::baseName(path));
    const bool mayBeOne = file && !fs::isInControl(*file) && hw::isBelow(path, "/sys");
    const auto backlight = mayBeOne ? find(hw::baseName(hw::dirName(path))) : nullptr;
    return backlight ? Target{backlight->pathOf(*file), backlight, *file} : Target{path};
}

void Backlights::hold(bool holds) {
    holds_ = holds;
    std::erase_if(held_, [holds](const auto& /*each*/) { return !holds; });
}

} // namespace blfs::keeper
