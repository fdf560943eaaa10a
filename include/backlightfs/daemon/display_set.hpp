#pragma once

#include "backlightfs/daemon/announcer.hpp"
#include "backlightfs/daemon/restore_wait.hpp"

#include <list>

namespace blfs::daemon {

// The displays that there are: finds them, opens them, and keeps the tree and the attachments in step.
class DisplaySet {
public:
    struct Hooks {
        Callback changed; // The set, or how far its start has come.
        Callback needsChanged;
        std::function<void(policy::Hotplug)> monitorPlugged;
    };

    DisplaySet(Context& context, const World& world, fs::Tree& tree, TreeHelper& helper, bool attach, Hooks hooks);
    ~DisplaySet();

    void scanPanels();
    void scanMonitors();
    // Scans once systemd-backlight is done with a new device, and leaves that device out of any scan before.
    void addAfterRestore(const std::string& name) { restoreWait_.begin(name); }
    void remove(const std::string& name);
    // The mount table has changed; someone may have unmounted our files.
    void checkAttachments();
    // Opens and attaches nothing more, and brings each display to rest.
    void finish();

    // The default one first.
    [[nodiscard]] std::vector<ServedDisplay*> displays() const;
    [[nodiscard]] Announcer& announcer() { return announcer_; }
    [[nodiscard]] bool attached() const { return attach_; }
    [[nodiscard]] bool isAttached(const display::Source& source) const {
        return attach_ && (source.device || classView_);
    }

    [[nodiscard]] bool panelsSettled() const;
    [[nodiscard]] bool monitorsSettled() const;
    [[nodiscard]] bool atRest() const;
    // What keeps a display from being served or attached.
    [[nodiscard]] std::vector<std::string> problems() const;
    // The problem that should make a start fail, if there is one.
    [[nodiscard]] std::optional<Error> fatalProblem() const;

private:
    struct Entry {
        Entry(Loop& loop, display::Source found) : source{std::move(found)}, retry{loop} {}
        display::Source source;
        std::unique_ptr<Worker> opener;
        std::unique_ptr<ServedDisplay> served;
        std::optional<Error> error;
        int failures = 0;
        Timer retry;
    };

    [[nodiscard]] bool awaitsRestore(const hw::BacklightDevice& device) const;
    void reconcile();
    void open(Entry& entry);
    void failed(Entry& entry, Error error);
    void publish();
    void mendBindsSoon();
    void onChange(ServedDisplay& served, ServedDisplay::Change change);
    void lead(ServedDisplay& leader);

    Context& context_;
    const World& world_;
    fs::Tree& tree_;
    TreeHelper& helper_;
    bool attach_;
    Hooks hooks_;
    bool finished_ = false;
    bool classView_ = false;
    std::optional<Error> attachError_;
    std::optional<std::vector<hw::BacklightDevice>> devices_; // Nothing while they are not known.
    std::vector<std::string> skippedDevices_;
    std::vector<std::string> correctedByOthers_;
    hw::MonitorScan monitors_;
    std::optional<std::ptrdiff_t> connectedMonitors_;
    std::uint64_t removals_ = 0;
    std::list<Entry> entries_;
    Announcer announcer_;
    Worker monitorFinder_;
    RestoreWait restoreWait_;
    Timer mendTimer_;
    Millis mendBy_{0};
};

} // namespace blfs::daemon
