#include "backlightfs/base/node_format.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/privileged.hpp"

#include <fcntl.h>
#include <sys/stat.h>

namespace blfs::hw {
namespace {

constexpr std::size_t readLimit = 4096;

Result<mode_t> modeOf(const std::string& path) {
    return openDevice(path, O_PATH).map([](const Fd& file) {
        struct stat node{};
        fstat(file.get(), &node);
        return node.st_mode;
    });
}

class NodeRoute final : public Route {
public:
    NodeRoute(std::string path, NodeFormat format, std::string readPath, RawRange range)
        : Route{{range.first, range.last}}, path_{std::move(path)}, format_{std::move(format)},
          readPath_{std::move(readPath)} {}

    // Opens the node each time, so that it still works after its driver is reloaded.
    Result<> send(Raw raw) override { return writeDevice(path_, format_.print(raw.value)); }

    Result<int> readBack() override {
        if (!readPath_.empty()) {
            return readNumber(readPath_);
        }
        // Reading a pipe or a device could block, or consume another reader's data.
        if (S_ISREG(modeOf(path_).value_or(0))) {
            if (auto level = readNumber(path_); level && levels().contain(Raw{*level})) {
                return level;
            }
        }
        return systemFailure(ENOTSUP, "{} does not read back as a level", path_);
    }

    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override {
        return FileWrite{path_, format_.print(raw.value)};
    }

private:
    [[nodiscard]] Result<int> readNumber(const std::string& path) const {
        const auto text = readDevice(path, readLimit);
        if (!text) {
            return errorOf(text);
        }
        const auto number = format_.scan(*text);
        if (!number) {
            return systemFailure(ENOTSUP, "{} holds no number", path);
        }
        return *number;
    }

    std::string path_;
    NodeFormat format_;
    std::string readPath_;
};

OpenedRoute openNodeRoute(const Source& source, const std::stop_token& /*stop*/) {
    const std::string& path = source.route.path;
    const RawRange range = source.nodeRange.value_or(RawRange{});
    auto parsed = NodeFormat::parse(source.route.format);
    if (!parsed) {
        return errorOf(parsed);
    }
    if (range.first < Raw{0} || range.first >= range.last) {
        return badInput("the range of {} must rise from 0 or more, not run from {} to {}", path, range.first.value,
                        range.last.value);
    }
    const auto mode = modeOf(path);
    if (!mode) {
        return systemFailure(mode.error().code, "cannot use the node {}", path);
    }
    // Root passes every access check, so only the mode shows that a debugfs node takes no writes.
    if (S_ISDIR(*mode) || (*mode & (S_IWUSR | S_IWGRP | S_IWOTH)) == 0) {
        return systemFailure(EACCES, "the node {} is read-only or a folder, so it cannot set a level", path);
    }
    return std::make_shared<NodeRoute>(path, *std::move(parsed), source.route.readPath, range);
}

} // namespace

Provider nodeProvider() {
    return {.route = config::RouteKind::Node, .open = openNodeRoute};
}

} // namespace blfs::hw
