#include "core/attribute.hpp"

#include <fcntl.h>
#include <poll.h>

#include <cerrno>
#include <optional>

namespace laptopsim {
namespace {

class AttributeHandle : public Handle {
public:
    AttributeHandle(Loop& loop, const Node& node, const Attribute& attribute)
        : loop_(loop), node_(node), attribute_(attribute) {}

    void read(Request request, std::size_t size, std::size_t offset, bool /*blocking*/) override {
        const auto answer = [=, this] {
            request.reply(std::string_view(*text_).substr(std::min(offset, text_->size()), size));
        };
        if (offset > 0 && text_) {
            answer();
            return;
        }
        pass(attribute_.beforeRead, request, [this, answer] {
            seen_ = node_.notifications;
            text_ = attribute_.show();
            answer();
        });
    }

    void write(Request request, std::string_view data) override {
        pass(attribute_.beforeWrite, request,
             [this, request, text = std::string(data.substr(0, attribute_.writeLimit))] {
                 attribute_.store(text);
                 loop_.whenSettled([request, count = text.size()] { request.replyWritten(count); });
             });
    }

    unsigned pollEvents() const override {
        return Handle::pollEvents() | (node_.removed || seen_ != node_.notifications ? POLLPRI | POLLERR : 0U);
    }

private:
    void pass(const Gate& gate, Request request, Task work) {
        Task whilePresent = [this, work = std::move(work)] {
            if (node_.removed) {
                throw Errno{ENODEV};
            }
            work();
        };
        if (gate && !node_.removed) {
            gate(request, std::move(whilePresent));
        } else {
            whilePresent();
        }
    }

    Loop& loop_;
    const Node& node_;
    const Attribute& attribute_;
    std::optional<std::string> text_;
    unsigned seen_ = 0;
};

} // namespace

Opener attributeOpener(Loop& loop, Attribute attribute) {
    return [&loop, attribute = std::move(attribute)](Node& node, int flags) {
        const int access = flags & O_ACCMODE;
        if ((access != O_WRONLY && !attribute.show) || (access != O_RDONLY && !attribute.store)) {
            throw Errno{EACCES};
        }
        return std::make_unique<AttributeHandle>(loop, node, attribute);
    };
}

Gate delayGate(Loop& loop, const Int& delayMs) {
    return [&loop, &delayMs](Request request, Task work) {
        loop.after(delayMs, [request, work = std::move(work)] { request.attempt(work); });
    };
}

} // namespace laptopsim
