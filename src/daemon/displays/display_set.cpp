#include "backlightfs/daemon/displays/display_set.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <malloc.h>

namespace blfs::daemon {
namespace {

constexpr Millis pauseBetweenGlances{30000};
constexpr Millis longestUsualOpening{3000};

bool hasEnded(const std::shared_future<void>& job) {
    return job.wait_for(Millis{0}) == std::future_status::ready;
}

} // namespace

DisplaySet::DisplaySet(Context& context, LightSet& lights, fs::Tree& tree, Callback progressed,
                       std::function<void(Result<>)> end)
    : context_{context}, tree_{tree}, lights_{lights}, progressed_{std::move(progressed)},
      isTakingOver_{context.keeper->tree.inherited}, scanner_{context, *this},
      attachments_{context, progressed_, std::move(end)}, notifier_{context.loop, tree, *context.keeper},
      search_{context.loop, [this] { searchMonitors(); }} {
    tree.awaitDisplays(isTakingOver_);
}

void DisplaySet::endTakeOver() {
    isTakingOver_ = false;
    tree_.awaitDisplays(false);
    if (scanner_.hasScanned() && !stopped_) {
        publish();
    }
}

Result<> DisplaySet::check(const config::Config& config) const {
    config::RecordBook trial = lights_.records.book;
    for (const hw::Source& source : scanner_.sources(config, trial)) {
        const Display* display = find(source.name);
        if (auto fits = display != nullptr && display->light.source().isSameAs(source)
                            ? display->light.check(source.configIn(config))
                            : Result<>{};
            !fits) {
            return fits;
        }
    }
    return {};
}

void DisplaySet::search(Callback then) {
    if (stopped_) {
        return then();
    }
    search_.ask(std::move(then));
}

void DisplaySet::onReload() {
    retryFailed(false);
    scanner_.scanAll();
}

void DisplaySet::onSettingsChanged(Callback then) {
    awaitingPanels_.push_back(std::move(then));
    reconcile();
}

void DisplaySet::retryFailed(bool monitorsOnly) {
    for (Entry& entry : entries_) {
        if (entry.error && !entry.opener && !stopped_ &&
            (!monitorsOnly || (entry.source.monitor && !entry.retry.pending()))) {
            entry.retry.start({}, [this, &entry] { open(entry); });
        }
    }
    reconcile();
    noteSearchProgress();
}

void DisplaySet::onWanted(std::string_view name, Callback then) {
    const auto isSilent = [&](const Entry& entry) {
        return entry.isSilentMonitor() &&
               (name.empty() ? lights_.defaultDisplay() == nullptr : entry.source.name == name);
    };
    // A client that waits holds up others who list the folder, so only one with a good chance does.
    if (std::ranges::any_of(entries_, isSilent) || (isTakingOver_ && !name.empty())) {
        return search(std::move(then));
    }
    if (name.empty()) {
        onGlance();
    } else if (!stopped_ && (name.starts_with("ddc-") || name.starts_with("usb-"))) {
        search_.ask([] {});
    }
    then();
}

void DisplaySet::onGlance() {
    const Millis now = context_.loop.now();
    const bool isFirstInAWhile = now - std::exchange(lastGlance_, now) >= pauseBetweenGlances;
    for (Entry& entry : entries_) {
        askAgain(entry, isFirstInAWhile ? Millis{0} : pauseBetweenGlances);
    }
}

void DisplaySet::askAgain(Entry& entry, Millis leastPause) {
    if (entry.isSilentMonitor() && !entry.opener && !stopped_ && context_.loop.now() - entry.triedAt >= leastPause) {
        entry.failures -= entry.retry.pending() && entry.failures > 0 ? 1 : 0; // It uses up none of the timed tries.
        entry.retry.cancel();
        open(entry);
    }
}

void DisplaySet::searchMonitors() {
    for (Entry& entry : entries_) {
        // One that has another way is not missed.
        if (!entry.source.isDuplicate()) {
            askAgain(entry, {});
        }
    }
    scanner_.scanProviders();
}

void DisplaySet::noteSearchProgress() {
    const auto isAwaited = [](const Entry& entry) {
        return entry.opener && entry.source.monitor && !entry.source.isDuplicate();
    };
    if (!scanner_.scanningProviders() && std::ranges::none_of(entries_, isAwaited)) {
        search_.finish();
    }
}

void DisplaySet::reconcile() {
    if (!scanner_.hasScanned() || stopped_) {
        return;
    }
    const auto sources = scanner_.sources(context_.config, lights_.records.book);
    const auto isListed = [&](const Entry& entry) {
        return std::ranges::any_of(sources, [&](const hw::Source& source) { return entry.source.isSameAs(source); });
    };
    std::erase_if(lastWrites_, hasEnded);
    for (const Entry& entry : entries_) {
        if (Display* dropped = isListed(entry) ? nullptr : entry.display.get()) {
            dropped->light.close(false);
            dropped->output.noteSaved();
            if (entry.source.traits.writeOnRemoval) {
                lastWrites_.push_back(dropped->output.close(dropped->light.controller().finalLevel()));
            }
        }
    }
    // What is left in here is destroyed only once the tree and the mirrors no longer point to it.
    std::list<Entry> before = std::exchange(entries_, {});
    for (const hw::Source& source : sources) {
        if (const auto same =
                std::ranges::find_if(before, [&](const Entry& entry) { return entry.source.isSameAs(source); });
            same != before.end()) {
            same->source.binding = source.binding;
            entries_.splice(entries_.end(), before, same);
        } else if (Entry& added = entries_.emplace_back(context_.loop, source); !source.hidden) {
            open(added);
        }
    }
    for (const Entry& entry : entries_) {
        if (entry.display) {
            entry.display->light.configure(entry.source.binding, entry.source.configIn(context_.config),
                                           entry.source.parametersIn(context_.config));
        }
    }
    lights_.records.saveNow();
    publish();
}

void DisplaySet::open(Entry& entry) {
    entry.opener = std::make_unique<Worker>(context_.loop);
    entry.triedAt = context_.loop.now();
    const auto proceed = [stop = entry.opener->token()](Raw) { return !stop.stop_requested(); };
    const auto& config = entry.source.configIn(context_.config);
    const display::MeasurementSetup measurement{entry.source, {}, config, context_.store, context_.recovery, proceed};
    const auto job = [measurement, stop = entry.opener->token(), lastWrites = lastWrites_] {
        // A dropped display may be the same light, so its last write comes first, unless that hangs.
        const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds{1};
        std::ranges::for_each(lastWrites, [&](const auto& write) { write.wait_until(deadline); });
        return openDisplay(measurement, stop);
    };
    entry.opener->run(job, [this, &entry, config](Result<OpenedDisplay> opened) {
        if (stopped_) {
            entry.opener.reset();
        } else if (config != entry.source.configIn(context_.config)) { // A reload came in between.
            open(entry);
        } else {
            onOpened(entry, std::move(opened));
            noteSearchProgress();
        }
    });
}

void DisplaySet::onOpened(Entry& entry, Result<OpenedDisplay> opened) {
    constexpr int mostTries = 8;
    auto worker = std::move(entry.opener);
    requireSpareResources();
    if (!opened) {
        const Error& error = opened.error();
        exitIfExhausted(error);
        entry.triedAt = context_.loop.now();
        if (!std::exchange(entry.error, error)) {
            log::warning("{} is not served: {}", entry.source.name, error.message);
        }
        const bool lasting = error.badInput || error.code == ENOTSUP || error.code == EBUSY || error.code == EACCES;
        if (!lasting && ++entry.failures < mostTries) {
            entry.retry.start(Millis{500 << entry.failures}, [this, &entry] { open(entry); });
        }
        return publish();
    }
    entry.error.reset();
    if (const std::string& remark = opened->found.setup.model.remark; !remark.empty()) {
        log::info("{}: {}", entry.source.name, remark);
    }
    opened->found.setup.source.binding = opened->measurement.source.binding = entry.source.binding;
    entry.display = std::make_unique<Display>(
        context_, lights_, notifier_, *opened, std::move(worker), [this, &entry] { onMoved(entry); },
        tree_.clients().state());
    const HardwareOutput& output = entry.display->output;
    entry.display->light.controller().takeOver(output.recentLevels(), output.lastLevelMayBeUnsaved());
    entry.display->light.controller().lightIfBlank();
    publish();
    malloc_trim(0);
}

void DisplaySet::publish() {
    std::vector<fs::Listing> listings;
    std::vector<hw::BacklightDevice> covered;
    std::set<std::string> hidden;
    std::vector<Light*> lights;
    for (const Entry& entry : entries_) {
        const hw::Source& source = entry.source;
        if (source.hidden && source.device) {
            hidden.insert(source.name);
        }
        if (entry.display) {
            const bool listed = source.traits.listedAsDisplay;
            listings.push_back({fmt::format("{}{}", listed ? "" : fs::keyboardFolderPrefix, source.name),
                                &entry.display->files, listed && !source.device, source.traits.external, listed,
                                source.monitor && !source.configIn(context_.config).listed});
            lights.push_back(&entry.display->light);
        }
        if (entry.display && source.device) {
            covered.push_back(*source.device);
        }
    }
    const bool needsClassView = std::ranges::any_of(listings, &fs::Listing::added) || !hidden.empty() ||
                                std::ranges::any_of(entries_, &Entry::isSilentMonitor); // So that we hear who asks.
    tree_.replace(std::move(listings), std::move(hidden));
    attachments_.update(covered, needsClassView, isTakingOver_);
    // Not just any panel: while the main one is being opened, a mirror must not move the second.
    const auto main = std::ranges::find_if(
        entries_, [](const Entry& entry) { return entry.source.isPanel() && !entry.source.hidden && !entry.error; });
    lights_.assign(std::move(lights), main != entries_.end() && main->display ? &main->display->light : nullptr);
    notifier_.setLights(lights_.all(), isTakingOver_);
    progressed_();
    for (const Callback& then : panelsSettled() ? std::exchange(awaitingPanels_, {}) : std::vector<Callback>{}) {
        then();
    }
}

void DisplaySet::onMoved(const Entry& moved) {
    for (Entry& entry : entries_) {
        if (entry.source.binding.leader == moved.source.name) {
            askAgain(entry, pauseBetweenGlances);
        }
    }
}

void DisplaySet::stop() {
    stopped_ = true;
    search_.finish();
    std::ranges::for_each(std::exchange(awaitingPanels_, {}), [](const Callback& then) { then(); });
    for (Entry& entry : entries_) {
        entry.retry.cancel();
        if (entry.opener) {
            entry.opener->cancel();
        } else if (entry.display) {
            entry.display->light.close(true);
        }
    }
}

void DisplaySet::onRecordsSaved() {
    for (const Entry& entry : entries_) {
        if (entry.display) {
            entry.display->output.noteSaved();
        }
    }
}

Display* DisplaySet::find(std::string_view name) const {
    const auto entry = std::ranges::find(entries_, name, [](const Entry& each) -> auto& { return each.source.name; });
    return entry != entries_.end() ? entry->display.get() : nullptr;
}

std::vector<hw::Source> DisplaySet::sources() const {
    std::vector<hw::Source> sources(entries_.size());
    std::ranges::transform(entries_, sources.begin(), &Entry::source);
    return sources;
}

bool DisplaySet::panelsSettled() const {
    return scanner_.hasScanned() && std::ranges::none_of(entries_, [](const Entry& entry) {
               return entry.opener && entry.source.traits.delaysStart;
           });
}

bool DisplaySet::allSettled() const {
    return !scanner_.scanningProviders() &&
           std::ranges::none_of(entries_, [](const Entry& entry) { return entry.opener != nullptr; });
}

bool DisplaySet::idle() const {
    const auto isBusy = [](const Entry& entry) {
        return entry.opener || (entry.display && entry.display->worker->busy());
    };
    return std::ranges::all_of(lastWrites_, hasEnded) && std::ranges::none_of(entries_, isBusy);
}

std::vector<std::string> DisplaySet::problems() const {
    std::vector<std::string> problems = scanner_.skipped();
    const bool noneServed = lights_.defaultDisplay() == nullptr;
    for (const Entry& entry : entries_) {
        const std::string& name = entry.source.name;
        if (entry.source.isDuplicate()) {
            continue;
        }
        if (entry.error) {
            problems.push_back(fmt::format("{} is not served: {}", name, entry.error->message));
        } else if (noneServed && entry.source.hidden) {
            problems.push_back(fmt::format("{} is not served: the configuration hides it", name));
        } else if (noneServed && entry.opener) {
            problems.push_back(fmt::format("{} is not served yet: it is still being opened or measured", name));
        } else if (entry.opener && entry.source.monitor && context_.loop.now() - entry.triedAt > longestUsualOpening) {
            problems.push_back(fmt::format("{} is not served yet: it is slow to answer", name));
        }
    }
    if (attachments_.error()) {
        problems.push_back(attachments_.error()->message);
    }
    return problems;
}

std::optional<Error> DisplaySet::fatalProblem() const {
    const bool nothingToServe = std::ranges::none_of(entries_, [](const Entry& entry) {
        return !entry.source.keyboard && (entry.display || !entry.source.traits.delaysStart);
    });
    for (const Entry& entry : entries_) {
        if (entry.error && entry.source.traits.delaysStart && (entry.error->badInput || nothingToServe)) {
            return entry.error;
        }
    }
    return std::nullopt;
}

} // namespace blfs::daemon
