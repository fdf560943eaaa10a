#pragma once

namespace blfs::cli {

// From now on SIGINT, SIGTERM and SIGHUP only end a blocking call and make interrupted() true.
void catchInterrupts();
[[nodiscard]] bool interrupted();

} // namespace blfs::cli
