// The acpi_call module: /proc/acpi/call.
#include "devices/kinds.hpp"

#include <sys/stat.h>

namespace laptopsim {
namespace {

const std::string callFile = "/proc/acpi/call";
const std::string notCalled = "not called";

class AcpiCall : public Device {
public:
    AcpiCall(Machine& machine, Settings given) : Device(machine, std::move(given), "acpi_call") {
        numberKnob("reply_limit", replyLimit_, {1, 65536});
        numberKnob("lose_replies", loseReplies_, faultCount);
        numberKnob("delay_ms", delayMs_, anyDelayMs);
        textKnob("reply", forcedReply_);
        control("calls", calls_.attribute());
    }

private:
    void plug() override {
        Attribute file{[this] { return std::exchange(reply_, notCalled) + '\0'; },
                       [this](std::string_view text) { call(withoutNewline(text)); },
                       {},
                       delayGate(machine.loop, delayMs_)};
        machine.publish(callFile, std::move(file)).mode = S_IFREG | 0660;
    }

    void unplug() override { machine.tree.remove(callFile); }

    void call(std::string_view text) {
        calls_.add(std::string(text));
        const Words words = split(text, ' ');
        if (!forcedReply_.empty()) {
            reply_ = forcedReply_;
        } else if (words.empty() || join(words, " ") != text) {
            reply_ = "Error: AE_BAD_PARAMETER";
        } else {
            reply_ = machine.callAcpi(words[0], {words.begin() + 1, words.end()});
        }
        // As when another program reads the one shared buffer first.
        reply_ = takeFault(loseReplies_) ? notCalled : reply_.substr(0, replyLimit_);
    }

    std::string reply_ = notCalled;
    std::string forcedReply_;
    Int replyLimit_ = 4095;
    Int loseReplies_ = 0;
    Int delayMs_ = 0;
    Log calls_;
};

} // namespace

DevicePointer makeAcpiCall(Machine& machine, Settings settings) {
    return std::make_unique<AcpiCall>(machine, std::move(settings));
}

} // namespace laptopsim
