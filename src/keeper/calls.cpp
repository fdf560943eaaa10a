#include "calls.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/input/input_events.hpp"
#include "backlightfs/hw/system/privileged.hpp"

#include <fcntl.h>
#include <sys/epoll.h>

#include <thread>

namespace blfs::keeper {
namespace {

using link::Verb;
using link::Words;

// The daemon gets an epoll, which tells that there are events but not which, and their summary when it asks.
Result<Words> relayInput(int socket, const std::string& node, bool onlySwitches) {
    constexpr std::string_view prefix = "/dev/input/event";
    const bool isInput = node.starts_with(prefix) && parseInteger(node.substr(prefix.size()));
    const auto device = isInput ? openFile(node, O_RDONLY | O_NONBLOCK) : refusal(node);
    if (!device) {
        return errorOf(device);
    }
    if (onlySwitches) {
        hw::hearOnlySwitches(device->get());
    }
    const clockid_t clock = hw::chooseEventClock(device->get());
    const Fd epoll{epoll_create1(EPOLL_CLOEXEC)};
    if (epoll_event wanted{EPOLLIN, {}}; epoll_ctl(epoll.get(), EPOLL_CTL_ADD, device->get(), &wanted) < 0) {
        return systemFailure(errno, "cannot watch {}", node);
    }
    link::answer(socket, {}, {epoll.get()});
    while (const auto request = link::receive(socket)) {
        link::answer(socket, request->text(0) == link::lidWord
                                 ? hw::lidIsClosed(device->get()).map(link::wordsOf<bool>)
                                 : hw::drainInput(device->get(), clock).map(hw::wordsOfInput));
    }
    return {};
}

Result<Words> carryOut(Verb verb, const link::Packet& request, const Target& target, Access& access, Fd& opened) {
    const std::string& first = request.text(1);
    const auto number = [&](std::size_t index) { return static_cast<unsigned>(request.number(index)); };
    if (verb == Verb::Open) {
        return access.open(target, static_cast<int>(number(2))).map([&](Fd file) {
            opened = std::move(file);
            return Words{};
        });
    }
    if (verb == Verb::Own && target.backlight) {
        return hw::setOwner(target.path, number(2), number(3), number(4)).map([] { return Words{}; });
    }
    if (verb == Verb::Acpi && access.mayCall(first)) {
        return hw::exchangeWithAcpiCall(first).map(link::wordsOf<std::string>);
    }
    if (verb == Verb::PwmNodes) {
        return hw::listPwmNodes();
    }
    return verb == Verb::Input ? relayInput(request.files.front().get(), first, number(2) != 0) : refusal(first);
}

} // namespace

void startCall(Verb verb, link::Packet request, Target target, std::shared_ptr<Access> access) {
    try {
        std::thread{[verb, request = std::move(request), target = std::move(target), access = std::move(access)] {
            Fd opened;
            const auto outcome = carryOut(verb, request, target, *access, opened);
            link::answer(request.files.front().get(), outcome, {opened.get()});
        }}.detach();
    } catch (const std::system_error&) {
        return; // The caller finds its socket closed.
    }
}

} // namespace blfs::keeper
