#include "backlightfs/hw/input/input_relay.hpp"

#include <poll.h>

namespace blfs::hw {

Result<InputRelay> InputRelay::open(const link::Keeper& keeper, const std::string& node, bool onlySwitches) {
    return keeper.call(link::Verb::Input, link::wordsOf(node, onlySwitches)).map([](link::Keeper::Answer answer) {
        InputRelay relay;
        relay.socket_ = std::move(answer.socket);
        relay.events_ = answer.takeFile(0);
        link::limitWaiting(relay.socket_.get(), 1);
        return relay;
    });
}

Result<link::Packet> InputRelay::ask(std::string_view word) const {
    link::send(socket_.get(), link::wordsOf(word));
    return link::awaitAnswer(socket_.get());
}

Result<DrainedInput> InputRelay::drain() const {
    if (pollfd events{fd(), POLLIN, 0}; ::poll(&events, 1, 0) == 0) {
        return {};
    }
    return ask(link::drainWord).map(inputIn);
}

std::optional<bool> InputRelay::lidIsClosed() const {
    const auto answer = ask(link::lidWord);
    return answer ? std::optional{answer->number(0) != 0} : std::nullopt;
}

} // namespace blfs::hw
