#include "backlightfs/base/file.hpp"

#include "backlightfs/base/strings.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <filesystem>
#include <memory>

namespace blfs {

Fd& Fd::operator=(Fd&& other) noexcept {
    const Fd previous{std::exchange(descriptor_, other.release())};
    return *this;
}

Fd::~Fd() {
    if (descriptor_ >= 0) {
        close(descriptor_);
    }
}

Result<Fd> openFile(const std::string& path, int flags) {
    Fd file{static_cast<int>(TEMP_FAILURE_RETRY(open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, 0600)))};
    if (!file) {
        return systemFailure(errno, "cannot open {}", path);
    }
    return file;
}

Result<std::string> readAll(int descriptor, std::string_view name, std::size_t limit) {
    std::string content;
    std::array<char, 4096> block{};
    while (const ssize_t count = TEMP_FAILURE_RETRY(read(descriptor, block.data(), block.size()))) {
        if (count < 0) {
            return systemFailure(errno, "cannot read {}", name);
        }
        content.append(block.data(), static_cast<std::size_t>(count));
        if (content.size() > limit) {
            return badInput("{} is larger than the limit of {} bytes", name, limit);
        }
    }
    return content;
}

Result<std::string> readFile(const std::string& path, std::size_t limit) {
    return openFile(path, O_RDONLY).and_then([&](const Fd& file) { return readAll(file.get(), path, limit); });
}

std::optional<std::string> readAttribute(const std::string& path) {
    const auto content = readFile(path, 4096);
    return content ? std::optional<std::string>{trim(*content)} : std::nullopt;
}

Result<> writeAttribute(const std::string& path, std::string_view text) {
    return openFile(path, O_WRONLY | O_TRUNC).and_then([&](const Fd& file) { return writeText(file, path, text); });
}

Result<> writeText(const Fd& file, std::string_view name, std::string_view text) {
    if (TEMP_FAILURE_RETRY(write(file.get(), text.data(), text.size())) < 0) {
        return systemFailure(errno, "cannot write {}", name);
    }
    return {};
}

std::vector<std::string> listFolder(const std::string& path) {
    std::vector<std::string> names;
    const std::unique_ptr<DIR, int (*)(DIR*)> folder{opendir(path.c_str()), closedir};
    while (const dirent* entry = folder ? readdir(folder.get()) : nullptr) {
        if (const std::string_view name = entry->d_name; name != "." && name != "..") {
            names.emplace_back(name);
        }
    }
    std::ranges::sort(names);
    return names;
}

std::string pathOfDescriptor(int descriptor) {
    return fmt::format("/proc/self/fd/{}", descriptor);
}

std::optional<std::string> linkTargetIn(const std::string& folder, const std::string& uncovered,
                                        const std::string& name) {
    std::error_code error;
    const auto target = std::filesystem::read_symlink(uncovered + '/' + name, error);
    return error ? std::nullopt : std::optional<std::string>{(folder / target).lexically_normal()};
}

std::optional<std::string> resolvePath(const std::string& path) {
    std::array<char, PATH_MAX> resolved{};
    if (realpath(path.c_str(), resolved.data()) == nullptr) {
        return std::nullopt;
    }
    return resolved.data();
}

} // namespace blfs
