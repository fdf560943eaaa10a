// Real files in the sandbox, which leave the host's as they are. The tree must be in place.
#pragma once

#include <string>
#include <string_view>

namespace laptopsim {

// Only for a path on one of the sandbox's own mounts.
void writeForAll(const std::string& path, const std::string& text);
// Mounts a file with that text over one that exists.
void coverFile(const std::string& target, const std::string& text);
// Whether it has only letters, digits and that punctuation, and no dot at its start.
bool isPlainName(const std::string& name, std::string_view punctuation);

// No namespace changes the release, so a library answers uname(2) for each program that is started in this one.
// Throws BadInput.
void setKernelRelease(const std::string& release);

} // namespace laptopsim
