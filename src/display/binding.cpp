#include "backlightfs/base/strings.hpp"
#include "backlightfs/display/identity.hpp"

#include <ranges>

namespace blfs::display {
namespace {

bool isConfiguredEdid(const config::Config& config, const std::string& edid) {
    return std::ranges::count(std::views::values(config.devices), edid, &config::DisplayConfig::edid) > 0;
}

bool isKnownEdid(const config::RecordBook& book, const std::string& edid) {
    return !edid.empty() && std::ranges::count(std::views::values(book.records), edid, &config::Record::edid) > 0;
}

bool isSpeltAs(const Source& source, const std::string& edid) {
    const std::string port = source.name.substr(source.name.find('-'));
    return std::ranges::any_of(std::array{source.monitor->identity, source.monitor->paddedIdentity},
                               [&](const std::string& own) { return edid == own || edid == own + port; });
}

// "DEL-A0B1-serial". Makers give a monitor's inputs neighbouring product codes.
bool isOnOtherInput(const Source& source, const std::string& edid) {
    constexpr std::size_t codeAt = 4;
    constexpr std::size_t codeSize = 4;
    constexpr int mostInputs = 4;
    const auto codeOf = [](const std::string& text) { return parseInteger(text.substr(codeAt, codeSize), 16); };
    const std::string& own = source.monitor->identity;
    if (edid.size() <= codeAt + codeSize || !codeOf(edid) || !codeOf(own)) {
        return false;
    }
    return std::abs(*codeOf(edid) - *codeOf(own)) <= mostInputs &&
           isSpeltAs(source, std::string{edid}.replace(codeAt, codeSize, own, codeAt, codeSize));
}

// A monitor that an `edid` key describes in another way than its record does goes by that spelling from then on.
void adoptSpelling(const std::string& edid, std::vector<Source>& sources, const config::Config& config,
                   config::RecordBook& book) {
    for (const auto fits : {isSpeltAs, isOnOtherInput}) {
        for (const Source& source : sources) {
            std::string& own = book.records.at(source.binding.identity).edid;
            if (source.monitor && !isConfiguredEdid(config, own) && fits(source, edid) && !isKnownEdid(book, edid)) {
                own = edid;
            }
        }
    }
}

bool hasOwner(const config::RecordBook& book, const std::string& name) {
    return std::ranges::any_of(std::views::values(book.records),
                               [&](const config::Record& record) { return record.calledBy.contains(name); });
}

// A name that is new in the configuration goes to the light that has it now.
void assignNames(const std::vector<Source>& sources, const config::Config& config, config::RecordBook& book) {
    std::set<std::string> names;
    for (const auto& [name, table] : config.devices) {
        names.insert({name, table.follow});
    }
    for (const config::Record& record : std::views::values(book.records)) {
        names.insert(config::storedText(record.settings, "follow"));
    }
    std::erase_if(names, [&](const std::string& name) { return !config.display(name).edid.empty(); });
    for (config::Record& record : std::views::values(book.records)) {
        std::erase_if(record.calledBy, [&](const std::string& name) { return !names.contains(name); });
    }
    for (const Source& source : sources) {
        if (!source.keyboard && names.contains(source.name) && !hasOwner(book, source.name)) {
            book.records.at(source.binding.identity).calledBy.insert(source.name);
        }
    }
}

// Whether a monitor may stand in for the one that `name` means.
bool mayBorrowName(const Source& source, const config::RecordBook& book) {
    return source.monitor || (source.device && source.device->external) || !hasOwner(book, source.name);
}

const Source* lightMeantBy(const std::string& name, const std::vector<Source>& sources, const config::Config& config,
                           const config::RecordBook& book) {
    const bool goesByEdid = isKnownEdid(book, config.display(name).edid);
    const Source* standIn = nullptr;
    for (const Source& source : sources) {
        if (goesByEdid ? source.binding.table == name && !source.isDuplicate()
                       : book.records.at(source.binding.identity).calledBy.contains(name)) {
            return &source;
        }
        standIn = !goesByEdid && source.name == name && mayBorrowName(source, book) ? &source : standIn;
    }
    return standIn;
}

config::Role roleOf(const Source& source) {
    if (!source.traits.listedAsDisplay || source.dead || source.isDuplicate()) {
        return config::Role::None;
    }
    return source.traits.isScreen ? config::Role::Screen : config::Role::OtherDisplay;
}

} // namespace

void bindTables(std::vector<Source>& sources, const config::Config& config, config::RecordBook& book) {
    assignNames(sources, config, book);
    for (const config::DisplayConfig& table : std::views::values(config.devices)) {
        if (!table.edid.empty()) {
            adoptSpelling(table.edid, sources, config, book);
        }
    }

    std::set<std::string> used;
    for (Source& source : sources) {
        const config::Record& record = book.records.at(source.binding.identity);
        if (source.monitor) {
            source.monitor->identity = record.edid;
        }
        int best = 0;
        for (const auto& [name, table] : config.devices) {
            const bool byEdid = source.monitor && table.edid == record.edid;
            const int claim = byEdid ? 3 : !record.calledBy.contains(name) ? 0 : name == source.name ? 2 : 1;
            source.binding.table = claim > best ? name : source.binding.table;
            best = std::max(best, claim);
        }
        used.insert(source.binding.table);
    }
    for (Source& source : sources) {
        const auto table = config.devices.find(source.name);
        if (source.binding.table.empty() && table != config.devices.end() && !isKnownEdid(book, table->second.edid) &&
            !used.contains(source.name) && !source.keyboard && mayBorrowName(source, book)) {
            source.binding.table = source.name;
        }
    }
}

void bindLeaders(std::vector<Source>& sources, const config::Config& config, config::RecordBook& book) {
    const auto leads = [&](const Source& source, const Source* other) {
        while (other != nullptr && other != &source) {
            // A dead device stands for the panel, which comes first.
            const auto next =
                other->dead ? sources.begin() : std::ranges::find(sources, other->binding.leader, &Source::name);
            other = next != sources.end() ? &*next : nullptr;
        }
        return other != nullptr;
    };
    for (Source& source : sources) {
        book.records.at(source.binding.identity).role = roleOf(source);
        const std::string& name = source.configIn(config).follow;
        const Source* leader = name.empty() ? nullptr : lightMeantBy(name, sources, config, book);
        if (leader != nullptr && !leader->hidden && leader->traits.listedAsDisplay && !source.isDuplicate() &&
            !leads(source, leader)) {
            source.binding.leader = leader->name;
        }
    }
}

} // namespace blfs::display
