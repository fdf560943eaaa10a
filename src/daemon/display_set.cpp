#include "backlightfs/daemon/display_set.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/daemon/exhaustion.hpp"
#include "backlightfs/display/last_level.hpp"
#include "backlightfs/display/measuring.hpp"

#include <malloc.h>

#include <algorithm>

namespace blfs::daemon {
namespace {

using namespace std::chrono_literals;

struct Found {
    OpenedDisplay display;
    std::optional<policy::Learned> learned;
};

Result<Found> openDisplay(display::MeasurementSetup study, const std::stop_token& stop) {
    auto hardware = display::openHardware(study.source, stop);
    if (!hardware) {
        return errorOf(hardware);
    }
    study.hardware = *hardware;
    display::DriverModel known = display::loadModel(study.source, *hardware, study.store);
    if (display::needsMeasuring(study, known)) {
        known = display::measureQuickly(study, std::move(known));
    }
    known = display::withCurrentLevelIfDark(study, std::move(known));
    auto mapping = display::makeMapping(study.source, hardware->levels, study.config, known);
    if (!mapping) {
        return errorOf(mapping);
    }
    const auto raw = hardware->currentRaw();
    Found found{{study.source, *hardware, study.config, std::move(known), std::move(*mapping), raw, {}},
                study.store.loadLearned(study.source.name)};
    if (!raw) {
        found.display.levelIsReadable = false;
        found.display.raw = display::loadLastLevel(study.source, *hardware, study.store);
    }
    if (hardware->sysfsRoute() == nullptr || study.source.traits.external) {
        if (raw) {
            found.display.reading = raw->value;
        }
    } else if (const auto actual = hardware->route->readBack()) {
        found.display.reading = *actual;
    }
    return found;
}

} // namespace

DisplaySet::DisplaySet(Context& context, const World& world, fs::Tree& tree, TreeHelper& helper, bool attach,
                       Hooks hooks)
    : context_{context}, world_{world}, tree_{tree}, helper_{helper}, attach_{attach}, hooks_{std::move(hooks)},
      announcer_{context.loop, tree, helper}, monitorFinder_{context.loop},
      restoreWait_{context.loop, [this] { scanPanels(); }}, mendTimer_{context.loop} {}

DisplaySet::~DisplaySet() {
    tree_.replace({}, {});
}

void DisplaySet::scanPanels() {
    helper_.scan([this, removals = removals_](TreeHelper::Scan found) {
        // A scan from before a removal may have read our own files for the kernel's; a later one is on its way.
        if (removals != removals_) {
            return;
        }
        for (const std::string& reason : found.backlights.skipped) {
            if (std::ranges::count(skippedDevices_, reason) == 0) {
                log::warning("{}", reason);
            }
        }
        // Not at the start, whose end means that the devices found then are attached.
        if (devices_ || removals_ > 0) {
            std::erase_if(found.backlights.devices, std::bind_front(&DisplaySet::awaitsRestore, this));
        }
        devices_ = std::move(found.backlights.devices);
        skippedDevices_ = std::move(found.backlights.skipped);
        correctedByOthers_ = std::move(found.coveredByOthers);
        reconcile();
    });
}

// `udevadm trigger` also announces devices that are served already, and they stay.
bool DisplaySet::awaitsRestore(const hw::BacklightDevice& device) const {
    const auto isIt = [&](const Entry& entry) {
        return entry.source.device && entry.source.device->inode == device.inode;
    };
    return restoreWait_.waitsFor(device.name) && std::ranges::none_of(entries_, isIt);
}

void DisplaySet::scanMonitors() {
    requireSpareResources();
    const auto scan = [] {
        const auto isMonitor = [](const hw::Connector& connector) { return connector.connected && !connector.builtIn; };
        return std::pair{hw::findMonitors(), std::ranges::count_if(hw::listConnectors(), isMonitor)};
    };
    monitorFinder_.run(scan, [this](auto found) {
        monitors_ = std::move(found.first);
        if (const auto before = std::exchange(connectedMonitors_, found.second); before && *before != found.second) {
            hooks_.monitorPlugged(found.second > *before ? policy::Hotplug::Connected : policy::Hotplug::Disconnected);
        }
        for (Entry& entry : entries_) {
            if (entry.source.monitor && entry.error && !entry.opener && !entry.retry.pending()) {
                entry.retry.start(0ms, [this, &entry] { open(entry); });
            }
        }
        reconcile();
    });
}

void DisplaySet::remove(const std::string& name) {
    if (devices_ &&
        std::erase_if(*devices_, [&](const hw::BacklightDevice& device) { return device.name == name; }) > 0) {
        reconcile();
    }
}

void DisplaySet::reconcile() {
    if (!devices_ || finished_) {
        return;
    }
    const auto sources = display::listSources(context_.config, *devices_, monitors_.monitors);
    std::list<Entry> gone = std::exchange(entries_, {});
    std::vector<const display::Source*> fresh;
    for (const display::Source& source : sources) {
        const auto same = std::ranges::find_if(gone, [&](const Entry& entry) { return entry.source.isSameAs(source); });
        if (same != gone.end()) {
            entries_.splice(entries_.end(), gone, same);
        } else {
            entries_.emplace_back(context_.loop, source);
            fresh.push_back(&entries_.back().source);
        }
    }
    // The kernel's files can be opened only once our binds are off them, so newcomers wait for a scan after that.
    const bool unbinds =
        std::ranges::any_of(gone, [](const Entry& entry) { return entry.served && entry.source.device; });
    std::erase_if(entries_,
                  [&](const Entry& entry) { return unbinds && std::ranges::count(fresh, &entry.source) > 0; });
    for (Entry& entry : entries_) {
        if (!unbinds && std::ranges::count(fresh, &entry.source) > 0 && !entry.source.hidden) {
            entry.source.alreadyCorrected =
                entry.source.device &&
                std::ranges::count(correctedByOthers_, entry.source.device->syspath + "/brightness") > 0;
            open(entry);
        }
    }
    for (const Entry& entry : gone) {
        if (entry.served) {
            entry.served->saveNow();
            entry.served->display().relinquish();
        }
    }
    publish();
    if (unbinds) {
        ++removals_;
        devices_.reset();
        scanPanels();
    }
}

void DisplaySet::open(Entry& entry) {
    entry.opener = std::make_unique<Worker>(context_.loop);
    const std::stop_token stop = entry.opener->token();
    const display::MeasurementSetup study{
        entry.source, {}, entry.source.configIn(context_.config), context_.store, context_.guard, [stop](Raw) {
            return !stop.stop_requested();
        }};
    entry.opener->run([study, stop] { return openDisplay(study, stop); },
                      [this, &entry](Result<Found> found) {
                          auto worker = std::move(entry.opener);
                          if (finished_) {
                              return;
                          }
                          requireSpareResources();
                          if (!found) {
                              failed(entry, std::move(found.error()));
                              return;
                          }
                          entry.error.reset();
                          if (const std::string& remark = found->display.model.remark; !remark.empty()) {
                              log::info("{}: {}", entry.source.name, remark);
                          }
                          const auto changed = [this](ServedDisplay& served, ServedDisplay::Change change) {
                              onChange(served, change);
                          };
                          entry.served = std::make_unique<ServedDisplay>(
                              context_, world_, std::move(found->display), found->learned, std::move(worker),
                              ServedDisplay::Hooks{changed, hooks_.needsChanged});
                          // The file may have been reloaded in the meantime.
                          entry.served->reconfigure();
                          entry.served->display().lightIfBlank();
                          publish();
                          malloc_trim(0);
                      });
}

void DisplaySet::failed(Entry& entry, Error error) {
    constexpr int mostTries = 8;
    abandonIfExhausted(error);
    if (!entry.error) {
        log::warning("{} is not served: {}", entry.source.name, error.message);
    }
    const bool final = error.badInput || error.code == ENOTSUP || error.code == EBUSY || error.code == EACCES;
    entry.error = std::move(error);
    if (!final && ++entry.failures < mostTries) {
        entry.retry.start(500ms * (1 << entry.failures), [this, &entry] { open(entry); });
    }
    hooks_.changed();
}

void DisplaySet::publish() {
    std::vector<fs::Listing> listings;
    std::vector<fs::CoveredDevice> covered;
    std::set<std::string> hidden;
    bool anyAdded = false;
    for (const Entry& entry : entries_) {
        const display::Source& source = entry.source;
        if (source.hidden && source.device) {
            hidden.insert(source.name);
        }
        if (entry.served) {
            listings.push_back({source.name, entry.served.get(), !source.device, source.traits.external});
            anyAdded = anyAdded || !source.device;
        }
        if (entry.served && source.device) {
            covered.push_back({source.name, source.device->syspath, source.device->inode});
        }
    }
    const bool wantsView = anyAdded || !hidden.empty();
    tree_.replace(std::move(listings), std::move(hidden));
    if (attach_) {
        helper_.attach(std::move(covered), wantsView, [this](TreeHelper::Attached attached) {
            if (attached.error && !attachError_) {
                log::warning("{}", attached.error->message);
            }
            attachError_ = std::move(attached.error);
            classView_ = attached.classView;
            hooks_.changed();
        });
    }
    // Not any panel: while the main one is being opened, a mirror must not move the second.
    const auto main = std::ranges::find_if(
        entries_, [](const Entry& entry) { return entry.source.isPanel() && !entry.source.hidden && !entry.error; });
    for (ServedDisplay* served : displays()) {
        served->mirror(served->display().source().dead && main != entries_.end() ? main->served.get() : nullptr);
    }
    for (ServedDisplay* served : displays()) {
        lead(*served);
    }
    hooks_.changed();
}

void DisplaySet::checkAttachments() {
    if (!attach_ || finished_) {
        return;
    }
    helper_.checkBinds([this](TreeHelper::Binds binds) {
        if (binds == TreeHelper::Binds::Damaged) {
            mendBindsSoon();
        } else if (binds == TreeHelper::Binds::Detached && std::exchange(attach_, false) && !finished_) {
            log::info("detached; {} is still served", tree_.folder());
        }
        hooks_.changed();
    });
}

// Unmounting a chroot's copy of /sys takes our binds along. New ones appear in that copy too, and would make its
// `umount -R` fail, so they wait until the mount table has come to rest.
void DisplaySet::mendBindsSoon() {
    constexpr Millis rest = 400ms;
    constexpr Millis longestWait = 5s;
    mendBy_ = mendTimer_.pending() ? mendBy_ : Loop::now() + longestWait;
    mendTimer_.start(std::min(rest, mendBy_ - Loop::now()), [this] {
        if (attach_ && !finished_) {
            log::info("something has unmounted our files; attaching them again");
            publish();
        }
    });
}

void DisplaySet::onChange(ServedDisplay& served, ServedDisplay::Change change) {
    announcer_.announce(served, change, attach_);
    lead(served);
    for (const Entry& entry : entries_) {
        if (entry.served && entry.served->mirrored() == &served) {
            announcer_.announce(*entry.served, {}, attach_);
            lead(*entry.served);
        }
    }
}

void DisplaySet::lead(ServedDisplay& leader) {
    // Nothing would bring a follower back if the daemon were killed meanwhile.
    const ServedDisplay& lit = leader.mirrored() != nullptr ? *leader.mirrored() : leader;
    if (finished_ || lit.display().darkenedByPolicy()) {
        return;
    }
    for (const Entry& entry : entries_) {
        if (entry.served && entry.served->display().config().follow == leader.name()) {
            entry.served->follow(static_cast<double>(leader.target().value) / leader.display().mapping().max().value);
        }
    }
}

void DisplaySet::finish() {
    finished_ = true;
    for (Entry& entry : entries_) {
        entry.retry.cancel();
        if (entry.opener) {
            entry.opener->cancel();
        }
        if (entry.served) {
            entry.served->automation().stop();
            entry.served->saveNow();
            entry.served->display().finish();
            entry.served->display().relight();
        }
    }
}

std::vector<ServedDisplay*> DisplaySet::displays() const {
    std::vector<ServedDisplay*> served;
    for (const Entry& entry : entries_) {
        if (entry.served) {
            served.push_back(entry.served.get());
        }
    }
    return served;
}

bool DisplaySet::panelsSettled() const {
    return devices_ && !helper_.mounting() &&
           std::ranges::none_of(entries_, [](const Entry& entry) { return entry.opener && !entry.source.monitor; });
}

bool DisplaySet::monitorsSettled() const {
    return !monitorFinder_.busy() &&
           std::ranges::none_of(entries_, [](const Entry& entry) { return entry.opener != nullptr; });
}

bool DisplaySet::atRest() const {
    return !helper_.mounting() && std::ranges::none_of(entries_, [](const Entry& entry) {
        return entry.opener || (entry.served && entry.served->display().worker().busy());
    });
}

std::vector<std::string> DisplaySet::problems() const {
    std::vector<std::string> problems = skippedDevices_;
    problems.insert(problems.end(), monitors_.skipped.begin(), monitors_.skipped.end());
    const bool noneServed = displays().empty();
    for (const Entry& entry : entries_) {
        if (entry.error) {
            problems.push_back(fmt::format("{} is not served: {}", entry.source.name, entry.error->message));
        } else if (noneServed && entry.source.hidden) {
            problems.push_back(fmt::format("{} is not served: the configuration hides it", entry.source.name));
        } else if (noneServed && entry.opener) {
            problems.push_back(
                fmt::format("{} is not served yet: it is still being opened or measured", entry.source.name));
        }
    }
    if (attachError_) {
        problems.push_back(attachError_->message);
    }
    return problems;
}

std::optional<Error> DisplaySet::fatalProblem() const {
    const bool nothingToServe =
        std::ranges::none_of(entries_, [](const Entry& entry) { return entry.served || entry.source.monitor; });
    for (const Entry& entry : entries_) {
        if (entry.error && !entry.source.monitor && (entry.error->badInput || nothingToServe)) {
            return entry.error;
        }
    }
    return attachError_;
}

} // namespace blfs::daemon
