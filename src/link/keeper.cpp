#include "backlightfs/link/keeper.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <csignal>
#include <future>
#include <thread>

namespace blfs::link {

Words requestOf(Verb verb, Words words) {
    words.emplace(words.begin(), nameOf(verbNames, verb));
    return words;
}

Result<std::shared_ptr<Keeper>> Keeper::join(const Wish& wish) {
    using namespace std::chrono_literals;
    std::array<int, 2> ends{-1, -1};
    if (pipe2(ends.data(), O_CLOEXEC) < 0) {
        return systemFailure(errno, "cannot reach the keeper");
    }
    const Fd keepersEnd{ends[0]};
    auto keeper = std::make_shared<Keeper>();
    keeper->lifeline_ = Fd{ends[1]};
    std::string socket = wish.attach ? socketOfAttached() : wish.folder.empty() ? "" : socketOfFolder(wish.folder);
    // What is in the way may be a daemon or a keeper that is just ending. Such a keeper hangs up, which says nothing of
    // the next one, however late it is.
    constexpr int mostHangUpsInARow = 10;
    int hangUps = 0;
    for (const auto deadline = std::chrono::steady_clock::now() + 1s;; std::this_thread::sleep_for(10ms)) {
        auto welcome = connectOrStart(socket).and_then([&](Fd connection) {
            keeper->socket_ = std::move(connection);
            send(keeper->socket(), requestOf(Verb::Hello, wordsOf(version, wish.folder, wish.configFile, wish.attach)),
                 {keepersEnd.get()});
            limitWaiting(keeper->socket(), 15);
            return awaitAnswer(keeper->socket());
        });
        if (welcome) {
            limitWaiting(keeper->socket(), 1);
            keeper->tree = {welcome->text(0), welcome->number(1) != 0, welcome->takeFile(0), welcome->takeFile(1),
                            welcome->takeFile(2)};
            if (const std::string& label = welcome->text(2); !label.empty()) {
                log::warning("SELinux refuses the label {} for the mount, so confined programs may be denied", label);
            }
            return keeper;
        }
        const int code = welcome.error().code;
        hangUps = code == EPIPE ? hangUps + 1 : 0;
        const bool mayPass = (code == EPIPE && hangUps < mostHangUpsInARow) ||
                             (code == EBUSY && std::chrono::steady_clock::now() < deadline);
        // The keeper of what is attached still serves a daemon that was detached.
        if (code == EEXIST && socket == socketOfAttached()) {
            socket = socketOfFolder(wish.folder);
        } else if (!mayPass) {
            return errorOf(welcome);
        }
    }
}

void Keeper::moveLifelineToThread() {
    std::promise<bool> moved;
    auto hasMoved = moved.get_future();
    auto hold = [moved = std::move(moved), kept = static_cast<unsigned>(lifeline_.get())]() mutable {
        sigset_t all;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, nullptr);
        moved.set_value(close_range(kept + 1, ~0U, CLOSE_RANGE_UNSHARE) == 0 && close_range(0, kept - 1, 0) == 0);
        while (true) {
            pause();
        }
    };
    try {
        std::thread{std::move(hold)}.detach();
    } catch (const std::system_error&) {
        return; // The first worker will fail likewise, and say why.
    }
    if (hasMoved.get()) {
        lifeline_ = {};
    }
}

void Keeper::tell(Verb verb, Words words) const {
    send(socket(), requestOf(verb, std::move(words)));
}

Result<Keeper::Answer> Keeper::call(Verb verb, Words words, Patience patience) const {
    std::array<int, 2> ends{-1, -1};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) < 0) {
        return systemFailure(errno, "cannot ask the keeper");
    }
    Fd ours{ends[0]};
    if (const Fd theirs{ends[1]}; !send(socket(), requestOf(verb, std::move(words)), {theirs.get()})) {
        return systemFailure(errno, "cannot ask the keeper");
    }
    if (patience == Patience::ASecond) {
        limitWaiting(ours.get(), 1);
    }
    return awaitAnswer(ours.get()).map([&](Packet packet) { return Answer{std::move(packet), std::move(ours)}; });
}

} // namespace blfs::link
