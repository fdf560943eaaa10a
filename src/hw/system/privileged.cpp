#include "backlightfs/hw/system/privileged.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/provider.hpp"
#include "backlightfs/hw/system/logind.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "backlightfs/hw/system/waiting.hpp"

#include <fcntl.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

#include <span>

namespace blfs::hw {
namespace {

// Never destroyed, since a thread may still be in a driver when the process ends.
std::shared_ptr<link::Keeper>& theKeeper() {
    static auto* const keeper = new std::shared_ptr<link::Keeper>;
    return *keeper;
}

} // namespace

void useKeeper(std::shared_ptr<link::Keeper> keeper) {
    theKeeper() = std::move(keeper);
}

Result<Fd> openDevice(const std::string& path, int flags) {
    if (!theKeeper()) {
        return openFile(path, flags);
    }
    auto answer = theKeeper()->call(link::Verb::Open, link::wordsOf(path, flags));
    if (!answer && answer.error().code != EPIPE) { // The keeper's message may name another way to the file.
        return systemFailure(answer.error().code, "cannot open {}", path);
    }
    return answer ? Result<Fd>{answer->takeFile(0)} : errorOf(answer);
}

Result<std::string> readDevice(const std::string& path, std::size_t limit) {
    return openDevice(path, O_RDONLY).and_then([&](const Fd& file) { return readAll(file.get(), path, limit); });
}

Result<> writeDevice(const std::string& path, std::string_view text) {
    return openDevice(path, O_WRONLY | O_TRUNC).and_then([&](const Fd& file) { return writeText(file, path, text); });
}

Result<> writeOrAskLogind(const std::string& path, std::string_view text) {
    auto written = writeDevice(path, text);
    const auto level = parsePrintedNumber(text);
    if (!written && written.error().code == EACCES && isBelow(path, "/sys") && path.ends_with("/brightness") && level) {
        const std::string device = baseName(dirName(path));
        return setBrightnessThroughLogind(device, *level, isKeyboardLed(device) ? "leds" : "backlight");
    }
    return written;
}

Result<> setOwner(const std::string& path, uid_t user, gid_t group, mode_t mode) {
    if (theKeeper()) {
        return theKeeper()
            ->call(link::Verb::Own, link::wordsOf(path, user, group, mode), link::Keeper::Patience::ASecond)
            .map([](const auto& /*nothing*/) {});
    }
    struct stat now{};
    const bool isOwner = stat(path.c_str(), &now) == 0 && now.st_uid == user && now.st_gid == group;
    if ((!isOwner && chown(path.c_str(), user, group) < 0) || chmod(path.c_str(), mode & ACCESSPERMS) < 0) {
        return systemFailure(errno, "cannot change the owner and mode of {}", path);
    }
    return {};
}

std::vector<std::string> listPwmNodes() {
    if (theKeeper()) {
        const auto answer = theKeeper()->call(link::Verb::PwmNodes, {});
        return answer ? answer->words : link::Words{};
    }
    std::vector<std::string> nodes;
    glob_t found{};
    glob(pwmNodes, 0, nullptr, &found);
    for (const char* path : std::span{found.gl_pathv, found.gl_pathc}) {
        nodes.insert(nodes.end(), {path, resolvePath(path).value_or(path)});
    }
    globfree(&found);
    return nodes;
}

Result<std::string> exchangeWithAcpiCall(const std::string& command) {
    if (theKeeper()) {
        return theKeeper()->call(link::Verb::Acpi, {command}).map([](const auto& answer) { return answer.text(0); });
    }
    const std::string path{acpiCallFile};
    const auto reader = openLocked(path, O_RDONLY);
    if (!reader) {
        return errorOf(reader);
    }
    if (const auto written = writeAttribute(path, command); !written) {
        return errorOf(written);
    }
    // Any read resets the reply, so it must be fetched in a single read.
    std::array<char, acpiReplyLimit + 1> reply{};
    if (TEMP_FAILURE_RETRY(read(reader->get(), reply.data(), acpiReplyLimit)) < 0) {
        return systemFailure(errno, "cannot read {}", path);
    }
    return std::string{trim(reply.data())};
}

std::string titleOfBus(const std::string& device) {
    return readAttribute(parentOf(device, "i2c-dev") + "/name").value_or(attributeOf(device, "name"));
}

bool leadsToSocket(std::string_view title) {
    return title == titleOfHubsBus || title.starts_with("nvkm-") || title.starts_with("NVIDIA i2c adapter");
}

} // namespace blfs::hw
