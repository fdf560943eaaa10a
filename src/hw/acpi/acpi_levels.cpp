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

BqcDecoder::BqcDecoder(const AcpiLevels& levels) {
    Encoding nineBelowLevel;
    for (int raw = 0; const int level : levels.ascending) {
        asLevel_[level] = nineBelowLevel[level - 9] = Raw{raw++};
    }
    const int last = static_cast<int>(levels.listed.size()) - 1;
    for (int index = 0; index <= last; ++index) {
        asIndex_[index] = asIndexFromEnd_[last - index] = asLevel_.at(levels.listed.begin()[index]);
    }
    // With a list such as 0, 1, 2... two encodings are indistinguishable, so drop one or learning would never end.
    fitting_ = {asIndex_, asIndexFromEnd_};
    std::erase_if(fitting_, [&](const Encoding& byIndex) {
        return std::ranges::includes(asLevel_, byIndex) || std::ranges::includes(nineBelowLevel, byIndex);
    });
    fitting_.insert(fitting_.begin(), asLevel_);
    fitting_.push_back(nineBelowLevel);
}

std::optional<Raw> BqcDecoder::decode(int answer) const {
    const auto likeliest = std::ranges::find_if(fitting_, [&](const Encoding& each) { return each.contains(answer); });
    // Much firmware answers 0 until the first _BCM, whatever the light.
    if (likeliest == fitting_.end() || (answer == 0 && !firstWritten_)) {
        return std::nullopt;
    }
    return likeliest->at(answer);
}

std::optional<Raw> BqcDecoder::levelToTry(int answer) const {
    if (firstWritten_ || !decode(answer) || asLevel_.contains(answer) || !asIndex_.contains(answer) ||
        asIndex_.at(answer) == asIndexFromEnd_.at(answer)) {
        return std::nullopt;
    }
    const bool isDark = asLevel_.contains(0) && asIndex_.at(answer) == Raw{0};
    return (isDark ? asIndexFromEnd_ : asIndex_).at(answer);
}

void BqcDecoder::learn(Raw written, int answer) {
    std::erase_if(fitting_, [&](const Encoding& each) { return !each.contains(answer) || each.at(answer) != written; });
    firstWritten_ = firstWritten_.value_or(written);
    sawTwoLevels_ = sawTwoLevels_ || written != firstWritten_;
}

bool BqcDecoder::learning() const {
    return !useless() && (fitting_.size() > 1 || !sawTwoLevels_);
}

} // namespace blfs::hw
