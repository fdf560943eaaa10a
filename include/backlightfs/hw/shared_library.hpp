#pragma once

#include "backlightfs/base/result.hpp"

namespace blfs::hw {

// A library that is loaded on first use, and stays: linking it would slow every command's start.
class SharedLibrary {
public:
    explicit SharedLibrary(const char* soname);

    // Null, and a failed `status` from then on, if the symbol is missing.
    [[nodiscard]] void* find(const char* symbol);
    [[nodiscard]] const Result<>& status() const { return status_; }

private:
    const char* soname_;
    void* handle_;
    Result<> status_;
};

// The one instance of `Imports`, a struct of a SharedLibrary called `library` followed by BLFS_IMPORT members.
template <typename Imports>
[[nodiscard]] const Imports& imported() {
    static const Imports imports;
    return imports;
}

} // namespace blfs::hw

// Declares `member`, a pointer to the library's `function`, with the type that the library's header gives it.
// NOLINTBEGIN(bugprone-macro-parentheses): `member` is a declarator.
#define BLFS_IMPORT(member, function)                                                                                  \
    decltype(&function) member = reinterpret_cast<decltype(&function)>(library.find(#function))
// NOLINTEND(bugprone-macro-parentheses)
