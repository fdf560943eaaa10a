#include "backlightfs/config/trace.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/refusal.hpp"
#include "backlightfs/config/rules.hpp"
#include "backlightfs/policy/levels.hpp"
#include "backlightfs/policy/trace_row.hpp"
#include "csv_reader.hpp"
#include "number_reader.hpp"

#include <fmt/ranges.h>

#include <ranges>

namespace blfs::config {
namespace {

using policy::RowKind;
using Usually = NumberReader::Usually;

constexpr int maxLinesToHeader = 100;
constexpr std::size_t maxEvents = 4'000'000;
constexpr int mostLessonRows = 1000;
constexpr double maxTimeMs = 1e15;

constexpr std::array<std::string_view, 3> columnNames{"t_ms", "kind", "value"};
using Columns = std::array<std::size_t, columnNames.size()>;

std::string asColumnName(std::string_view cell) {
    std::string name = lowerCase(cell);
    std::ranges::replace_if(name, [](char c) { return c == ' ' || c == '-'; }, '_');
    return name;
}

// Where each column first appears, if the row is a header.
std::optional<Columns> columnsOf(const CsvRow& row) {
    Columns columns{};
    std::ranges::transform(columnNames, columns.begin(), [&](std::string_view name) {
        return std::ranges::find(row, name, asColumnName) - row.begin();
    });
    return std::ranges::max(columns) < row.size() ? std::optional{columns} : std::nullopt;
}

std::string_view afterFirstLine(std::string_view text) {
    return text.substr(std::min(text.find('\n'), text.size() - 1) + 1);
}

struct Header {
    CsvRow cells;
    char separator;
    int line;
    std::string_view below;
};

std::optional<Header> findHeader(std::string_view text) {
    for (const char separator : {',', ';', '\t', '|'}) {
        std::string_view rest = text;
        for (int line = 1; line <= maxLinesToHeader && !rest.empty(); ++line, rest = afterFirstLine(rest)) {
            std::string_view below = rest;
            if (const auto row = takeRow(below, separator); row && columnsOf(*row)) {
                return Header{*row, separator, line, below};
            }
        }
    }
    return std::nullopt;
}

template <typename Enum>
void readWord(Enum& out, const RowKind& kind, std::string_view text) {
    const auto word = std::ranges::find(kind.words, lowerCase(text));
    if (word == kind.words.end()) {
        refuse("{} {} is not known; write one of {}", kind.name, shown(text), fmt::join(kind.words, ", "));
    }
    out = static_cast<Enum>(word - kind.words.begin());
}

// The "WORD LUX OUTPUT" of a lesson or a held level.
policy::Lighting readPoint(auto& word, Lux& lux, const RowKind& kind, std::string_view text) {
    const auto parts = split(text, ' ');
    const bool off = lowerCase(parts.back()) == "off";
    const Output output{off ? 0 : parseNumber(parts.back()).value_or(-1)};
    lux.value = parts.size() == 3 ? parseNumber(parts[1]).value_or(-1) : -1;
    if (lux.value < 0 || !shareRange.contains(output.value)) {
        refuse("{} is {}; write a word, the lux and an output from 0 to 1, such as \"{} 250 0.4\"", kind.name,
               shown(text), kind.words[0]);
    }
    readWord(word, kind, parts[0]);
    return {output, off};
}

class TraceParser {
public:
    TraceParser(Header header, int levels) : header_{std::move(header)}, levels_{levels} {}

    [[nodiscard]] Result<policy::Trace> parse(std::string_view text, std::string_view name) {
        Problem problem;
        try {
            readRows(text);
        } catch (const Refusal& refusal) {
            problem = refusal.what();
        }
        // A misread time shows first as rows out of order, so the doubt is the better message.
        if (const auto doubt = numbers_.doubt(); doubt && (!problem || outOfOrder_)) {
            return badInput("{}:{}: {} could be a fraction or thousands; write thousands with no mark, and a fraction "
                            "with a fourth decimal",
                            name, doubt->line, shown(doubt->text));
        }
        if (problem) {
            return badInput("{}:{}: {}", name, line_, *problem);
        }
        return std::move(trace_);
    }

private:
    void readRows(std::string_view text) {
        for (const std::string_view name : columnNames) {
            if (std::ranges::count(header_.cells, name, asColumnName) > 1) {
                refuse("the column {} appears twice; remove or rename one", shown(name));
            }
        }
        line_ = 1;
        for (std::string_view rest = header_.below; !rest.empty();) {
            line_ += static_cast<int>(std::count(text.begin(), rest.begin(), '\n'));
            text = rest;
            // The space tells a comment from a spreadsheet's #N/A.
            if (rest.starts_with("# ") || rest.starts_with("#\n")) {
                rest = afterFirstLine(rest);
            } else if (auto row = takeRow(rest, header_.separator); !row) {
                refuse("{}", row.error().message);
            } else if (!std::ranges::all_of(*row, &std::string::empty)) {
                readRow(std::move(*row));
            }
        }
    }

