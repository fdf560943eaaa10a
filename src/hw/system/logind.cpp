#include "backlightfs/hw/system/logind.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/system_bus.hpp"

#include <fcntl.h>
#include <systemd/sd-login.h>

#include <algorithm>
#include <array>

namespace blfs::hw {
namespace {

constexpr const char* logindName = "org.freedesktop.login1";

// The last parts of D-Bus errors' names.
constexpr std::array lacksSession{".NotYourDevice", ".AccessDenied", ".NoSessionForPID", ".NoSuchSession",
                                  ".UnknownObject"};
constexpr std::array lacksLogind{".UnknownMethod", ".ServiceUnknown", ".NameHasNoOwner"};

Failure explain(const std::string& device, int code, const sd_bus_error& error) {
    const std::string_view name = error.name != nullptr ? error.name : "";
    const auto matches = [name](const char* ending) { return name.ends_with(ending); };
    const auto cause = error.message != nullptr ? printable(error.message) : std::generic_category().message(code);
    const std::string refusal = fmt::format("logind did not set {} ({})", device, cause);
    if (std::ranges::any_of(lacksSession, matches)) {
        return Failure{
            Error{refusal + "; use the session that is active on this screen, or join the video group", EACCES}};
    }
    if (std::ranges::any_of(lacksLogind, matches)) {
        return Failure{Error{refusal + "; without logind 243 or later, join the video group or run as root", EACCES}};
    }
    return Failure{Error{refusal, code}};
}

// Anyone may send a signal straight to us, and sd-bus cannot check a well-known sender. A broadcast reaches us only
// through our match, whose sender the bus itself checks.
int onPrepareForSleep(sd_bus_message* message, void* signals, sd_bus_error* /*error*/) {
    int sleeping = 0;
    if (sd_bus_message_get_destination(message) == nullptr && sd_bus_message_read_basic(message, 'b', &sleeping) > 0) {
        static_cast<std::vector<bool>*>(signals)->push_back(sleeping != 0);
    }
    return 0;
}

} // namespace

Result<> setBrightnessThroughLogind(const std::string& device, int value, const char* subsystem) {
    thread_local Bus bus;
    // Pumping detects a connection broken by a bus restart or a fork, and discards messages received meanwhile.
    if (!bus || !pump(bus.get())) {
        auto opened = openSystemBus().and_then(readyForCalls);
        if (!opened) {
            return errorOf(opened);
        }
        bus = *std::move(opened);
    }
    sd_bus_error error{};
    const std::unique_ptr<sd_bus_error, void (*)(sd_bus_error*)> errorOwner{&error, sd_bus_error_free};
    const int status = sd_bus_call_method(bus.get(), logindName, "/org/freedesktop/login1/session/auto",
                                          "org.freedesktop.login1.Session", "SetBrightness", &error, nullptr, "ssu",
                                          subsystem, device.c_str(), static_cast<std::uint32_t>(value));
    if (status < 0) {
        return explain(device, -status, error);
    }
    return {};
}

bool isActiveLocalUser(uid_t user) {
    return sd_uid_is_on_seat(user, 1, "seat0") > 0;
}

std::optional<ActiveSession> activeSession() {
    char* id = nullptr;
    uid_t user = 0;
    if (sd_seat_get_active("seat0", &id, &user) < 0) {
        return std::nullopt;
    }
    const std::unique_ptr<char, void (*)(void*)> idOwner{id, std::free};
    const auto field = [id](int (*get)(const char*, char**)) {
        char* text = nullptr;
        const bool isKnown = get(id, &text) >= 0;
        const std::unique_ptr<char, void (*)(void*)> owner{text, std::free};
        return std::string{isKnown ? text : ""};
    };
    return ActiveSession{user, field(sd_session_get_type), field(sd_session_get_desktop),
                         field(sd_session_get_class) == "greeter"};
}

Result<SleepMonitor> openSleepMonitor() {
    auto opened = openSystemBus();
    if (!opened) {
        return errorOf(opened);
    }
    const std::shared_ptr<sd_bus> bus = *std::move(opened);
    const auto signals = std::make_shared<std::vector<bool>>();
    // A duplicate, because sd-bus closes its own on a hang-up while the caller is still watching it.
    Fd socket{fcntl(sd_bus_get_fd(bus.get()), F_DUPFD_CLOEXEC, 0)};
    if (!socket) {
        return systemFailure(errno, "cannot watch the system bus");
    }
    // With no callback for its result, a refused match closes the connection, which `drain` reports.
    const int status = sd_bus_match_signal_async(bus.get(), nullptr, logindName, "/org/freedesktop/login1",
                                                 "org.freedesktop.login1.Manager", "PrepareForSleep", onPrepareForSleep,
                                                 nullptr, signals.get());
    if (status < 0) {
        return systemFailure(-status, "cannot ask for logind's sleep signal");
    }
    const auto drain = [bus, signals]() -> Result<std::vector<bool>> {
        // Signals that came before a hang-up go first; the socket stays readable, so the next call reports it.
        if (const auto pumped = pump(bus.get()); !pumped && signals->empty()) {
            return errorOf(pumped);
        }
        return std::exchange(*signals, {});
    };
    // From here on we send only small replies to what we read, so the caller need not poll for writability.
    return pump(bus.get()).map([&] { return SleepMonitor{std::move(socket), drain}; });
}

} // namespace blfs::hw
