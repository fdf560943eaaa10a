#include "backlightfs/config/state.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/log.hpp"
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

// FNV-1a, because std::hash may change between releases and file names must not.
std::string digest(std::string_view text) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const unsigned char byte : text) {
        hash = (hash ^ byte) * 0x100000001B3;
    }
    return fmt::format("{:016x}", hash);
}

struct FileName {
    std::string family; // The start that one device's files of one kind share.
    std::string whole;
};

FileName fileName(const std::string& device, std::string_view kind, std::string_view variant) {
    std::string stem = percentEncoded(device, false);
    if (stem.size() > longestStem) {
        stem = stem.substr(0, longestStem) + digest(device);
    }
    const std::string family = fmt::format("{}.{}", stem, kind);
    return {family, fmt::format("{}{}{}", family, variant, fileSuffix)};
}

FileName driverFile(const TransferKey& key, std::string_view kind) {
    return fileName(key.device, kind, digest(fmt::format("{}\n{}\n{}", key.kernel, key.maxRaw, key.driverMode)));
}

FileName transferFile(const TransferKey& key) {
    return driverFile(key, "transfer-");
}

FileName learnedFile(const std::string& device) {
    return fileName(device, "learned", "");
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
    if (bytes && isLaterFormat(*bytes)) {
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
    } else if (error.code != ENOENT) {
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
    if (const auto old = readState(path); old && isLaterFormat(*old)) {
        return failure("cannot save {}: it is from a later release of backlightfs; delete it to start afresh", path);
    }
    return replaceFile(folder, file.whole, text).map([&] {
        keepNewest(folder, file.family, fileSuffix, file.whole, filesKept);
    });
}

void removeFile(const std::string& folder, StateStore::Access access, const FileName& file) {
    const std::string path = folder + "/" + file.whole;
    if (const auto old = readState(path); access == StateStore::Access::ReadWrite && old && !isLaterFormat(*old)) {
        std::remove(path.c_str());
    }
}

auto transferParser(const TransferKey& key) {
    return [&key](std::string_view bytes, std::string_view name) { return parseTransfer(bytes, name, key); };
}

} // namespace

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

std::optional<policy::AdaptivePreferences> StateStore::loadLearned(const std::string& device) const {
    return loadFile<policy::AdaptivePreferences>(folder_, access_, learnedFile(device), parseLearned);
}

Result<> StateStore::saveLearned(const std::string& device, const policy::AdaptivePreferences& learned) const {
    return saveFile(folder_, access_, learnedFile(device), formatLearned(learned), parseLearned);
}

std::optional<policy::LearnedPreferences> StateStore::loadPreferences(const std::string& device) const {
    return loadFile<policy::LearnedPreferences>(folder_, access_, fileName(device, "lessons", ""), parsePreferences);
}

Result<> StateStore::savePreferences(const std::string& device, const policy::LearnedPreferences& preferences) const {
    return saveFile(folder_, access_, fileName(device, "lessons", ""), formatPreferences(preferences),
                    parsePreferences);
}

std::optional<StoredPauses> StateStore::loadPauses(const std::string& device) const {
    return loadFile<StoredPauses>(folder_, access_, fileName(device, "pause", ""), parsePauses);
}

Result<> StateStore::savePauses(const std::string& device, const StoredPauses& pauses) const {
    return saveFile(folder_, access_, fileName(device, "pause", ""), formatPauses(pauses), parsePauses);
}

std::optional<StoredLevel> StateStore::loadLevel(const std::string& device) const {
    return loadFile<StoredLevel>(folder_, access_, fileName(device, "level", ""), parseLevel);
}

Result<> StateStore::saveLevel(const std::string& device, const StoredLevel& level) const {
    return saveFile(folder_, access_, fileName(device, "level", ""), formatLevel(level), parseLevel);
}

std::optional<StoredOffset> StateStore::loadOffset(const std::string& device) const {
    return loadFile<StoredOffset>(folder_, access_, fileName(device, "offset", ""), parseOffset);
}

Result<> StateStore::saveOffset(const std::string& device, const StoredOffset& offset) const {
    return saveFile(folder_, access_, fileName(device, "offset", ""), formatOffset(offset), parseOffset);
}

std::optional<SavedSlider> StateStore::loadSlider(const std::string& device) const {
    return loadFile<SavedSlider>(folder_, access_, fileName(device, "saved", ""), parseSlider);
}

Result<> StateStore::saveSlider(const std::string& device, const SavedSlider& slider) const {
    return saveFile(folder_, access_, fileName(device, "saved", ""), formatSlider(slider), parseSlider);
}

} // namespace blfs::config
