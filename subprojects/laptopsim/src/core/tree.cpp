#include "core/tree.hpp"

#include <sys/stat.h>

namespace laptopsim {
namespace {

std::string lastName(const std::string& path) {
    return path.substr(path.rfind('/') + 1);
}

void markRemoved(Node& node) {
    node.removed = true;
    node.notify();
    for (const auto& [name, child] : std::exchange(node.children, {})) {
        markRemoved(*child);
    }
}

} // namespace

void Node::notify() {
    ++notifications;
    for (const auto& handle : handles) {
        handle->wakePoller();
    }
}

Tree::Tree() {
    auto& root = nodes_.emplace_back();
    root.inode = 1;
    root.mode = S_IFDIR | 0755;
    root.parent = &root;
}

Node* Tree::find(const std::string& path) {
    Node* node = &nodes_.front();
    for (const auto& name : split(path, '/')) {
        const auto child = node->children.find(name);
        if (child == node->children.end()) {
            return nullptr;
        }
        node = child->second;
    }
    return node;
}

Node& Tree::create(const std::string& path, mode_t mode) {
    remove(path);
    Node& parent = folder(path.substr(0, path.rfind('/')));
    Node& node = nodes_.emplace_back();
    node.inode = nodes_.size();
    node.mode = mode;
    node.parent = &parent;
    parent.children[lastName(path)] = &node;
    return node;
}

Node& Tree::folder(const std::string& path) {
    Node* existing = find(path);
    return existing != nullptr ? *existing : create(path, S_IFDIR | 0755);
}

Node& Tree::file(const std::string& path, mode_t permissions, Opener open) {
    Node& node = create(path, S_IFREG | permissions);
    node.open = std::move(open);
    return node;
}

void Tree::link(const std::string& path, const std::string& target) {
    create(path, S_IFLNK | 0777).target = target;
}

void Tree::relativeLink(const std::string& path, const std::string& target) {
    const Words from = split(path, '/');
    const Words to = split(target, '/');
    // The target's own name is always spelled out: readers take it from the link's text.
    std::size_t shared = 0;
    while (shared + 1 < from.size() && shared + 1 < to.size() && from[shared] == to[shared]) {
        ++shared;
    }
    Words steps(from.size() - 1 - shared, "..");
    steps.insert(steps.end(), to.begin() + static_cast<std::ptrdiff_t>(shared), to.end());
    link(path, join(steps, "/"));
}

void Tree::remove(const std::string& path) {
    if (Node* node = find(path)) {
        node->parent->children.erase(lastName(path));
        markRemoved(*node);
        if (onRemoved) {
            onRemoved(*node->parent, lastName(path));
        }
    }
}

void Tree::closeAll() {
    for (auto& node : nodes_) {
        node.handles.clear();
    }
}

} // namespace laptopsim