    void readRow(CsvRow row) {
        const std::size_t width = header_.cells.size();
        row.resize(std::max(row.size(), width));
        const auto [time, kind, value] = columns_;
        // Files that were joined repeat the header.
        if (row[time].find_first_of("tT") == 0 && columnsOf(row) == columns_) {
            return;
        }
        for (const std::string& extra : row | std::views::drop(width)) {
            if (!extra.empty()) {
                refuse("{} is beyond the header's {} columns; write decimals with a point, and quote a cell that holds "
                       "the separator",
                       shown(extra), width);
            }
        }
        const Millis now{std::llround(numberIn(row[time], "t_ms", {0, maxTimeMs}))};
        outOfOrder_ = now < trace_.end;
        if (outOfOrder_) {
            refuse("t_ms {} is before the {} of the row above; sort the rows by time", now.count(), trace_.end.count());
        }
        trace_.end = now;
        if (lowerCase(row[kind]) != "end") { // That row only moves the clock.
            readEvent(row[kind], row[value]);
        }
    }

    void readEvent(std::string_view name, std::string_view value) {
        const auto* kind = std::ranges::find(policy::rowKinds, lowerCase(name), &RowKind::name);
        if (kind == policy::rowKinds.end()) {
            refuse("kind {} is not known; write one of {}, end", shown(name),
                   fmt::join(policy::rowKinds | std::views::transform(&RowKind::name), ", "));
        }
        if (trace_.events.size() == maxEvents) {
            refuse("the trace has more than {} events; replay it in parts", maxEvents);
        }
        trace_.events.push_back({trace_.end, kind->blank});
        std::visit([&](auto& event) { readValue(event, *kind, value); }, trace_.events.back().event);
    }

    template <typename Type>
    void readValue(Type& event, const RowKind& kind, std::string_view text) {
        if constexpr (std::is_enum_v<Type>) {
            readWord(event, kind, text);
        } else if constexpr (std::is_same_v<Type, Lux>) {
            const auto lux = numbers_.read(text, line_, Usually::Fraction);
            if (!lux) {
                refuse("lux {} is not a number; write it like 1250.5, or remove the row", shown(text));
            }
            event.value = *lux;
        } else if constexpr (std::is_same_v<Type, policy::UserLight>) {
            const double level = numberIn(text, "the user's level (see --levels)", wholeRange(0, levels_));
            event.light = policy::lightOf(static_cast<int>(std::lround(level)), levels_);
        } else if constexpr (std::is_same_v<Type, policy::Adjustment>) {
            event.value = numberIn(text, kind.name, adjustmentRange, Usually::Fraction);
        } else if constexpr (std::is_same_v<Type, policy::Profile>) {
            // A leading apostrophe is how spreadsheets mark text.
            event.name = text.substr(text.starts_with('\'') ? 1 : 0);
        } else if constexpr (std::is_same_v<Type, policy::Idle>) {
            event.time = Millis{std::llround(numberIn(text, "the idle time", {0, maxTimeMs}))};
        } else if constexpr (std::is_same_v<Type, policy::Lesson>) {
            if (++lessons_ > mostLessonRows) {
                refuse("the trace has more than {} lessons", mostLessonRows);
            }
            event.output = readPoint(event.standing, event.lux, kind, text).output;
        } else if constexpr (std::is_same_v<Type, policy::Held>) {
            event.light = readPoint(event.by, event.lux, kind, text);
        }
    }

    // Only the ends of `range` count: the caller rounds.
    double numberIn(std::string_view text, std::string_view what, Range range, Usually usually = Usually::Whole) {
        const auto number = numbers_.read(text, line_, usually);
        if (!number || *number < range.least || *number > range.most) {
            refuse("{} is {}; write a plain number from {} to {}", what, shown(text), range.least, range.most);
        }
        return *number;
    }

    Header header_;
    int levels_;
    Columns columns_ = *columnsOf(header_.cells);
    NumberReader numbers_{header_.separator};
    int line_ = header_.line; // Of the row that is being read.
    bool outOfOrder_ = false;
    int lessons_ = 0;
    policy::Trace trace_;
};

} // namespace

Result<policy::Trace> parseTrace(std::string_view bytes, std::string_view name, int levels) {
    const auto text = decodeText(bytes, name);
    if (!text) {
        return errorOf(text);
    }
    auto header = findHeader(*text);
    if (!header) {
        return badInput(
            "{}: none of the first {} lines names the columns t_ms, kind and value; start the file with the "
            "line {}",
            name, maxLinesToHeader, trim(policy::traceHeader));
    }
    return TraceParser{std::move(*header), levels}.parse(*text, name);
}

} // namespace blfs::config
