#include "backlightfs/fs/catalogue.hpp"

#include "backlightfs/fs/mount_table.hpp"

#include <algorithm>
#include <filesystem>
#include <limits>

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

mode_t typeOf(Node node) {
    if (node.kind == Kind::Status || node.kind == Kind::Command || node.kind == Kind::Changes ||
        node.kind == Kind::Sleep || node.kind == Kind::DisplayFile) {
        return S_IFREG;
    }
    return node.kind == Kind::ViewLink || node.kind == Kind::CommandLink ? S_IFLNK : S_IFDIR;
}

std::string commandFileOf(std::int64_t user) {
    return fmt::format("{}-{}", commandName, user);
}

// Not sorted, because clients take the first name.
std::vector<std::string> namesInKernelsOrder(const std::string& folder) {
    std::vector<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator entry{folder, error}; !error && entry != end(entry);
         entry.increment(error)) {
        names.push_back(entry->path().filename());
    }
    return names;
}

} // namespace

struct stat identityOf(Node node) {
    struct stat status{};
    status.st_ino = node.inode() % std::numeric_limits<std::uint32_t>::max();
    status.st_mode = typeOf(node);
    return status;
}

Catalogue::Catalogue(int kernelsClass, Ownership owner) : kernelsClass_{pathOfDescriptor(kernelsClass)}, owner_{owner} {
    // The same in every daemon, for clients that go by a file's time.
    struct stat status{};
    stat(kernelsClass_.c_str(), &status);
    born_ = status.st_mtim;
}

void Catalogue::replace(std::vector<Listing> displays, std::set<std::string> hidden) {
    displays_ = std::move(displays);
    hidden_ = std::move(hidden);
    bySlot_.clear();
    for (const Listing& display : displays_) {
        bySlot_[Node::slotOf(display.name)] = &display;
    }
}

const Listing* Catalogue::listingOf(Node node) const {
    const auto found = bySlot_.find(node.slot);
    return found != bySlot_.end() ? found->second : nullptr;
}

Backend* Catalogue::backend(Node node) const {
    const Listing* listing = listingOf(node);
    return listing != nullptr ? listing->backend : nullptr;
}

// Rereads the kernel's folder each time, so that a new device is listed even before its uevent is handled.
std::vector<Entry> Catalogue::viewEntries(bool withUnlisted) const {
    std::vector<std::string> real = namesInKernelsOrder(kernelsClass_);
    const auto isAdded = [takesAll = withUnlisted || real.empty()](const Listing& display) {
        return display.added && (takesAll || !display.byNameOnly);
    };
    std::vector<Entry> entries;
    const auto add = [&entries](const std::string& name, Kind kind) {
        entries.push_back({name, {kind, Node::slotOf(name)}});
    };
    const auto addKnown = [&](bool external) {
        for (const Listing& display : displays_) {
            if (display.external == external && (isAdded(display) || std::erase(real, display.name) > 0)) {
                add(display.name, isAdded(display) ? Kind::ViewFolder : Kind::ViewLink);
            }
        }
    };
    // A listing that has only the kernel's names keeps the kernel's order.
    if (!hidden_.empty() || std::ranges::any_of(displays_, isAdded)) {
        addKnown(false);
        addKnown(true);
    }
    for (const std::string& name : real) {
        if (!hidden_.contains(name)) {
            add(name, Kind::ViewLink);
        }
    }
    return entries;
}

std::vector<Entry> Catalogue::entries(Node folder, bool withUnlisted) const {
    if (folder.kind == Kind::ClassView) {
        return viewEntries(withUnlisted);
    }
    if (folder.kind != Kind::Root) {
        return backend(folder) != nullptr ? displayEntries(folder, withUnlisted) : std::vector<Entry>{};
    }
    std::vector<Entry> entries;
    for (const Listing& display : displays_) {
        if (withUnlisted || display.listed) {
            entries.push_back({display.name, {Kind::Folder, Node::slotOf(display.name)}});
        }
    }
    if (withUnlisted) {
        entries.insert(entries.end(), {{std::string{changesName}, {Kind::Changes}},
                                       {std::string{classViewName}, {Kind::ClassView}},
                                       {std::string{statusName}, {Kind::Status}},
                                       {std::string{commandName}, {Kind::CommandLink}},
                                       {std::string{sleepName}, {Kind::Sleep}}});
    }
    return entries;
}

void Catalogue::dropMonitors(std::vector<Entry>& view) const {
    const auto isMonitor = [this](const Entry& entry) {
        const Listing* listing = listingOf(entry.node);
        return listing != nullptr && listing->external;
    };
    const bool hasPanel = !std::ranges::all_of(view, isMonitor);
    std::erase_if(view, [&](const Entry& entry) {
        return isMonitor(entry) && (hasPanel || entry.node.kind == Kind::ViewFolder);
    });
}

std::optional<Node> Catalogue::find(Node folder, std::string_view name) const {
    if (const auto user = static_cast<uid_t>(parseInteger(name.substr(name.rfind('-') + 1)).value_or(0));
        folder.kind == Kind::Root && name == commandFileOf(user)) {
        return Node{Kind::Command, user};
    }
    const std::vector<Entry> candidates = entries(folder, true);
    const auto found = std::ranges::find(candidates, name, &Entry::name);
    return found == candidates.end() ? std::nullopt : std::optional{found->node};
}

std::optional<struct stat> Catalogue::attributes(Node node) const {
    if (node.belongsToDisplay() && backend(node) == nullptr) {
        return std::nullopt;
    }
    struct stat status = identityOf(node);
    const mode_t type = status.st_mode;
    Ownership owner{owner_.user, owner_.group, type == S_IFREG ? 0444U : type == S_IFDIR ? 0755U : 0777U};
    if (node.kind == Kind::DisplayFile) {
        owner = backend(node)->ownership(node.file);
    } else if (node.kind == Kind::Sleep) {
        owner.mode = 0200;
    } else if (node.kind == Kind::Command) {
        owner = {static_cast<uid_t>(node.slot), owner.group, 0600}; // The daemon decides who may do what.
    }
    status.st_mode |= owner.mode;
    status.st_uid = owner.user;
    status.st_gid = owner.group;
    status.st_nlink = 1;
    status.st_size = type == S_IFREG ? 4096 : 0;
    status.st_blksize = 4096;
    status.st_atim = status.st_mtim = status.st_ctim = born_;
    return status;
}

std::optional<std::string> Catalogue::linkTarget(Node node, uid_t caller) const {
    if (node.kind == Kind::CommandLink) {
        return commandFileOf(caller);
    }
    const std::vector<std::string> names = namesInKernelsOrder(kernelsClass_);
    const auto name = std::ranges::find(names, node.slot, Node::slotOf);
    // Absolute, because ".." leads nowhere for a client that is inside the view at the moment when it is unmounted.
    return name != names.end() ? linkTargetIn(classFolder, kernelsClass_, *name) : std::nullopt;
}

} // namespace blfs::fs
