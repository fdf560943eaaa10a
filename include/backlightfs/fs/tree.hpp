#pragma once

#include "backlightfs/fs/catalogue.hpp"
#include "backlightfs/fs/clients.hpp"
#include "backlightfs/fs/line_stream.hpp"
#include "backlightfs/fs/session.hpp"

#include <unordered_map>

namespace blfs::fs {

// The mounted FUSE tree. The process that serves it must never touch it by path.
class Tree {
public:
    // Answers for all that is not one display's. A reply may be called later.
    class Owner {
    public:
        virtual ~Owner() = default;
        [[nodiscard]] virtual std::string status() = 0;
        // A write to `.sleep` by the process `hook`.
        virtual void onSleepHook(std::string_view stage, pid_t hook, Backend::Done reply) = 0;
        // A folder of displays lacks `name` or, if that is empty, is being listed.
        virtual void onWanted(std::string_view name, std::function<void()> reply) = 0;
        // Whether this process would take a monitor in /sys/class/backlight for the panel.
        [[nodiscard]] virtual bool mistakesMonitors(uid_t user, pid_t thread) const = 0;
        // A read of `.command`, after `request` was written to it. `kept` lasts until the file is closed.
        virtual void onCommand(std::string_view request, const Caller& caller, std::shared_ptr<void>& kept,
                               Backend::Text reply) = 0;
    };

    // A write to `control/parameters` may add up to `parametersLimit` bytes.
    [[nodiscard]] static Result<std::unique_ptr<Tree>> mount(const std::string& folder, std::size_t parametersLimit);
    Tree(std::string folder, std::size_t parametersLimit);
    Tree(const Tree&) = delete;
    Tree& operator=(const Tree&) = delete;
    ~Tree();

    // Call it before the session is served.
    void setOwner(Owner& owner) { owner_ = &owner; }
    [[nodiscard]] Session& session() { return *session_; }
    [[nodiscard]] LineStream& events() { return events_; }
    [[nodiscard]] LineStream& changes() { return changes_; }
    [[nodiscard]] Clients& clients() { return clients_; }
    [[nodiscard]] const std::string& folder() const { return folder_; }
    // As the mount table names this filesystem.
    [[nodiscard]] const std::string& device() const { return device_; }

    void replace(std::vector<Listing> displays, std::set<std::string> hidden);
    // Wakes those who poll this display's `actual_brightness`.
    void changed(const std::string& name);

private:
    struct NameOperations;
    struct FileOperations;

    struct OpenFile {
        Node node;
        uid_t user = 0;
        bool forWriting = false;
        std::optional<std::string> snapshot; // What the last read at offset 0 saw.
        std::string written; // To `.command`; or to `parameters`, where a shell writes one line at a time.
        std::shared_ptr<void> kept;
        bool unseenChange = true;
        PollHandle poller;
        std::unique_ptr<LineStream::Reader> reader;
    };

    // `label` is SELinux's, or empty.
    [[nodiscard]] Result<> mountSession(const std::string& label);
    void signal(std::size_t slot);
    void noteUse(Node node, Use use) const;
    static void addNameOperations(fuse_lowlevel_ops& operations);
    static void addFileOperations(fuse_lowlevel_ops& operations);
    [[nodiscard]] static Tree& of(fuse_req_t request) { return *static_cast<Tree*>(fuse_req_userdata(request)); }

    std::string folder_;
    std::string device_;
    Owner* owner_ = nullptr;
    std::size_t parametersLimit_;
    Catalogue catalogue_;
    std::optional<Session> session_;
    LineStream events_;
    LineStream changes_;
    Clients clients_;
    std::unordered_map<std::uint64_t, OpenFile> open_;
    std::map<std::size_t, std::set<OpenFile*>> upToDate_; // By slot: open files that have read the current value.
    std::uint64_t lastHandle_ = 0;
    OpenQuota quota_;
};

} // namespace blfs::fs
