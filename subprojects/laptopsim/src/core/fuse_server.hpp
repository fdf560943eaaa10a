// Serves a Tree to the kernel.
#pragma once

#include "core/tree.hpp"

struct fuse_session;

namespace laptopsim {

class FuseServer {
public:
    // Takes over `descriptor`, a mounted /dev/fuse, and starts the loop.
    FuseServer(Loop& loop, Tree& tree, int descriptor);
    FuseServer(const FuseServer&) = delete;
    FuseServer& operator=(const FuseServer&) = delete;
    // Stops the loop. Every call that still waits for a simulated file then fails.
    ~FuseServer();

private:
    void serveOne();

    Loop& loop_;
    Tree& tree_;
    fuse_session* session_ = nullptr;
    void* buffer_ = nullptr;
};

} // namespace laptopsim
