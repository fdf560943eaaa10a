// Numbers, words and errors shared by every part of the simulator.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace laptopsim {

using Int = std::int64_t;
using Words = std::vector<std::string>;
using Pairs = std::vector<std::pair<Int, Int>>;

// A wrong option or a wrong write to a control.
struct BadInput : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Thrown by a simulated file to fail the call with this errno.
struct Errno {
    int code;
};

struct Range {
    Int least;
    Int most;
};

// Division with halves rounded up, as the kernel's DIV_ROUND_CLOSEST.
constexpr Int divideRounded(Int dividend, Int divisor) {
    return (dividend + divisor / 2) / divisor;
}

std::string line(Int value);
std::string hex(std::uint64_t value, int width = 1);
std::string hexBytes(std::string_view bytes, std::string_view separator = " ");
std::string decimal(double value, int places);
std::string join(const Words& words, std::string_view separator);
// Drops empty words.
Words split(std::string_view text, char separator);
std::string_view withoutNewline(std::string_view text);

// These throw BadInput.
Int parseNumber(std::string_view text, Range range);
double parseReal(std::string_view text);
bool parseFlag(std::string_view text);
std::string parseChoice(std::string_view text, const Words& choices);
// "05 80" or "0580"
std::string parseHexBytes(std::string_view text);
// "1:2,3:4"
Pairs parsePairs(std::string_view text, Range first, Range second);
// "none" or a name such as "EIO".
int parseErrno(std::string_view text);
std::string errnoName(int code);

// The kernel's kstrtoul with base 0, or with base 10. Throws Errno.
std::uint64_t parseAsKernel(std::string_view text, bool onlyDecimal = false);

} // namespace laptopsim
