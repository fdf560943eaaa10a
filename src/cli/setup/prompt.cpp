#include "backlightfs/cli/setup/prompt.hpp"

#include "backlightfs/base/or_throw.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/interrupts.hpp"

#include <fmt/ranges.h>
#include <unistd.h>

#include <cctype>

namespace blfs::cli {
namespace {

[[noreturn]] void stopAsking(Error cause) {
    fmt::print("\n");
    cause.message += "; nothing was stored";
    throw ThrownError{std::move(cause)};
}

} // namespace

void stopIfInterrupted() {
    if (interrupted()) {
        stopAsking({"interrupted"});
    }
}

Prompt::Prompt() {
    catchInterrupts();
    if (termios mode{}; tcgetattr(STDIN_FILENO, &mode) == 0) {
        terminal_ = mode;
        mode.c_lflag &= ~tcflag_t{ICANON | ECHO};
        mode.c_cc[VMIN] = 1;
        tcsetattr(STDIN_FILENO, TCSANOW, &mode);
    }
}

Prompt::~Prompt() {
    if (terminal_) {
        tcsetattr(STDIN_FILENO, TCSANOW, &*terminal_);
    }
}

char Prompt::answer(std::string_view keys) const {
    constexpr std::string_view byteOrderMark = "\xEF\xBB\xBF";
    fmt::print(" [{}] ", fmt::join(keys, " "));
    std::fflush(stdout);
    for (;;) {
        stopIfInterrupted();
        unsigned char typed = 0;
        if (read(STDIN_FILENO, &typed, 1) != 1 || (terminal_ && typed == terminal_->c_cc[VEOF])) {
            stopIfInterrupted();
            stopAsking({"the answers ended before the questions did"});
        }
        const auto key = static_cast<char>(std::tolower(typed));
        if (keys.find(key) != std::string_view::npos) {
            fmt::print("{}\n", key);
            return key;
        }
        if (key == 'q') {
            stopAsking({"stopped"});
        }
        if (!terminal_ && std::isspace(typed) == 0 && byteOrderMark.find(key) == std::string_view::npos) {
            stopAsking(
                badInput("'{}' is not one of the answers {}", printable({&key, 1}), fmt::join(keys, " ")).value());
        }
    }
}

} // namespace blfs::cli
