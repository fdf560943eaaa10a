#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <map>
#include <optional>
#include <string_view>
#include <vector>

namespace blfs::hw {

struct AcpiLevels {
    std::vector<int> ascending; // At least two, all different.
    std::vector<int> listed;    // In the firmware's order. _BQC's indices may count from either end.
};

// acpi_call's text of _BCL's package, repaired as the kernel's video driver repairs it.
[[nodiscard]] Result<AcpiLevels> parseBcl(std::string_view reply);

// Learns how _BQC encodes the level from the answers that follow writes.
class BqcDecoder {
public:
    explicit BqcDecoder(const AcpiLevels& levels);

    // The index into the ascending levels, under the likeliest encoding that still fits.
    [[nodiscard]] std::optional<Raw> decode(int answer) const;

    // For an answer that is an index, and gives two levels by the end that it counts from: the one to write, to find
    // out.
    [[nodiscard]] std::optional<Raw> levelToTry(int answer) const;

    // `answer` was given right after `written` was set.
    void learn(Raw written, int answer);
    [[nodiscard]] bool learning() const;
    // No known encoding fits the firmware's answers.
    [[nodiscard]] bool useless() const { return fitting_.empty(); }

private:
    using Encoding = std::map<int, Raw>; // By answer.

    Encoding asLevel_;
    Encoding asIndex_;
    Encoding asIndexFromEnd_;
    std::vector<Encoding> fitting_; // The likeliest first.
    std::optional<Raw> firstWritten_;
    bool sawTwoLevels_ = false; // One level is not enough to detect a constant answer.
};

} // namespace blfs::hw
