#include "backlightfs/daemon/files/attachments.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/link/keeper_socket.hpp"

#include <sys/socket.h>

namespace blfs::daemon {

Attachments::Attachments(const Context& context, Callback changed, std::function<void(Result<>)> end)
    : context_{context}, changed_{std::move(changed)}, end_{std::move(end)}, enabled_{context.attach},
      watch_{std::in_place, context.loop, context.keeper->socket(), [this] { onNews(); }} {}

void Attachments::update(const std::vector<hw::BacklightDevice>& devices, bool withClassView, bool onlyAdd) {
    link::Words words = link::wordsOf(withClassView, onlyAdd);
    for (const hw::BacklightDevice& device : devices) {
        words.insert(words.end(), {device.name, std::to_string(device.inode)});
    }
    if (enabled_ && std::exchange(lastAsked_, words) != words) {
        words.insert(words.begin(), std::to_string(++asked_));
        context_.keeper->tell(link::Verb::Attach, std::move(words));
    }
}

void Attachments::onNews() {
    const auto news = link::receive(context_.keeper->socket(), MSG_DONTWAIT);
    if (!news) {
        return news.error().code == EAGAIN ? void() : onKeeperLost();
    }
    if (parseName<link::News>(link::newsNames, news->text(0)) == link::News::Stop) {
        return end_(news->text(1).empty() ? Result<>{} : failure("the keeper is {}", news->text(1)));
    }
    answered_ = news->number(1);
    hasClassView_ = news->number(2) != 0;
    if (std::exchange(enabled_, news->number(3) != 0) && !enabled_) {
        log::info("detached; {} is still served", context_.folder);
    }
    const std::string& problem = news->text(4);
    if (!problem.empty() && !error_) {
        log::warning("{}", problem);
    }
    error_ = problem.empty() ? std::nullopt : std::optional{Error{problem}};
    changed_();
}

// Only root can start a keeper. Where nothing would start us again, files that still work are better than dead ones.
void Attachments::onKeeperLost() {
    watch_.reset();
    if (link::isService()) {
        return end_(failure("the keeper has died"));
    }
    error_ = Error{"the keeper has died, so most devices are out of reach, and the files will be dead when the daemon "
                   "ends; stop it, and then start it again or run `sudo backlightfs detach`"};
    log::warning("{}", error_->message);
    changed_();
}

} // namespace blfs::daemon
