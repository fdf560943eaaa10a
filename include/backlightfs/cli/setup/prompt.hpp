#pragma once

#include <termios.h>

#include <optional>
#include <string_view>

namespace blfs::cli {

// Takes answers of one key each from standard input, which on a terminal need no Enter.
class Prompt {
public:
    Prompt();
    Prompt(const Prompt&) = delete;
    Prompt& operator=(const Prompt&) = delete;
    ~Prompt();

    [[nodiscard]] bool isTerminal() const { return terminal_.has_value(); }
    // One of `keys`, in lower case. Throws at `q`, a signal, the end of the input, or a wrong key that nobody typed.
    [[nodiscard]] char answer(std::string_view keys) const;

private:
    std::optional<termios> terminal_; // As it was found.
};

// The same error as Prompt::answer() throws, once a signal has come.
void stopIfInterrupted();

} // namespace blfs::cli
