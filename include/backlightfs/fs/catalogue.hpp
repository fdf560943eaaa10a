#pragma once

#include "backlightfs/base/file.hpp"
#include "backlightfs/fs/node.hpp"

#include <sys/stat.h>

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
    Catalogue();

    // In the order of listing. `hidden` are the kernel's devices to leave out of the class view.
    void replace(std::vector<Listing> displays, std::set<std::string> hidden);

    [[nodiscard]] std::vector<Entry> entries(Node folder, bool withUnlisted = false);
    // The kernel's own stay where it has no other backlight, as they would without us.
    void dropMonitors(std::vector<Entry>& view) const;
    [[nodiscard]] std::optional<Node> find(Node folder, std::string_view name);
    // Nothing if it is gone.
    [[nodiscard]] std::optional<struct stat> attributes(Node node) const;
    [[nodiscard]] std::optional<std::string> linkTarget(Node node) const;

    // Null if the display is gone.
    [[nodiscard]] Backend* backend(Node node) const { return slots_.at(node.slot).backend; }
    [[nodiscard]] std::size_t slotOf(std::string_view name);
    [[nodiscard]] std::size_t slots() const { return slots_.size(); }

private:
    [[nodiscard]] std::vector<Entry> viewEntries(bool withUnlisted);

    std::vector<Listing> slots_;
    std::vector<std::size_t> order_;
    std::set<std::string> hidden_;
    Fd realClass_;
    timespec born_{};
};

[[nodiscard]] mode_t typeOf(Node node);

} // namespace blfs::fs
