#include "backlightfs/config/state_folder.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/record_format.hpp"
#include "backlightfs/config/state.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <limits>
#include <tuple>

namespace blfs::config {
namespace {

constexpr mode_t folderMode = 0755;

// Followed by the writer's thread id. A lock would do as well, but any reader of the folder could then hold it.
constexpr std::string_view draftPrefix = ".draft-";

// A light's record has its lessons, which tell of its user's days. A measurement is of use to every user's commands.
mode_t modeOfState(std::string_view name) {
    return name.find(".transfer-") != name.npos || name.find(".unusable-") != name.npos ? 0644 : 0600;
}

bool isState(std::string_view name) {
    const auto parts = split(name, '.');
    const bool isOfAKind = parts.size() >= 3 && parts[2] == "toml" &&
                           (parts[1] == "light" || std::ranges::count(version1Kinds, parts[1]) > 0 ||
                            modeOfState(name) != modeOfState(""));
    return isOfAKind || name.starts_with(draftPrefix);
}

Result<> makeFolder(const std::string& folder) {
    for (std::size_t end = 0; end != std::string::npos;) {
        end = folder.find('/', end + 1);
        const std::string part = folder.substr(0, end);
        if (access(part.c_str(), F_OK) == 0) {
            continue;
        }
        // The umask narrows mkdir's mode, and not chmod's.
        if ((mkdir(part.c_str(), folderMode) != 0 || chmod(part.c_str(), folderMode) != 0) && errno != EEXIST) {
            return systemFailure(errno, "cannot make the folder {}", part);
        }
    }
    return {};
}

void removeAbandonedDrafts(const std::string& folder) {
    for (const auto& name : listFolder(folder)) {
        const auto id = name.starts_with(draftPrefix) ? parseInteger(name.substr(draftPrefix.size())) : std::nullopt;
        if (!id || *id <= 0 || *id > std::numeric_limits<pid_t>::max()) {
            continue;
        }
        const auto writer = static_cast<pid_t>(*id);
        if (writer == gettid() || (kill(writer, 0) != 0 && errno == ESRCH)) {
            unlink(fmt::format("{}/{}", folder, name).c_str());
        }
    }
}

// 0, or an errno.
int writeDraft(const std::string& path, std::string_view content, mode_t mode) {
    const auto file = openFile(path, O_WRONLY | O_CREAT | O_EXCL);
    if (!file) {
        return file.error().code;
    }
    while (!content.empty()) {
        const ssize_t count = TEMP_FAILURE_RETRY(write(file->get(), content.data(), content.size()));
        if (count < 0) {
            return errno;
        }
        content.remove_prefix(static_cast<std::size_t>(count));
    }
    return fchmod(file->get(), mode) == 0 && fsync(file->get()) == 0 ? 0 : errno;
}

} // namespace

Result<std::shared_ptr<void>> lockFolder(const std::string& folder) {
    const std::string path = fmt::format("{}/{}lock", folder, draftPrefix);
    for (auto made = makeFolder(folder);;) {
        const auto file = std::make_shared<Fd>(open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
        struct stat status{};
        if (!*file || flock(file->get(), LOCK_EX) < 0 || fstat(file->get(), &status) < 0) {
            return made ? systemFailure(errno, "cannot write in {}", folder) : errorOf(made);
        }
        if (status.st_nlink > 0) { // Otherwise its last holder has removed it.
            return std::shared_ptr<void>{file.get(), [file, path](Fd* /*held*/) { unlink(path.c_str()); }};
        }
    }
}

Result<> replaceFile(const std::string& folder, const std::string& name, std::string_view content) {
    if (auto made = makeFolder(folder); !made) {
        return made;
    }
    removeAbandonedDrafts(folder);
    const std::string draft = fmt::format("{}/{}{}", folder, draftPrefix, gettid());
    const std::string path = folder + "/" + name;
    int code = writeDraft(draft, content, modeOfState(name));
    if (code == 0 && rename(draft.c_str(), path.c_str()) != 0) {
        code = errno;
    }
    if (code != 0) {
        unlink(draft.c_str());
        return systemFailure(code, "cannot save {}", path);
    }
    // Should this fail, a power cut brings back the old file, which is whole too.
    if (const auto opened = openFile(folder, O_RDONLY | O_DIRECTORY)) {
        fsync(opened->get());
    }
    return {};
}

// An earlier daemon could write here, so no link is followed, and a file with a second name is left alone.
void handOverState(const std::string& folder, uid_t user, gid_t group) {
    const auto opened = makeFolder(folder).and_then([&] { return openFile(folder, O_RDONLY | O_DIRECTORY); });
    struct stat own{};
    if (!opened || fstat(opened->get(), &own) < 0) {
        return;
    }
    const std::vector<std::string> names = listFolder(folder);
    for (const std::string& name : names) {
        const Fd file{isState(name) ? openat(opened->get(), name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC) : -1};
        const std::string path = pathOfDescriptor(file.get());
        if (struct stat status{}; fstat(file.get(), &status) == 0 && S_ISREG(status.st_mode) && status.st_nlink == 1) {
            chmod(path.c_str(), modeOfState(name));
            [[maybe_unused]] const int given = chown(path.c_str(), user, group);
        }
    }
    if (own.st_uid == user || (own.st_mode & S_IWOTH) != 0) {
        return;
    }
    const bool isOurs = folder == systemStateDir || (own.st_uid == 0 && std::ranges::all_of(names, isState));
    fchmod(opened->get(), (own.st_mode & ALLPERMS) | (isOurs ? S_IRWXU : S_IRWXG | S_ISVTX));
    [[maybe_unused]] const int given = fchown(opened->get(), isOurs ? user : own.st_uid, group);
}

std::vector<std::string> newestFirst(const std::string& folder, std::string_view prefix, std::string_view suffix) {
    std::vector<std::tuple<time_t, long, std::string>> files;
    for (const auto& name : listFolder(folder)) {
        struct stat status{};
        if (name.starts_with(prefix) && name.ends_with(suffix) &&
            lstat(fmt::format("{}/{}", folder, name).c_str(), &status) == 0) {
            files.emplace_back(status.st_mtim.tv_sec, status.st_mtim.tv_nsec, name);
        }
    }
    std::ranges::sort(files, std::greater{});
    std::vector<std::string> names(files.size());
    std::ranges::transform(files, names.begin(), [](const auto& file) { return std::get<std::string>(file); });
    return names;
}

void keepNewest(const std::string& folder, std::string_view prefix, std::string_view suffix, std::string_view spared,
                std::size_t count) {
    auto others = newestFirst(folder, prefix, suffix);
    std::erase(others, spared);
    for (std::size_t i = count - 1; i < others.size(); ++i) {
        unlink(fmt::format("{}/{}", folder, others[i]).c_str());
    }
}

} // namespace blfs::config
