// How a policy hears of a level that it did not choose, and of the input that tells who did.
#include "backlightfs/daemon/control/policy_runner.hpp"

namespace blfs::daemon {
namespace {

using policy::Kind;
using policy::Screen;

constexpr Millis sameKeyWithin{250};  // How far apart a key and the firmware's own step for it may arrive.
constexpr Millis pollInterval{100};   // A slider writes at every frame.
constexpr Millis unseenInputAge{400}; // Recent, but not so recent that it rules a desktop out.

} // namespace

void PolicyRunner::noteInput(const InputTimes& times) {
    if (!judgesWrites()) {
        return;
    }
    input_.add(times);
    // Not now: this may be a call from inside prepareForWrite().
    if (needs_.nextInput) {
        inputTimer_.start(Millis{0}, [this] {
            tellInput();
            update();
        });
    }
}

void PolicyRunner::noteHotkey() {
    if (judgesWrites()) {
        tell(policy::Activity{});
        update();
    } else if (borrowsLevel()) {
        handle(policy::Idle{});
    }
}

// Power managers dim the screen when the battery reports that it is low.
void PolicyRunner::noteBatteryEvent() {
    if (judgesWrites()) {
        handle(environment_.power);
    }
}

void PolicyRunner::tellInput() {
    for (const policy::Event& event : input_.take(deadlineTimer_.now())) {
        tell(event);
    }
}

void PolicyRunner::prepareForWrite(bool byButtons) {
    if (const Millis now = deadlineTimer_.now(); now >= nextPoll_) {
        nextPoll_ = now + pollInterval;
        listener_.beforeJudgingWrite();
    }
    tellInput();
    if (byButtons || environment_.inputIsUnseen) {
        tell(policy::Idle{byButtons ? Millis{0} : unseenInputAge});
    }
}

void PolicyRunner::beforeWrite(std::optional<policy::Writer> writer, bool moves) {
    writer_ = writer;
    ceiling_ = moves ? std::nullopt : ceiling_;
}

void PolicyRunner::onChoice(Choice choice) {
    if (choice == Choice::OtherWriter) {
        beforeWrite(std::nullopt, true);
    }
    if (borrowsLevel()) {
        return choice == Choice::OtherRepeat ? handle(policy::Repeat{}) : takeChoice();
    }
    if (judgesWrites()) {
        prepareForWrite(choice == Choice::OtherWriter && !controller_.traits().kernelSeesWrites);
        if (writer_) {
            tell(*writer_);
        }
        if (choice == Choice::Repeat && !filter_.hasThrottledTarget()) {
            return policy_->screen() == Screen::On ? handle(policy::Repeat{}) : update();
        }
    }
    // A repeat matters only if the policy is about to move the light, and Relit only if it has seen the light off.
    if ((choice == Choice::Repeat && policy_ && !filter_.hasThrottledTarget()) ||
        (choice == Choice::Relit && !policy_)) {
        return;
    }
    if (choice != Choice::OtherWriter || !policy_ || !needs_.brightnessKeys) {
        takeChoice();
    } else if (lastKey_ && deadlineTimer_.now() - *lastKey_ < sameKeyWithin) {
        filter_.forgetTarget();
        update();
    } else {
        otherWriterTimer_.start(sameKeyWithin, [this] { takeChoice(); });
    }
}

void PolicyRunner::takeChoice() {
    otherWriterTimer_.cancel();
    filter_.keepChoice();
    // `learned` tells a person from a script, and its lessons show the result. Before it starts, nothing does.
    if (policy_ && !judgesWrites()) {
        noteLevelOfUser(controller_.targetLight());
    }
    // Only a pause keeps what was written earlier under a new choice.
    if (policy_.kind() == Kind::Manual && !paused_) {
        memory_.overrides = {};
    }
    if (!policy_) {
        memory_.screen = Screen::On;
        return;
    }
    if (policy_->screen() != Screen::On) {
        tell(Screen::On);
    }
    // Until it can be learned, the policy still needs it as the level to dim from and wake to.
    if (const auto light = controller_.targetLight(); !light.off && !policy_->canLearn(light)) {
        tell(policy::UserLight{light});
    }
    choiceIsUntaught_ = true;
    update();
}

void PolicyRunner::noteLevelOfUser(policy::Lighting light) {
    floor_.noteChoice(light.off ? std::nullopt : std::optional{light.output}, deadlineTimer_.now());
}

// A policy may be able to learn a level only once it knows the room.
void PolicyRunner::teachChoice() {
    const auto choice = filter_.choice();
    if (choice && policy_->screen() == Screen::On && policy_->canLearn(*choice)) {
        choiceIsUntaught_ = false;
        tell(policy::UserLight{*choice});
        if (const auto target = policy_->target()) {
            filter_.setChoiceAsTarget(target->light, type().choiceTolerance);
        }
    }
}

} // namespace blfs::daemon
