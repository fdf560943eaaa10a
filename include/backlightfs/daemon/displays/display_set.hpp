#pragma once

#include "backlightfs/daemon/displays/display.hpp"
#include "backlightfs/daemon/displays/display_scanner.hpp"
#include "backlightfs/daemon/displays/search_on_demand.hpp"
#include "backlightfs/daemon/files/attachments.hpp"
#include "backlightfs/daemon/files/change_notifier.hpp"

#include <list>

namespace blfs::daemon {

// Serves a Display for each source that the scanner lists, and no other.
class DisplaySet final : DisplayScanner::Listener {
public:
    // `progressed` is called when the set has changed, or how far its opening has come. `end` is Attachments'.
    DisplaySet(Context& context, LightSet& lights, fs::Tree& tree, Callback progressed,
               std::function<void(Result<>)> end);
    ~DisplaySet() override { tree_.replace({}, {}); }

    // Whether every light that would stay can take these settings. Changes nothing.
    [[nodiscard]] Result<> check(const config::Config& config) const;
    void onReload();
    // Calls `then` once each panel that had to be opened anew is.
    void onSettingsChanged(Callback then);
    // Calls `then` once monitors have been looked for.
    void search(Callback then);
    // A monitor may be switched on with no event, so it is looked for when a client wants it. `name` is one that the
    // tree lacks, or empty for a listing. `then` answers the client, and may be called after a search.
    void onWanted(std::string_view name, Callback then);
    // The same for a client that may not care about monitors. It never waits, and each is asked only seldom.
    void onGlance();
    // Until this is called, displays that an earlier daemon served may be on their way.
    void endTakeOver();
    // Opens and attaches nothing more, and brings each display to rest.
    void stop();
    void onRecordsSaved();

    [[nodiscard]] Display* find(std::string_view name) const;
    // With those that are hidden or could not be opened.
    [[nodiscard]] std::vector<hw::Source> sources() const;
    [[nodiscard]] DisplayScanner& scanner() { return scanner_; }
    [[nodiscard]] ChangeNotifier& notifier() { return notifier_; }
    [[nodiscard]] const Attachments& attachments() const { return attachments_; }

    [[nodiscard]] bool panelsSettled() const;
    [[nodiscard]] bool isTakingOver() const { return isTakingOver_; }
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

    void onBacklightsChanged() override { reconcile(); }
    void onProvidersScanned() override { retryFailed(true); }
    void onMonitorPlugged(policy::Hotplug event) override { lights_.tell(event); }

    void retryFailed(bool monitorsOnly);
    void askAgain(Entry& entry, Millis leastPause);
    void searchMonitors();
    void noteSearchProgress();
    void reconcile();
    void open(Entry& entry);
    void onOpened(Entry& entry, Result<OpenedDisplay> opened);
    void publish();
    void onMoved(const Entry& moved);

    Context& context_;
    fs::Tree& tree_;
    LightSet& lights_;
    Callback progressed_;
    bool stopped_ = false;
    bool isTakingOver_;
    std::list<Entry> entries_;
    std::vector<std::shared_future<void>> lastWrites_; // Of displays that were dropped.
    DisplayScanner scanner_;
    Attachments attachments_;
    ChangeNotifier notifier_;
    SearchOnDemand search_;
    Millis lastGlance_{0};
    std::vector<Callback> awaitingPanels_;
};

} // namespace blfs::daemon
