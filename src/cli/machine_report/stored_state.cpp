// What the store knows, less what is private, as the files that the store itself would write.
#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/state_format.hpp"
#include "backlightfs/display/driver_model.hpp"
#include "draft.hpp"

#include <fmt/ranges.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

namespace blfs::cli::reporting {
namespace {

using config::Record;
using config::StateStore;
using Access = StateStore::Access;

// The values that `config set` has stored for a light or for the machine. This is the only way by which they get into
// a report.
config::StoredSettings publicSettings(const config::StoredSettings& stored, Redactor& redactor) {
    constexpr std::string_view equals = " = ";
    config::StoredSettings settings;
    for (const auto& [key, value] : stored) {
        const std::string line = publicToml(fmt::format("{}{}{}", key, equals, value), true, redactor);
        settings[line.substr(0, line.find(equals))] = line.substr(line.find(equals) + equals.size());
    }
    return settings;
}

config::Sighting publicSighting(const config::Sighting& real, Redactor& redactor) {
    config::Sighting seen{redactor.label(real.model), redactor.withoutSerials(real.place), real.connector, {}};
    // With no connector, a USB monitor is named after its serial number.
    const bool namedBySerial = real.model.starts_with("USB-") && real.connector.empty() && !real.model.ends_with("-0");
    seen.name =
        namedBySerial ? "usb_" + seen.model.substr(seen.model.rfind('-') + 1) : redactor.withoutNames(real.name);
    return seen;
}

// Field by field, so that a new one stays out until someone has thought about it. Lessons and saved levels stay out.
Record publicRecord(const Record& real, Redactor& redactor) {
    Record record;
    record.boot = bootStandIn;
    record.role = real.role;
    record.lastSeen = publicSighting(real.lastSeen, redactor);
    record.edid = redactor.label(real.edid);
    record.measuredAs = redactor.label(real.measuredAs);
    for (const std::string& name : real.calledBy) {
        record.calledBy.insert(redactor.label(name));
    }
    if (real.match) {
        record.match = {redactor.label(real.match->leader), real.match->offset};
    }
    record.level = real.level;
    record.lastWrite = real.lastWrite;
    record.wasSetHere = real.wasSetHere;
    record.shift = real.shift;
    record.pauses = real.pauses;
    std::erase_if(record.pauses, [](const config::Pause& pause) { return pause.process != 0; });
    record.memory.screen = real.memory.screen;
    record.memory.profile = redactor.label(real.memory.profile);
    record.policy = real.policy;
    record.curve = real.curve;
    if (const auto& tuning = real.tuning) {
        record.tuning = {
            tuning->policy,
            {publicToml(tuning->table.value, true, redactor), publicToml(tuning->table.inFile, true, redactor)}};
    }
    record.settings = publicSettings(real.settings, redactor);
    return record;
}

// For the simulated panel, which cannot read the store's files.
Json describeTransfer(const curve::Transfer& transfer) {
    std::vector<std::string> rows;
    rows.reserve(transfer.segments.size());
    for (const auto& [first, last, firstDrive, lastDrive] : transfer.segments) {
        rows.push_back(fmt::format("{}:{},{}:{}", first.value, firstDrive, last.value, lastDrive));
    }
    Json described{{"name", transfer.name}, {"full_drive", transfer.fullDrive}};
    if (const auto& scale = transfer.readBack) {
        described["read_back"] = {
            {"drive_at_zero", scale->driveAtZero}, {"drive_at_top", scale->driveAtTop}, {"top", scale->top}};
    }
    described["segments"] = fmt::format("{}", fmt::join(rows, ","));
    return described;
}

void copyMeasurements(Draft& draft, const hw::Source& source, const StateStore& copy) {
    const auto greatest = source.traits.external ? std::nullopt : greatestRawOf(source, draft);
    if (!greatest) {
        return;
    }
    display::Hardware hardware;
    hardware.levels.maxRaw = *greatest;
    const config::TransferKey key = display::transferKey(source, hardware);
    config::TransferKey shown{draft.redactor.label(key.device), draft.kernel, key.maxRaw, key.driverMode};
    const StateStore store{draft.stateDir, Access::ReadOnly};
    orThrow(copy.saveUnusable(shown, store.loadUnusable(key)));
    auto stored = store.loadTransfer(key);
    if (!stored && geteuid() != 0) {
        stored = StateStore{std::string{config::systemStateDir}, Access::ReadOnly}.loadTransfer(key);
    }
    if (stored) {
        if (source.driver() != nullptr) {
            draft.backlights[source.device->syspath]["transfer"] = describeTransfer(stored->transfer);
        }
        return orThrow(copy.saveTransfer(shown, *stored));
    }
    if (const auto earlier = store.loadTransferOfAnyKernel(key)) {
        shown.kernel = "another";
        orThrow(copy.saveTransfer(shown, *earlier));
    }
    if (source.isAmdgpu() && !source.hidden && !source.configIn(draft.config).passesThrough()) {
        draft.files.lacks(
            fmt::format("the transfer of {}: it has not been measured; `backlightfs curve -d {}` does that",
                        source.name, source.name));
    }
}

void noteUnreadRecords(Draft& draft) {
    const std::string folder =
        draft.daemon.is_null() && geteuid() != 0 ? std::string{config::systemStateDir} : draft.stateDir;
    const auto isForbidden = [](const std::string& path) { return access(path.c_str(), R_OK) < 0 && errno == EACCES; };
    if (isForbidden(folder) || std::ranges::any_of(listFolder(folder), [&](const std::string& name) {
            return isForbidden(fmt::format("{}/{}", folder, name));
        })) {
        draft.files.isForbidden({{}, EACCES}, "the daemon's records and stored settings");
    }
}

} // namespace

std::map<std::string, std::string> publicState(Draft& draft, const std::vector<hw::Source>& sources,
                                               const config::RecordBook& stored) {
    noteUnreadRecords(draft);
    // Only the store knows what its files are called.
    std::error_code ignored;
    const std::filesystem::path temporary = std::filesystem::temp_directory_path(ignored);
    std::string folder = (temporary.empty() ? "/tmp" : temporary) / "backlightfs-report-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) {
        draft.files.lacks("the measurements and records: no temporary folder can be made; set TMPDIR");
        return {};
    }
    const StateStore copy{folder, Access::ReadWrite};
    const auto copied = catching([&] {
        for (const hw::Source& source : sources) {
            copyMeasurements(draft, source, copy);
        }
        for (const auto& [identity, record] : stored.records) {
            if (identity != config::machineIdentity || !record.settings.empty() || !record.pauses.empty()) {
                orThrow(copy.saveRecord(draft.redactor.label(identity), publicRecord(record, draft.redactor)));
            }
        }
    });
    if (!copied) {
        draft.files.lacks("some measurements or records: " + std::generic_category().message(copied.error().code));
    }
    std::map<std::string, std::string> files;
    for (const std::string& name : listFolder(folder)) {
        if (auto text = name.ends_with(".toml") ? readFile(fmt::format("{}/{}", folder, name), config::maxStateBytes)
                                                : std::string{};
            text && !text->empty()) {
            files[name] = *std::move(text);
        }
    }
    std::filesystem::remove_all(folder, ignored);
    return files;
}

} // namespace blfs::cli::reporting
