// A text file that behaves as one of sysfs does.
#pragma once

#include "core/tree.hpp"

namespace laptopsim {

using Show = std::function<std::string()>;
using Store = std::function<void(std::string_view)>;
// Decides when a request goes ahead: it runs the task, now or later.
using Gate = std::function<void(Request, Task)>;

// Without `show` or `store`, opening for that is refused, to root as well. Both may throw Errno.
struct Attribute {
    Show show{};
    Store store{};
    Gate beforeRead{};
    Gate beforeWrite{};
    // Longer writes are cut short.
    std::size_t writeLimit = 4096;
};

Opener attributeOpener(Loop& loop, Attribute attribute);
// Holds each request for as long as `delayMs` says when it arrives.
Gate delayGate(Loop& loop, const Int& delayMs);

} // namespace laptopsim
