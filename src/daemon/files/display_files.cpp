#include "backlightfs/daemon/files/display_files.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/files/control_files.hpp"
#include "backlightfs/fs/kernel_number.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace blfs::daemon {

using fs::File;

void DisplayFiles::read(File file, Text reply) {
    const auto answer = [this, file, reply = std::move(reply)] {
        reply(fileText(light_, file, around_.environment) + '\n');
    };
    if (file == File::Lux) {
        around_.machine.refreshLight();
    }
    // The kernel's `brightness` is read below in any case.
    if (file != File::Brightness || !light_.traits().kernelSeesWrites || light_.mirrors()) {
        noteUse(file, fs::Use::Read);
    }
    if (file != File::Brightness && file != File::ActualBrightness) {
        return answer();
    }
    lastRead_ = around_.scheduler.now();
    light_.refreshForReader(answer);
}

// inotify tells a folder's watchers only of the folder's own files, and not of those that are mounted over them. So
// each use of our files is repeated on the kernel's, in a way that reaches no driver. What needs root, the keeper does.
void DisplayFiles::noteUse(File file, fs::Use use) {
    const int covered = covered_ && fs::isAttached(file) ? covered_->descriptor(nameOf(fs::fileNames, file)) : -1;
    // A write that is under way may have the kernel's file locked, and will tell its watchers itself.
    const DisplayController& controller = light_.controller();
    const bool mayBeLocked = file == File::Brightness && (controller.moving() || controller.writesSuspended());
    if (covered < 0 || (mayBeLocked && use >= fs::Use::Read)) {
        return;
    }
    if (use == fs::Use::OpenToRead) {
        // Closed at once. FUSE tells of a close late, which would wake a bar that has just read, again and again.
        static_cast<void>(openFile(pathOfDescriptor(covered), O_RDONLY));
    } else if (char first = 0; use == fs::Use::Read && (file == File::MaxBrightness || file == File::Scale)) {
        [[maybe_unused]] const ssize_t count = pread(covered, &first, 1, 0);
    } else {
        notifier_.repeat(light_.name(), file, use);
    }
}

void DisplayFiles::write(File file, std::string_view text, const fs::Caller& caller, Done reply) {
    if (fs::isInControl(file)) {
        // The writer gets only an errno.
        const auto logCause = [name = light_.name(), file, reply = std::move(reply)](const Result<>& done) {
            if (!done && file != File::Request) {
                log::warning("{}/control/{}: {}", name, nameOf(fs::fileNames, file), done.error().message);
            }
            reply(done);
        };
        return writeControl(light_, file, text, caller, around_.machine, logCause);
    }
    const auto number = fs::parseKernelNumber(text);
    if (!number) {
        reply(errorOf(number));
    } else if (file == File::BlPower) {
        noteUse(file, fs::Use::Modify);
        light_.setPower(static_cast<int>(*number), std::move(reply));
    } else if (std::cmp_greater(*number, light_.mapping().max().value)) {
        reply(badInput("more than max_brightness"));
    } else if (divertsFromPlasma(Slider{static_cast<int>(*number)}, caller)) {
        reply({});
    } else {
        writeBrightness(Slider{static_cast<int>(*number)}, std::move(reply));
    }
}

// Plasma's helper means the panel, and writes to every device that it found when it started.
bool DisplayFiles::divertsFromPlasma(Slider slider, const fs::Caller& caller) {
    Desktops& desktops = around_.desktops;
    const bool isMistaken = light_.traits().external && (around_.panel() != nullptr || !light_.source().device);
    const bool mayBeBack = desktops.hasPlasmaInBackground();
    if (!(isMistaken || mayBeBack || desktops.holdsPlasmasWritesTo(light_)) ||
        !hw::isPlasmaHelper(caller.user, caller.thread)) {
        return false;
    }
    if (mayBeBack) {
        desktops.checkSession();
    }
    if (desktops.holdsPlasmasWritesTo(light_)) {
        desktops.hold(light_, slider);
        return true;
    }
    return isMistaken;
}

void DisplayFiles::writeBrightness(Slider slider, Done reply) {
    const Millis fade = light_.config().fade;
    const bool changesNothing = slider == light_.target() && slider == light_.shown();
    if (fade == Millis{0} || changesNothing) {
        lastWritten_ = slider;
    }
    light_.set(slider, fade, Origin::Client, std::move(reply));
    if (changesNothing) {
        notifier_.notifyOfRewrite(light_);
    }
}

void DisplayFiles::onChanged(bool kernelSentUevent) {
    const Slider shown = light_.shown();
    notifier_.notify(light_, {.withUevent = attached_ && !kernelSentUevent,
                              .asIfWritten = shown == light_.target() && std::exchange(lastWritten_, shown) != shown,
                              .lastRead = lastRead_});
}

} // namespace blfs::daemon
