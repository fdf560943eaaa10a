#pragma once

#include "backlightfs/base/result.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace blfs {

// Owns a file descriptor.
class Fd {
public:
    Fd() = default;
    explicit Fd(int descriptor) : descriptor_{descriptor} {}
    Fd(Fd&& other) noexcept : descriptor_{other.release()} {}
    Fd& operator=(Fd&& other) noexcept;
    ~Fd();

    [[nodiscard]] int get() const { return descriptor_; }
    [[nodiscard]] int release() { return std::exchange(descriptor_, -1); }
    explicit operator bool() const { return descriptor_ >= 0; }

private:
    int descriptor_ = -1;
};

// `flags` are open(2)'s; O_CLOEXEC is added.
[[nodiscard]] Result<Fd> openFile(const std::string& path, int flags);

// Reads to the end, pipes too. More than `limit` bytes is bad input.
[[nodiscard]] Result<std::string> readAll(int descriptor, std::string_view name, std::size_t limit);
[[nodiscard]] Result<std::string> readFile(const std::string& path, std::size_t limit);

// A short kernel attribute without the white space around it, or nothing if it cannot be read.
[[nodiscard]] std::optional<std::string> readAttribute(const std::string& path);

// One write(2) to a file that exists, which is how kernel files take a value.
[[nodiscard]] Result<> writeAttribute(const std::string& path, std::string_view text);
[[nodiscard]] Result<> writeText(const Fd& file, std::string_view name, std::string_view text);

// The names in a folder, sorted; none if it cannot be read.
[[nodiscard]] std::vector<std::string> listFolder(const std::string& path);

// Opening it opens that file anew, whatever has been mounted over it since.
[[nodiscard]] std::string pathOfDescriptor(int descriptor);

// The absolute target of a link in `folder`. That may be covered, so the link is read in `uncovered`.
[[nodiscard]] std::optional<std::string> linkTargetIn(const std::string& folder, const std::string& uncovered,
                                                      const std::string& name);

// The absolute path without links, or nothing if it does not exist.
[[nodiscard]] std::optional<std::string> resolvePath(const std::string& path);

} // namespace blfs
