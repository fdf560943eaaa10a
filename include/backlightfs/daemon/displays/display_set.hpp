#pragma once

#include "backlightfs/daemon/displays/display.hpp"
#include "backlightfs/daemon/displays/display_scanner.hpp"
#include "backlightfs/daemon/displays/search_on_demand.hpp"
#include "backlightfs/daemon/files/attachments.hpp"
#include "backlightfs/daemon/files/change_notifier.hpp"

#include <list>

namespace blfs::daemon {

// Serves a Display for each source that the scanner lists, and no other.
class DisplaySet {
public:
    struct Hooks {
        Callback changed; // The set, or how far its opening has come.
        Callback needsChanged;
        Callback pollInput;
        Callback refreshLight;
        std::function<void(std::optional<Lux>)> lightWritten;
        std::function<void(policy::Hotplug)> monitorPlugged;
        Callback treeUnmounted;
    };

    DisplaySet(Context& context, fs::Tree& tree, TreeHelper& helper, Hooks hooks);
    ~DisplaySet() { tree_.replace({}, {}); }

    void onReload();
    // A monitor may be switched on with no event, so it is looked for when a client wants it. `name` is one that the
    // tree lacks, or empty for a listing. `then` answers the client, and may be called after a search.
    void onWanted(std::string_view name, Callback then);
    // The same for a client that may not care about monitors. It never waits, and each is asked only seldom.
    void onGlance();
    // Opens and attaches nothing more, and brings each display to rest.
    void stop();

    // The default one first, and keyboards last.
    [[nodiscard]] std::vector<Display*> all() const;
    // Null if only keyboards are served, or nothing.
    [[nodiscard]] Display* defaultDisplay() const;
    // With those that are hidden or could not be opened.
    [[nodiscard]] std::vector<hw::Source> sources() const;
    [[nodiscard]] DisplayScanner& scanner() { return scanner_; }
    [[nodiscard]] ChangeNotifier& notifier() { return notifier_; }
    [[nodiscard]] const Attachments& attachments() const { return attachments_; }

    [[nodiscard]] bool panelsSettled() const;
    [[nodiscard]] bool allSettled() const;
    [[nodiscard]] bool idle() const;
    // What keeps a display from being served or attached.
    [[nodiscard]] std::vector<std::string> problems() const;
    // The problem that should make a start fail, if there is one.
    [[nodiscard]] std::optional<Error> fatalProblem() const;

private:
    struct Entry {
        Entry(Loop& loop, hw::Source found) : source{std::move(found)}, retry{loop} {}
        hw::Source source;
        std::unique_ptr<Worker> opener;
        std::unique_ptr<Display> display;
        std::optional<Error> error;
        int failures = 0;
        Millis triedAt{}; // When the last try to open it began or failed.
        Timer retry;

        [[nodiscard]] bool isSilentMonitor() const { return source.monitor && error; }
    };

    void retryFailed(bool monitorsOnly);
    void askAgain(Entry& entry, Millis leastPause);
    void searchMonitors();
    void noteSearchProgress();
    void reconcile();
    void open(Entry& entry);
    void onOpened(Entry& entry, Result<OpenedDisplay> opened);
    void publish();
    void onChange(Display& changed, bool kernelSentUevent);
    void moveFollowersOf(const Display& leader);

    Context& context_;
    fs::Tree& tree_;
    Hooks hooks_;
    bool stopped_ = false;
    std::list<Entry> entries_;
    std::vector<std::shared_future<void>> lastWrites_; // Of displays that were dropped.
    DisplayScanner scanner_;
    Attachments attachments_;
    ChangeNotifier notifier_;
    SearchOnDemand search_;
    Millis lastGlance_{0};
};

} // namespace blfs::daemon
