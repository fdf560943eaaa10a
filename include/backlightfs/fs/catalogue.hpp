#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/fs/node.hpp"

#include <sys/stat.h>

#include <map>
#include <optional>
#include <set>

namespace blfs::fs {

struct Entry {
    std::string name;
    Node node;
};

// One display in the tree.
struct Listing {
    std::string name;
    Backend* backend = nullptr;
    bool added = false;    // The kernel has no folder for it.
    bool external = false; // Listed after the built-in ones.
    bool listed = true;
    bool byNameOnly = false; // The class view lists it only where the kernel has no backlight, as globs would break.
};

// The tree's directory structure: its names and their attributes.
class Catalogue {
public:
    // `kernelsClass` is the folder that the class view covers. `owner` has the files that are no display's.
    Catalogue(int kernelsClass, Ownership owner);

    // In the order of listing. `hidden` are the kernel's devices to leave out of the class view.
    void replace(std::vector<Listing> displays, std::set<std::string> hidden);

    [[nodiscard]] std::vector<Entry> entries(Node folder, bool withUnlisted = false) const;
    // The kernel's own stay where it has no other backlight, as they would without us.
    void dropMonitors(std::vector<Entry>& view) const;
    [[nodiscard]] std::optional<Node> find(Node folder, std::string_view name) const;
    // Nothing if it is gone.
    [[nodiscard]] std::optional<struct stat> attributes(Node node) const;
    [[nodiscard]] std::optional<std::string> linkTarget(Node node, uid_t caller) const;

    // Null if the display is gone.
    [[nodiscard]] Backend* backend(Node node) const;
    [[nodiscard]] const std::vector<Listing>& displays() const { return displays_; }

private:
    [[nodiscard]] std::vector<Entry> viewEntries(bool withUnlisted) const;
    [[nodiscard]] const Listing* listingOf(Node node) const;

    std::vector<Listing> displays_;
    std::map<std::uint64_t, const Listing*> bySlot_;
    std::set<std::string> hidden_;
    std::string kernelsClass_; // A path that still leads to it once the view covers it.
    Ownership owner_;
    timespec born_{};
};

// Its type and number. Old 32-bit programs take no number above 32 bits.
[[nodiscard]] struct stat identityOf(Node node);

} // namespace blfs::fs
