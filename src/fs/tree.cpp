#include "backlightfs/fs/tree.hpp"

namespace blfs::fs {

Tree::Tree(const Setup& setup, Owner& owner)
    : owner_{&owner}, parametersLimit_{setup.parametersLimit}, catalogue_{setup.kernelsClass, setup.mounter},
      clients_{setup.state} {}

Result<std::unique_ptr<Tree>> Tree::resume(Fd channel, const Setup& setup, Owner& owner) {
    auto tree = std::make_unique<Tree>(setup, owner);
    fuse_lowlevel_ops operations{};
    addNameOperations(operations);
    addFileOperations(operations);
    const auto create = [&](fuse_args* arguments) {
        return fuse_session_new(arguments, &operations, sizeof operations, tree.get());
    };
    return Session::on(create, std::move(channel)).map([&](std::unique_ptr<Session> session) {
        tree->session_ = std::move(session);
        tree->session_->resume(setup.state->lastRequest);
        for (const SharedState::File& file : setup.state->usedFiles()) {
            if (file.pollHandle != 0) {
                tree->session_->wakePoller(file.pollHandle);
            }
        }
        return std::move(tree);
    });
}

void Tree::awaitDisplays(bool await) {
    awaitsDisplays_ = await;
    session_->holdBack([this](std::uint64_t inode) {
        return awaitsDisplays_ && inode != 0 && Node::of(inode).belongsToDisplay() &&
               catalogue_.backend(Node::of(inode)) == nullptr;
    });
}

void Tree::replace(std::vector<Listing> displays, std::set<std::string> hidden) {
    std::map<std::uint64_t, Backend*> before;
    for (const Listing& display : displays) {
        before[Node::slotOf(display.name)] = nullptr;
    }
    for (const Listing& display : catalogue_.displays()) {
        before[Node::slotOf(display.name)] = display.backend;
    }
    catalogue_.replace(std::move(displays), std::move(hidden));
    for (const auto& [slot, backend] : before) {
        if (backend == catalogue_.backend({Node::Kind::Folder, slot})) {
            continue;
        }
        // Invalidate only the attributes, which cannot block. The kernel keeps the names but must query each again.
        const Node last{Node::Kind::DisplayFile, slot, File::Trace};
        for (auto inode = Node{Node::Kind::Folder, slot}.inode(); inode <= last.inode(); ++inode) {
            fuse_lowlevel_notify_inval_inode(session_->get(), inode, -1, 0);
        }
        signal(slot);
    }
    awaitDisplays(awaitsDisplays_);
}

void Tree::changed(const std::string& name) {
    signal(Node::slotOf(name));
}

void Tree::noteUse(Node node, Use use) const {
    if (Backend* backend = node.kind == Node::Kind::DisplayFile ? catalogue_.backend(node) : nullptr) {
        backend->noteUse(node.file, use);
    }
}

void Tree::signal(std::uint64_t slot) {
    for (OpenFile* file : std::exchange(upToDate_[slot], {})) {
        file->unseenChange = true;
        wake(file->poller);
    }
}

} // namespace blfs::fs
