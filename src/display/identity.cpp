#include "backlightfs/display/identity.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/state.hpp"
#include "backlightfs/config/state_format.hpp"

#include <ranges>

namespace blfs::display {
namespace {

using config::Record;
using config::RecordBook;

// The kernel numbers devices in the order in which they come.
std::string withoutDigits(std::string name) {
    std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
    return name;
}

// A device's parent, above any card and connector.
std::string placeOf(const std::string& syspath) {
    return asIdentifier(syspath.substr(0, std::min(syspath.find("/drm/"), syspath.rfind('/'))));
}

config::Sighting sightingOf(const Source& source) {
    constexpr std::size_t longestModel = 100; // It must fit in a file's name as it is.
    config::Sighting seen{
        asIdentifier(source.name), {}, asIdentifier(source.connectorName()), asIdentifier(source.name)};
    if (const auto& monitor = source.monitor) {
        seen.model = config::fileStem(monitor->unit);
        seen.place = placeOf(monitor->hidDevice.empty() ? monitor->connector.syspath : monitor->hidDevice);
        std::erase(seen.model, '%');
    } else if (source.device || source.keyboard) {
        seen.model = withoutDigits(seen.name) + (source.keyboard ? "-led" : "-backlight");
        seen.place = placeOf(source.device ? source.device->syspath : source.keyboard->syspath);
    }
    seen.model.resize(std::min(seen.model.size(), longestModel));
    return seen;
}

// Only twins have several records to choose from.
int likeness(const Source& source, const config::Sighting& seen, const Record& record) {
    const config::Sighting& last = record.lastSeen;
    const bool sameEdid = source.monitor && record.edid.starts_with(source.monitor->identity);
    const bool isOnUsb = source.monitor && !source.monitor->hidDevice.empty();
    // A USB monitor's EDID is known only while it is paired with a connector.
    return (sameEdid && isOnUsb && !seen.connector.empty() ? 8 : 0) + (seen.place == last.place ? 4 : 0) +
           (seen.connector == last.connector ? 2 : 0) + (seen.name == last.name ? 1 : 0);
}

void recognise(std::vector<Source>& sources, const RecordBook& book) {
    std::multimap<int, std::pair<Source*, std::string>, std::greater<>> candidates;
    for (Source& source : sources) {
        const config::Sighting seen = sightingOf(source);
        for (const auto& [identity, record] : book.records) {
            // `save` beside a daemon knows only the identity.
            const std::string& model = record.lastSeen.model.empty() ? identity : record.lastSeen.model;
            if (model == seen.model && identity != config::machineIdentity) {
                candidates.emplace(likeness(source, seen, record), std::pair{&source, identity});
            }
        }
    }
    std::set<std::string> taken;
    for (const auto& [source, identity] : std::views::values(candidates)) {
        if (source->binding.identity.empty() && taken.insert(identity).second) {
            source->binding.identity = identity;
        }
    }
}

bool isMeasuredAs(const RecordBook& book, const std::string& name) {
    return std::ranges::count(std::views::values(book.records), name, &Record::measuredAs) > 0;
}

// Version 1 went by the kernel's name, whose number may have changed since.
std::string formerNameOf(const Source& source, const std::vector<Source>& sources, const RecordBook& book) {
    if (source.device && !book.unclaimed.contains(config::fileStem(source.name))) {
        for (const std::string& name : std::views::keys(book.unclaimed)) {
            if (withoutDigits(name) == withoutDigits(source.name) && !isMeasuredAs(book, name) &&
                std::ranges::count(sources, name, &Source::name) == 0) {
                return name;
            }
        }
    }
    return source.name;
}

void makeRecord(Source& source, const std::vector<Source>& sources, RecordBook& book) {
    const std::string model = sightingOf(source).model;
    std::string& identity = source.binding.identity;
    identity = model;
    for (int twin = 2; book.records.contains(identity); ++twin) {
        identity = fmt::format("{}-{}", model, twin);
    }

    const std::string formerName = formerNameOf(source, sources, book);
    std::vector<std::string> formerNames{formerName};
    if (const auto& monitor = source.monitor) {
        const std::string port = source.name.substr(source.name.find('-'));
        formerNames = {formerName + identity.substr(monitor->connector.name.empty() ? model.size() : identity.size()),
                       monitor->paddedIdentity, monitor->paddedIdentity + port};
    }
    const bool isUsable = !isMeasuredAs(book, formerName) && config::percentEncoded(formerName, true) == formerName;
    Record& record = recordOf(book, identity, formerNames);
    record.measuredAs = isUsable ? formerName : identity;
    record.unseenThisBoot = true;
    record.isNew = true;
}

// Twins, and monitors with a batch's code for a serial number, get the port at which they were first seen added.
std::string newEdid(const Source& source, const std::vector<Source>& sources, const RecordBook& book) {
    const hw::Monitor& monitor = *source.monitor;
    const auto isTaken = [&](const std::string& edid) {
        return std::ranges::any_of(std::views::values(book.records), [&](const Record& other) {
            return other.edid == edid && other.lastSeen.model.starts_with("USB-") == monitor.unit.starts_with("USB-");
        });
    };
    const auto isAlike = [&](const Source& other) {
        return other.monitor && other.monitor->identity == monitor.identity && other.route == source.route;
    };
    if (!isTaken(monitor.identity) && std::ranges::count_if(sources, isAlike) == 1) {
        return monitor.identity;
    }
    const std::string withPort = monitor.identity + source.name.substr(source.name.find('-'));
    std::string edid = withPort;
    for (int number = 2; isTaken(edid); ++number) {
        edid = fmt::format("{}-{}", withPort, number);
    }
    return edid;
}

} // namespace

Record& recordOf(RecordBook& book, const std::string& identity, const std::vector<std::string>& formerNames) {
    const auto [place, isNew] = book.records.try_emplace(identity);
    Record& record = place->second;
    record.boot = book.boot;
    for (const std::string& name : isNew ? formerNames : std::vector<std::string>{}) {
        if (const auto claimed = book.unclaimed.extract(config::fileStem(name))) {
            const Record& old = claimed.mapped();
            const auto take = [](auto& own, const auto& olds) { own = olds ? olds : own; };
            take(record.memory.preferences.adaptive, old.memory.preferences.adaptive);
            take(record.memory.preferences.learned, old.memory.preferences.learned);
            take(record.match, old.match);
            record.saved = old.saved.empty() ? record.saved : old.saved;
            take(record.lastWrite, old.lastWrite);
            record.pauses = old.pauses.empty() ? record.pauses : old.pauses;
            record.replaces.insert(record.replaces.end(), old.replaces.begin(), old.replaces.end());
        }
    }
    return record;
}

void identify(std::vector<Source>& sources, RecordBook& book) {
    recognise(sources, book);
    for (Source& source : sources) {
        if (source.binding.identity.empty()) {
            makeRecord(source, sources, book);
        }
        Record& record = book.records.at(source.binding.identity);
        record.lastSeen = sightingOf(source);
        source.binding.measuredAs = record.measuredAs.empty() ? source.name : record.measuredAs;
        if (source.monitor && source.route.kind == config::RouteKind::Usb && source.monitor->connector.name.empty()) {
            source.name +=
                source.binding.identity.substr(std::min(record.lastSeen.model.size(), source.binding.identity.size()));
            source.monitor->name = source.name;
        }
        // A USB link may come up before the connector that tells the EDID.
        const bool isPairedNow = source.monitor && record.edid.starts_with("USB-") && record.calledBy.empty() &&
                                 !source.monitor->connector.name.empty();
        if (source.monitor && (record.edid.empty() || isPairedNow)) {
            record.edid = newEdid(source, sources, book);
        }
    }
}

} // namespace blfs::display
