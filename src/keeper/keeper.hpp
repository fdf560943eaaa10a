#pragma once

#include "backlightfs/fs/event_device.hpp"
#include "client_freezer.hpp"
#include "pass_through.hpp"
#include "recovery.hpp"
#include "tree_worker.hpp"

namespace blfs::keeper {

// Keeps the tree and its binds from one daemon to the next, and ends when nothing needs it.
class Keeper {
public:
    Keeper(daemon::Loop& loop, std::string recoveryFile);

    // Has the daemon stop, gives the kernel its files back, and ends the loop even if ours are still held.
    void end();

private:
    struct Daemon {
        Fd socket;
        Fd lifeline;
        Fd channel;
        std::shared_ptr<Access> access;
        bool attaches = false;
        std::string lastSerial = "0";
        std::list<daemon::Watch> watches{};
    };

    // In keeper.cpp: its life.
    void accept();
    [[nodiscard]] Result<> greet(link::Packet& hello, Fd& connection);
    [[nodiscard]] Result<> mountTree(const std::string& folder, bool attaches);
    void onDaemonGone(Fd farewell);
    void awaitDaemon(Millis until);
    void release();
    void checkSoon();
    void onMountsChanged();
    void updateBinds();

    // In requests.cpp.
    [[nodiscard]] bool serveDaemon();
    void onAttach(const link::Packet& request);
    void onDetach(Fd connection);
    void onChange(const std::string& name, unsigned signals, std::string_view lines);
    void onSleepHook(const std::string& stage, pid_t hook, Fd connection);
    void noteUse(pid_t thread, fs::Clients::Use use);
    void tell(link::News news, link::Words words = {}) const;

    daemon::Loop& loop_;
    Backlights backlights_;
    Recovery recovery_;
    std::unique_ptr<TreeMount> tree_;
    Binds binds_;
    fs::LineStream events_;
    std::map<std::string, std::string> lastLines_; // By display.
    std::unique_ptr<fs::EventDevice> eventDevice_;
    std::optional<daemon::SessionPump> eventPump_;
    std::optional<PassThrough> passThrough_;
    std::optional<Daemon> daemon_;
    std::optional<ClientFreezer> freezer_;
    bool wasStopped_ = false; // The last daemon said goodbye.
    bool ending_ = false;
    bool maySpareSysfs_ = true;
    Millis waitEnd_{0}; // Daemons that keep failing keep the clients waiting only till then.
    Millis repairBy_{0};
    std::vector<Fd> awaitingRelease_;
    Fd mountTable_;
    daemon::Watch mountWatch_;
    std::optional<daemon::Watch> listener_;
    daemon::Timer waitTimer_{loop_};
    daemon::Timer checkTimer_{loop_};
    daemon::Timer mountTimer_{loop_};
    daemon::Timer repairTimer_{loop_};
    daemon::Timer thawTimer_{loop_};
    TreeWorker worker_;
};

} // namespace blfs::keeper
