#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/provider.hpp"

namespace blfs::hw {
namespace {

class AcpiCallRoute final : public Route {
public:
    AcpiCallRoute(std::string devicePath, const AcpiLevels& levels)
        : Route{{Raw{0}, Raw{static_cast<int>(levels.ascending.size()) - 1}, levels.ascending.front() > 0,
                 levels.ascending}},
          devicePath_{std::move(devicePath)}, decoder_{levels} {}

    Result<> send(Raw raw) override {
        const auto reply = callAcpi(devicePath_, bcm(raw));
        if (!reply) {
            return errorOf(reply);
        }
        if (decoder_.learning()) {
            if (const auto answer = query()) {
                decoder_.learn(raw, *answer);
            }
        }
        return {};
    }

    // An index does not say which end it counts from. Setting the level that it most likely means changes nothing if
    // that is right; otherwise the next answer shows what was meant, and that level is put back.
    void learnWhichWayIndicesCount() {
        const auto answer = query();
        const auto tried = answer ? decoder_.levelToTry(*answer) : std::nullopt;
        if (tried && send(*tried)) {
            if (const auto found = decoder_.decode(*answer); found && found != tried) {
                static_cast<void>(send(*found));
            }
        }
    }

    Result<int> readBack() override {
        const auto answer = query();
        if (!answer) {
            return errorOf(answer);
        }
        const auto raw = decoder_.decode(*answer);
        if (!raw) {
            return systemFailure(ENOTSUP, "{}.{} answers {}, which tells no level", devicePath_, queryMethod_, *answer);
        }
        return raw->value;
    }

    [[nodiscard]] std::optional<FileWrite> asFileWrite(Raw raw) const override {
        if (!levels().contain(raw)) {
            return std::nullopt;
        }
        return FileWrite{std::string{acpiCallFile}, fmt::format("{}.{}", devicePath_, bcm(raw))};
    }

private:
    [[nodiscard]] std::string bcm(Raw raw) const {
        return fmt::format("_BCM {}", levels().drives[static_cast<std::size_t>(raw.value)]);
    }

    // Like the kernel, stops asking firmware that has once failed to answer.
    Result<int> query() {
        if (!queryBroken_ && !decoder_.useless()) {
            auto reply = callAcpi(devicePath_, queryMethod_);
            if (!reply && isMissingMethod(reply.error()) && queryMethod_ == "_BQC") {
                queryMethod_ = "_BCQ"; // A misspelling that has shipped.
                reply = callAcpi(devicePath_, queryMethod_);
            }
            if (!reply && reply.error().code != EIO) {
                return errorOf(reply);
            }
            if (const auto answer = reply ? parsePrintedNumber(*reply) : std::nullopt) {
                return *answer;
            }
            queryBroken_ = true;
        }
        return systemFailure(ENOTSUP, "{} has no working _BQC to tell its level", devicePath_);
    }

    std::string devicePath_;
    BqcDecoder decoder_;
    std::string_view queryMethod_ = "_BQC";
    bool queryBroken_ = false;
};

// Raw values are indices into the repaired, ascending levels of _BCL.
OpenedRoute openAcpiCallRoute(const Source& source, const std::stop_token& /*stop*/) {
    const std::string& devicePath = source.route.acpiPath;
    const auto reply = callAcpi(devicePath, "_BCL");
    if (!reply) {
        return errorOf(reply);
    }
    const auto levels = parseBcl(*reply);
    if (!levels) {
        return failure("{}: {}", devicePath, levels.error().message);
    }
    auto route = std::make_shared<AcpiCallRoute>(devicePath, *levels);
    route->learnWhichWayIndicesCount();
    return route;
}

} // namespace

Provider acpiCallProvider() {
    // acpi_call runs any ACPI method as root, so no unprivileged read may trigger it.
    return {.route = config::RouteKind::AcpiCall,
            .traits = {.type = "firmware", .readersMayQuery = false},
            .open = openAcpiCallRoute};
}

} // namespace blfs::hw
