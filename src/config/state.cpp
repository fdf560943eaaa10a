#include "backlightfs/config/state.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/record_format.hpp"
#include "backlightfs/config/state_folder.hpp"
#include "backlightfs/config/state_format.hpp"

#include <fcntl.h>

#include <cstdio>

namespace blfs::config {
namespace {

constexpr std::size_t filesKept = 16;
constexpr std::size_t longestStem = 128;
constexpr std::string_view fileSuffix = ".toml";
constexpr std::string_view damagedSuffix = ".damaged";

std::string digest(std::string_view text) {
    return fmt::format("{:016x}", stableHash(text));
}

struct FileName {
    std::string family; // The start that one device's files of one kind share.
    std::string whole;
    int version = 1; // The latest that is understood in it.
};

FileName fileName(const std::string& device, std::string_view kind, std::string_view variant) {
    const std::string family = fmt::format("{}.{}", fileStem(device), kind);
    return {family, fmt::format("{}{}{}", family, variant, fileSuffix)};
}

FileName driverFile(const TransferKey& key, std::string_view kind) {
    return fileName(key.device, kind, digest(fmt::format("{}\n{}\n{}", key.kernel, key.maxRaw, key.driverMode)));
}

FileName transferFile(const TransferKey& key) {
    return driverFile(key, "transfer-");
}

Result<std::string> readState(const std::string& path) {
    // O_NONBLOCK keeps a pipe in a file's place from holding up the start.
    return openFile(path, O_RDONLY | O_NONBLOCK).and_then([&](const Fd& file) {
        return readAll(file.get(), path, maxStateBytes);
    });
}

void setAside(const std::string& folder, const FileName& file, const Error& damage) {
    const std::string aside = file.whole + std::string{damagedSuffix};
    if (std::rename((folder + "/" + file.whole).c_str(), (folder + "/" + aside).c_str()) != 0) {
        return log::warning("{}; this damaged file is ignored, and cannot be set aside", damage.message);
    }
    log::warning("{}; this damaged file is set aside as {}", damage.message, aside);
    keepNewest(folder, file.family, damagedSuffix, aside, filesKept);
}

template <typename Stored, typename Parse>
std::optional<Stored> loadFile(const std::string& folder, StateStore::Access access, const FileName& file,
                               Parse parse) {
    const std::string path = folder + "/" + file.whole;
    const auto bytes = readState(path);
    if (bytes && isLaterFormat(*bytes, file.version)) {
        log::warning("{} is from a later release of backlightfs, and is ignored", path);
        return std::nullopt;
    }
    Result<Stored> stored = bytes.and_then([&](const std::string& text) { return parse(text, path); });
    if (stored) {
        return std::move(*stored);
    }
    const Error& error = stored.error();
    if (error.badInput && access == StateStore::Access::ReadWrite) {
        setAside(folder, file, error);
    } else if (error.code != ENOENT && (error.code != EACCES || access == StateStore::Access::ReadWrite)) {
        log::warning("{}; this {}file is ignored", error.message, error.badInput ? "damaged " : "");
    }
    return std::nullopt;
}

template <typename Parse>
Result<> saveFile(const std::string& folder, StateStore::Access access, const FileName& file, const std::string& text,
                  Parse parse) {
    const std::string path = folder + "/" + file.whole;
    if (access == StateStore::Access::ReadOnly) {
        return systemFailure(EROFS, "cannot save {}", path);
    }
    if (const auto readBack = parse(text, path); !readBack) {
        return failure("not saved, because it would not load again: {}", readBack.error().message);
    }
    if (const auto old = readState(path); old && isLaterFormat(*old, file.version)) {
        return failure("cannot save {}: it is from a later release of backlightfs; delete it to start afresh", path);
    }
    return replaceFile(folder, file.whole, text).map([&] {
        keepNewest(folder, file.family, fileSuffix, file.whole, filesKept);
    });
}

void removeFile(const std::string& folder, StateStore::Access access, const FileName& file) {
    const std::string path = folder + "/" + file.whole;
    if (const auto old = readState(path);
        access == StateStore::Access::ReadWrite && old && !isLaterFormat(*old, file.version)) {
        std::remove(path.c_str());
    }
}

auto transferParser(const TransferKey& key) {
    return [&key](std::string_view bytes, std::string_view name) { return parseTransfer(bytes, name, key); };
}

} // namespace

std::string fileStem(const std::string& name) {
    const std::string stem = percentEncoded(name, false);
    return stem.size() > longestStem ? stem.substr(0, longestStem) + digest(name) : stem;
}

std::optional<StoredTransfer> StateStore::loadTransfer(const TransferKey& key) const {
    return loadFile<StoredTransfer>(folder_, access_, transferFile(key), transferParser(key));
}

std::optional<StoredTransfer> StateStore::loadTransferOfAnyKernel(TransferKey key) const {
    key.kernel = anyKernel;
    for (const std::string& name : newestFirst(folder_, transferFile(key).family, fileSuffix)) {
        const std::string path = folder_ + "/" + name;
        if (auto stored =
                readState(path).and_then([&](const std::string& text) { return parseTransfer(text, path, key); })) {
            return std::move(*stored);
        }
    }
    return std::nullopt;
}

Result<> StateStore::saveTransfer(const TransferKey& key, const StoredTransfer& stored) const {
    return saveFile(folder_, access_, transferFile(key), formatTransfer(key, stored), transferParser(key));
}

void StateStore::forgetTransfer(const TransferKey& key) const {
    removeFile(folder_, access_, transferFile(key));
}

std::vector<RawRange> StateStore::loadUnusable(const TransferKey& key) const {
    return loadFile<std::vector<RawRange>>(folder_, access_, driverFile(key, "unusable-"), parseUnusable)
        .value_or(std::vector<RawRange>{});
}

Result<> StateStore::saveUnusable(const TransferKey& key, const std::vector<RawRange>& ranges) const {
    if (ranges.empty()) {
        removeFile(folder_, access_, driverFile(key, "unusable-"));
        return {};
    }
    return saveFile(folder_, access_, driverFile(key, "unusable-"), formatUnusable(ranges), parseUnusable);
}

RecordBook StateStore::loadRecords(const std::string& boot) const {
    RecordBook book{boot};
    book.records[machineIdentity].boot = boot;
    for (const std::string& name : listFolder(folder_)) {
        const auto parts = split(name, '.');
        if (parts.size() != 3 || !name.ends_with(fileSuffix)) {
            continue;
        }
        const std::string stem{parts[0]};
        const std::string_view kind = parts[1];
        if (kind == "light") {
            const auto parse = [&](std::string_view bytes, std::string_view path) {
                return parseRecord(bytes, path, boot);
            };
            if (auto record = loadFile<Record>(folder_, access_, {stem + ".light", name, recordVersion}, parse)) {
                book.records[stem] = std::move(*record);
            }
            continue;
        }

        // Transfers stay in their files, but the name that they go by is to be claimed too.
        Record& old = book.unclaimed[stem];
        old.boot = boot;
        const auto parse = [&](std::string_view bytes, std::string_view path) {
            return parseVersion1(bytes, path, kind, old);
        };
        if (auto more = std::ranges::count(version1Kinds, kind) > 0
                            ? loadFile<Record>(folder_, access_, {fmt::format("{}.{}", stem, kind), name}, parse)
                            : std::nullopt) {
            old = std::move(*more);
            old.replaces.push_back(name);
        }
    }
    return book;
}

Result<> StateStore::saveRecord(const std::string& identity, const Record& record) const {
    FileName file = fileName(identity, "light", "");
    file.version = recordVersion;
    const auto parse = [&](std::string_view bytes, std::string_view path) {
        return parseRecord(bytes, path, record.boot);
    };
    return saveFile(folder_, access_, file, formatRecord(record), parse).map([&] {
        for (const std::string& old : record.replaces) {
            removeFile(folder_, access_, {{}, old});
        }
    });
}

} // namespace blfs::config
