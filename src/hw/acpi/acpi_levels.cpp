#include "backlightfs/hw/acpi/acpi_levels.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/acpi/acpi_call.hpp"

#include <algorithm>
#include <functional>

namespace blfs::hw {
namespace {

constexpr std::ptrdiff_t defaultCount = 2; // A proper package begins with the levels for AC and for battery.

// The package's own entries, with strings, buffers and inner packages left whole. Nothing if it is never closed.
std::optional<std::vector<std::string_view>> entriesOf(std::string_view package) {
    std::vector<std::string_view> entries;
    std::size_t start = 1;
    int depth = 0;
    bool quoted = false;
    for (std::size_t at = start; at < package.size(); ++at) {
        const char c = package[at];
        quoted = quoted != (c == '"');
        if (quoted) {
            continue;
        }
        if (depth == 0 && (c == ',' || c == ']')) {
            entries.push_back(package.substr(start, at - start));
            start = at + 1;
            if (c == ']') {
                return entries;
            }
        } else if (c == '[' || c == '{') {
            ++depth;
        } else if (c == ']' || c == '}') {
            --depth;
        }
    }
    return std::nullopt;
}

std::vector<int> integersOf(const std::vector<std::string_view>& entries) {
    std::vector<int> kept;
    for (const auto entry : entries) {
        const auto value = parsePrintedNumber(entry);
        if (value && (std::ssize(kept) <= defaultCount || kept.back() != *value)) {
            kept.push_back(*value);
        }
    }
    return kept;
}

// A leading entry is a default only if the rest repeats it.
void dropDefaults(std::vector<int>& values) {
    if (std::ssize(values) < defaultCount) {
        return;
    }
    const auto rest = values.begin() + defaultCount;
    const auto repeats = std::count(rest, values.end(), values[0]) + std::count(rest, values.end(), values[1]);
    values.erase(values.begin(), values.begin() + std::min(repeats, defaultCount));
}

} // namespace

Result<AcpiLevels> parseBcl(std::string_view reply) {
    if (reply.size() > acpiReplyLimit) {
        return failure("_BCL's reply is longer than the limit of {} bytes", acpiReplyLimit);
    }
    reply = trim(reply);
    if (!reply.starts_with('[')) {
        return failure("_BCL answered '{}', which is no package; check the ACPI path", printable(reply.substr(0, 40)));
    }
    const auto entries = entriesOf(reply);
    if (!entries) {
        return failure("_BCL's reply is cut short after {} characters; use an acpi_call built with a larger buffer",
                       reply.size());
    }
    AcpiLevels levels;
    levels.listed = integersOf(*entries);
    dropDefaults(levels.listed);
    levels.ascending = levels.listed;
    std::ranges::sort(levels.ascending);
    levels.ascending.erase(std::unique(levels.ascending.begin(), levels.ascending.end()), levels.ascending.end());
    if (levels.ascending.size() < 2) {
        return failure("_BCL lists fewer than two levels, so this ACPI device cannot dim a display");
    }
    if (levels.listed.front() == levels.ascending.back()) {
        std::ranges::sort(levels.listed, std::greater{});
    }
    return levels;
}

BqcDecoder::BqcDecoder(AcpiLevels levels) : levels_{std::move(levels)} {
    // With a list such as 0, 1, 2... two encodings are indistinguishable, so drop one or learning would never end.
    const auto alike = [&](Meaning one, Meaning other) {
        for (int answer = 0; answer < std::ssize(levels_.listed); ++answer) {
            if (decodeAs(one, answer) != decodeAs(other, answer)) {
                return false;
            }
        }
        return true;
    };
    for (const Meaning index : {Meaning::Index, Meaning::IndexFromEnd}) {
        if (alike(Meaning::Level, index) || alike(Meaning::NineBelowLevel, index)) {
            std::erase(meanings_, index);
        }
    }
}

std::optional<Raw> BqcDecoder::decodeAs(Meaning meaning, int answer) const {
    std::int64_t level = answer;
    if (meaning == Meaning::Index || meaning == Meaning::IndexFromEnd) {
        if (answer < 0 || answer >= std::ssize(levels_.listed)) {
            return std::nullopt;
        }
        level = meaning == Meaning::Index ? levels_.listed.begin()[answer] : levels_.listed.rbegin()[answer];
    } else if (meaning == Meaning::NineBelowLevel) {
        level += 9;
    }
    const auto found = std::ranges::find(levels_.ascending, level);
    if (found == levels_.ascending.end()) {
        return std::nullopt;
    }
    return Raw{static_cast<int>(found - levels_.ascending.begin())};
}

std::optional<Raw> BqcDecoder::decode(int answer) const {
    // Much firmware answers 0 until the first _BCM, whatever the light.
    if (answer == 0 && !firstWritten_) {
        return std::nullopt;
    }
    for (const auto meaning : meanings_) {
        if (const auto raw = decodeAs(meaning, answer)) {
            return raw;
        }
    }
    return std::nullopt;
}

std::optional<Raw> BqcDecoder::levelToTry(int answer) const {
    const auto likeliest = decodeAs(Meaning::Index, answer);
    const auto other = decodeAs(Meaning::IndexFromEnd, answer);
    if (firstWritten_ || !decode(answer) || decodeAs(Meaning::Level, answer) || likeliest == other) {
        return std::nullopt;
    }
    const bool isDark = levels_.ascending[static_cast<std::size_t>(likeliest->value)] == 0;
    return isDark ? other : likeliest;
}

void BqcDecoder::learn(Raw written, int answer) {
    std::erase_if(meanings_, [&](Meaning meaning) { return decodeAs(meaning, answer) != written; });
    firstWritten_ = firstWritten_.value_or(written);
    sawTwoLevels_ = sawTwoLevels_ || written != firstWritten_;
}

bool BqcDecoder::learning() const {
    return !useless() && (meanings_.size() > 1 || !sawTwoLevels_);
}

} // namespace blfs::hw
