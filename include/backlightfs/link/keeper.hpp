#pragma once

#include "backlightfs/link/protocol.hpp"

#include <memory>

namespace blfs::link {

// This process's connection to its keeper. Any thread may use it.
class Keeper {
public:
    struct Wish {
        std::string folder; // Absolute, without links. Empty for a command that only needs recovery writes.
        std::string configFile;
        bool attach = false;
    };
    struct Tree {
        std::string device;     // As the mount table names it.
        bool inherited = false; // Clients may have files open from an earlier daemon.
        Fd channel;
        Fd sharedState;
        Fd kernelsClass; // /sys/class/backlight, under the class view.
    };
    struct Answer : Packet {
        Fd socket;
    };
    enum class Patience { Endless, ASecond };

    // Starts the keeper for that folder, or joins the one that is there.
    [[nodiscard]] static Result<std::shared_ptr<Keeper>> join(const Wish& wish);

    // A killed process keeps its files until its last thread is out of its driver. This starts a thread that does
    // nothing but hold the lifeline in a table of its own, so that the keeper learns of a death at once.
    void moveLifelineToThread();
    // Waits a moment for the recovery writes.
    void leave() const { static_cast<void>(call(Verb::Leave, {}, Patience::ASecond)); }

    void tell(Verb verb, Words words = {}) const;
    [[nodiscard]] Result<Answer> call(Verb verb, Words words, Patience patience = Patience::Endless) const;

    // News arrives here.
    [[nodiscard]] int socket() const { return socket_.get(); }

    Tree tree;

private:
    Fd socket_;
    Fd lifeline_;
};

[[nodiscard]] Words requestOf(Verb verb, Words words = {});

} // namespace blfs::link
