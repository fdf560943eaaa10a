#include "backlightfs/fs/catalogue.hpp"

#include "backlightfs/fs/mount_table.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <ctime>
#include <filesystem>

namespace blfs::fs {
namespace {

using Kind = Node::Kind;

// All that a display's folder or its `control` holds.
std::vector<Entry> displayEntries(Node folder, bool withUnlisted) {
    const bool control = folder.kind == Kind::Control || folder.kind == Kind::ViewControl;
    std::vector<Entry> entries;
    for (std::size_t index = 0; index < fileNames.size(); ++index) {
        const auto file = static_cast<File>(index);
        if (isInControl(file) == control && (withUnlisted || !fileNames.at(index).starts_with('.'))) {
            entries.push_back({std::string{fileNames.at(index)}, {Kind::DisplayFile, folder.slot, file}});
        }
    }
    if (!control) {
        entries.push_back({"control", {folder.kind == Kind::Folder ? Kind::Control : Kind::ViewControl, folder.slot}});
    }
    return entries;
}

} // namespace

mode_t typeOf(Node node) {
    if (node.kind == Kind::Status || node.kind == Kind::Command || node.kind == Kind::Changes ||
        node.kind == Kind::Sleep || node.kind == Kind::DisplayFile) {
        return S_IFREG;
    }
    return node.kind == Kind::ViewLink ? S_IFLNK : S_IFDIR;
}

Catalogue::Catalogue() : realClass_{open(classFolder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)} {
    clock_gettime(CLOCK_REALTIME, &born_);
}

std::size_t Catalogue::slotOf(std::string_view name) {
    const auto slot = static_cast<std::size_t>(std::ranges::find(slots_, name, &Listing::name) - slots_.begin());
    if (slot == slots_.size()) {
        slots_.push_back({std::string{name}});
    }
    return slot;
}

void Catalogue::replace(std::vector<Listing> displays, std::set<std::string> hidden) {
    for (Listing& slot : slots_) {
        slot.backend = nullptr;
    }
    order_.clear();
    for (Listing& display : displays) {
        order_.push_back(slotOf(display.name));
        slots_[order_.back()] = std::move(display);
    }
    hidden_ = std::move(hidden);
}

// Rereads the kernel's folder each time, so that a new device is listed even before its uevent is handled.
std::vector<Entry> Catalogue::viewEntries(bool withUnlisted) {
    std::vector<std::string> real;
    std::error_code error;
    // This path still leads to it once the view covers it.
    for (std::filesystem::directory_iterator entry{fmt::format("/proc/self/fd/{}", realClass_.get()), error};
         !error && entry != end(entry); entry.increment(error)) {
        real.push_back(entry->path().filename());
    }
    const auto isAdded = [this, takesAll = withUnlisted || real.empty()](std::size_t slot) {
        return slots_[slot].added && (takesAll || !slots_[slot].byNameOnly);
    };
    std::vector<Entry> entries;
    const auto addKnown = [&](bool external) {
        for (const std::size_t slot : order_) {
            const Listing& display = slots_[slot];
            if (display.external == external && (isAdded(slot) || std::erase(real, display.name) > 0)) {
                entries.push_back({display.name, {isAdded(slot) ? Kind::ViewFolder : Kind::ViewLink, slot}});
            }
        }
    };
    // Clients take the first name, so a listing that has only the kernel's names keeps the kernel's order.
    if (!hidden_.empty() || std::ranges::any_of(order_, isAdded)) {
        addKnown(false);
        addKnown(true);
    }
    for (const std::string& name : real) {
        if (!hidden_.contains(name)) {
            entries.push_back({name, {Kind::ViewLink, slotOf(name)}});
        }
    }
    return entries;
}

std::vector<Entry> Catalogue::entries(Node folder, bool withUnlisted) {
    if (folder.kind == Kind::ClassView) {
        return viewEntries(withUnlisted);
    }
    if (folder.kind != Kind::Root) {
        return backend(folder) != nullptr ? displayEntries(folder, withUnlisted) : std::vector<Entry>{};
    }
    std::vector<Entry> entries;
    for (const std::size_t slot : order_) {
        if (withUnlisted || slots_[slot].listed) {
            entries.push_back({slots_[slot].name, {Kind::Folder, slot}});
        }
    }
    if (withUnlisted) {
        entries.insert(entries.end(), {{std::string{changesName}, {Kind::Changes}},
                                       {std::string{classViewName}, {Kind::ClassView}},
                                       {std::string{statusName}, {Kind::Status}},
                                       {std::string{commandName}, {Kind::Command}},
                                       {std::string{sleepName}, {Kind::Sleep}}});
    }
    return entries;
}

void Catalogue::dropMonitors(std::vector<Entry>& view) const {
    const auto isMonitor = [this](const Entry& entry) { return slots_[entry.node.slot].external; };
    const bool hasPanel = !std::ranges::all_of(view, isMonitor);
    std::erase_if(view, [&](const Entry& entry) {
        return isMonitor(entry) && (hasPanel || entry.node.kind == Kind::ViewFolder);
    });
}

std::optional<Node> Catalogue::find(Node folder, std::string_view name) {
    const std::vector<Entry> candidates = entries(folder, true);
    const auto found = std::ranges::find(candidates, name, &Entry::name);
    return found == candidates.end() ? std::nullopt : std::optional{found->node};
}

std::optional<struct stat> Catalogue::attributes(Node node) const {
    if (node.belongsToDisplay() && backend(node) == nullptr) {
        return std::nullopt;
    }
    const mode_t type = typeOf(node);
    static const uid_t ourUser = geteuid();
    static const gid_t ourGroup = getegid();
    Ownership owner{ourUser, ourGroup, type == S_IFREG ? 0444U : type == S_IFDIR ? 0755U : 0777U};
    if (node.kind == Kind::DisplayFile) {
        owner = backend(node)->ownership(node.file);
    } else if (node.kind == Kind::Sleep) {
        owner.mode = 0200;
    } else if (node.kind == Kind::Command) {
        owner.mode = 0666; // The daemon decides who may do what.
    }
    struct stat status{};
    status.st_ino = node.inode();
    status.st_mode = type | owner.mode;
    status.st_uid = owner.user;
    status.st_gid = owner.group;
    status.st_nlink = 1;
    status.st_size = type == S_IFREG ? 4096 : 0;
    status.st_blksize = 4096;
    status.st_atim = status.st_mtim = status.st_ctim = born_;
    return status;
}

std::optional<std::string> Catalogue::linkTarget(Node node) const {
    std::array<char, PATH_MAX> target{};
    const ssize_t size = readlinkat(realClass_.get(), slots_.at(node.slot).name.c_str(), target.data(), target.size());
    if (size < 0) {
        return std::nullopt;
    }
    // Absolute, because ".." leads nowhere for a client that is inside the view at the moment when it is unmounted.
    const std::string_view relative{target.data(), static_cast<std::size_t>(size)};
    return (std::filesystem::path{classFolder} / relative).lexically_normal();
}

} // namespace blfs::fs
