#include "backlightfs/cli/interrupts.hpp"

#include <csignal>
#include <initializer_list>

namespace blfs::cli {
namespace {

volatile std::sig_atomic_t caught = 0;

} // namespace

void catchInterrupts() {
    struct sigaction action{};
    action.sa_handler = [](int) { caught = 1; };
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
        sigaction(signal, &action, nullptr);
    }
}

bool interrupted() {
    return caught != 0;
}

} // namespace blfs::cli
