#pragma once

#include "backlightfs/fs/catalogue.hpp"
#include "backlightfs/fs/clients.hpp"
#include "backlightfs/fs/line_stream.hpp"
#include "backlightfs/fs/session.hpp"

#include <unordered_map>

namespace blfs::fs {

// The FUSE tree, which the keeper has mounted. The process that serves it must never wait for it.
class Tree {
public:
    // Answers for all that is not one display's. A reply may be called later. The defaults are for the keeper.
    class Owner {
    public:
        virtual ~Owner() = default;
        [[nodiscard]] virtual bool isDaemon() const { return false; }
        [[nodiscard]] virtual std::string status() { return {}; }
        // A write to `.sleep`.
        virtual void onSleepHook(std::string_view /*stage*/, const Backend::Done& reply) { reply({}); }
        // A folder of displays lacks `name` or, if that is empty, is being listed.
        virtual void onWanted(std::string_view /*name*/, const std::function<void()>& reply) { reply(); }
        // Whether this process would take a monitor in /sys/class/backlight for the panel.
        [[nodiscard]] virtual bool mistakesMonitors(uid_t /*user*/, pid_t /*thread*/) const { return false; }
        // Whether the caller may set that light, or with null the lights in general.
        [[nodiscard]] virtual bool mayChange(const Caller& /*caller*/, const Backend* /*light*/) const { return false; }
        // A read of `.command`, after `request` was written to it. `kept` lasts until the file is closed.
        virtual void onCommand(std::string_view /*request*/, const Caller& /*caller*/, std::shared_ptr<void>& /*kept*/,
                               const Backend::Text& reply) {
            reply(systemFailure(noDaemon, "the daemon has stopped"));
        }
    };
    struct Setup {
        std::shared_ptr<SharedState> state;
        int kernelsClass = -1; // Must stay open.
        Ownership mounter;
        std::size_t parametersLimit = 0; // A write to `control/parameters` may add up to so many bytes.
    };

    // Takes over the files that are open, and has their pollers ask again. `owner` is not called until it is served.
    [[nodiscard]] static Result<std::unique_ptr<Tree>> resume(Fd channel, const Setup& setup, Owner& owner);
    Tree(const Setup& setup, Owner& owner);
    Tree(const Tree&) = delete;
    Tree& operator=(const Tree&) = delete;
    ~Tree() { open_.clear(); }

    [[nodiscard]] Session& session() { return *session_; }
    [[nodiscard]] LineStream& changes() { return changes_; }
    [[nodiscard]] Clients& clients() { return clients_; }

    // Meanwhile a request about a display that is missing waits, since it may be on its way.
    void awaitDisplays(bool await);
    void replace(std::vector<Listing> displays, std::set<std::string> hidden);
    // Wakes those who poll this display's `actual_brightness`.
    void changed(const std::string& name);

private:
    struct NameOperations;
    struct FileOperations;

    struct OpenFile {
        Node node;
        uid_t user = 0;
        bool isInherited = false;            // From an earlier server, and not written since.
        std::optional<std::string> snapshot; // What the last read at offset 0 saw.
        std::string written; // To `.command`; or to `parameters`, where a shell writes one line at a time.
        std::shared_ptr<void> kept;
        bool unseenChange = true;
        PollHandle poller;
        std::unique_ptr<LineStream::Reader> reader;
    };

    void signal(std::uint64_t slot);
    void noteUse(Node node, Use use) const;
    static void addNameOperations(fuse_lowlevel_ops& operations);
    static void addFileOperations(fuse_lowlevel_ops& operations);
    [[nodiscard]] static Tree& of(fuse_req_t request) { return *static_cast<Tree*>(fuse_req_userdata(request)); }

    Owner* owner_;
    std::size_t parametersLimit_;
    Catalogue catalogue_;
    Clients clients_;
    std::unique_ptr<Session> session_;
    LineStream changes_;
    bool awaitsDisplays_ = false;
    std::unordered_map<std::uint64_t, OpenFile> open_;
    std::map<std::uint64_t, std::set<OpenFile*>> upToDate_; // By slot: open files that have read the current value.
};

} // namespace blfs::fs
