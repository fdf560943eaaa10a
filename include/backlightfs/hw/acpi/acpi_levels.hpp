#pragma once

#include "backlightfs/base/result.hpp"
#include "backlightfs/curve/units.hpp"

#include <optional>
#include <string_view>
#include <vector>

namespace blfs::hw {

struct AcpiLevels {
    std::vector<int> ascending; // At least two, all different.
    std::vector<int> listed;    // In the firmware's order, which its indices count in.
};

// acpi_call's text of _BCL's package, repaired as the kernel's video driver repairs it.
[[nodiscard]] Result<AcpiLevels> parseBcl(std::string_view reply);

// Works out what _BQC's answers mean from the writes that happen anyway, where the kernel would move the light.
class BqcDecoder {
public:
    explicit BqcDecoder(AcpiLevels levels);

    // The place in the ascending levels, by the likeliest meaning that fits.
    [[nodiscard]] std::optional<Raw> decode(int answer) const;

    // `answer` was given right after `written` was set.
    void learn(Raw written, int answer);
    [[nodiscard]] bool learning() const;
    // No meaning fits what the firmware has answered.
    [[nodiscard]] bool useless() const { return meanings_.empty(); }

private:
    enum class Meaning { Level, Index, NineBelowLevel };
    [[nodiscard]] std::optional<Raw> decodeAs(Meaning meaning, int answer) const;

    AcpiLevels levels_;
    std::vector<Meaning> meanings_{Meaning::Level, Meaning::Index, Meaning::NineBelowLevel};
    std::optional<Raw> firstWritten_;
    bool sawTwoLevels_ = false; // One level cannot expose a constant answer.
};

} // namespace blfs::hw
