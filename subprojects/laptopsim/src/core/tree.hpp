// The simulated folders, links and files, under the paths that they get in the namespace.
#pragma once

#include "core/file.hpp"

#include <sys/types.h>

#include <deque>
#include <list>

namespace laptopsim {

struct Node;
// Takes the flags of open(2).
using Opener = std::function<std::unique_ptr<Handle>(Node&, int)>;

struct Node {
    std::uint64_t inode = 0;
    mode_t mode = 0;
    uid_t owner = 0;
    gid_t group = 0;
    Node* parent = nullptr;
    bool removed = false;

    std::map<std::string, Node*> children;
    // Lets a folder fill itself in just before it is searched for a name or, with "", listed.
    std::function<void(const std::string&)> refresh;
    std::string target;
    Opener open;
    std::list<std::unique_ptr<Handle>> handles;
    // Counts sysfs_notify(); stays 0 on a file that never signals.
    unsigned notifications = 0;

    void notify();
};

// Missing parent folders are made on the way, and a new entry replaces an old one.
class Tree {
public:
    Tree();

    Node& folder(const std::string& path);
    Node& file(const std::string& path, mode_t permissions, Opener open);
    void link(const std::string& path, const std::string& target);
    // As sysfs writes its links.
    void relativeLink(const std::string& path, const std::string& target);
    void remove(const std::string& path);

    Node* find(const std::string& path);
    Node& byInode(std::uint64_t inode) { return nodes_.at(inode - 1); }
    void closeAll();

    // Tells the kernel that a name in a folder is gone.
    std::function<void(const Node&, const std::string&)> onRemoved;

private:
    Node& create(const std::string& path, mode_t mode);

    // Never shrinks: the kernel may hold any inode that it was once told of.
    std::deque<Node> nodes_;
};

} // namespace laptopsim
