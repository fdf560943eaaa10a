#include "backlightfs/config/trace.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/rules.hpp"
#include "backlightfs/policy/levels.hpp"
#include "backlightfs/policy/trace_row.hpp"
#include "csv_reader.hpp"
#include "number_reader.hpp"

namespace blfs::config {
namespace {

using policy::Event;
using policy::RowKind;
using Usually = NumberReader::Usually;

constexpr int maxLinesToHeader = 100;
constexpr std::size_t maxEvents = 4'000'000;
constexpr int mostLessonRows = 1000;
constexpr double maxTimeMs = 1e15;

enum class Field { Time, Kind, Value };
constexpr std::array<std::string_view, 3> columnNames{"t_ms", "kind", "value"};
using Columns = std::array<std::size_t, columnNames.size()>;

std::optional<Field> columnCalled(std::string_view text) {
    std::string name = lowerCase(text);
    std::ranges::replace_if(name, [](char c) { return c == ' ' || c == '-'; }, '_');
    return parseName<Field>(columnNames, name);
}

// Where each column first appears, if the row is a header.
std::optional<Columns> columnsOf(const CsvReader& row) {
    Columns columns{};
    columns.fill(row.size());
    for (std::size_t i = row.size(); i-- > 0;) {
        if (const auto column = columnCalled(row.cell(i))) {
            columns.at(static_cast<std::size_t>(*column)) = i;
        }
    }
    return std::ranges::max(columns) < row.size() ? std::optional{columns} : std::nullopt;
}

// A reader that has just read the header, which also shows the separator.
std::optional<CsvReader> findHeader(std::string_view text) {
    for (const char separator : {',', ';', '\t', '|'}) {
        CsvReader reader{text, separator};
        for (int line = 0; line < maxLinesToHeader && !reader.atEnd(); ++line, reader.skipLine()) {
            if (CsvReader header = reader; header.readRow() && columnsOf(header)) {
                return header;
            }
        }
    }
    return std::nullopt;
}

template <typename Enum, std::size_t Count>
Result<Enum> oneOf(const std::array<std::string_view, Count>& names, std::string_view what, std::string_view text) {
    if (const auto value = parseName<Enum>(names, lowerCase(text))) {
        return *value;
    }
    return badInput("{} {} is not known; write one of {}", what, shown(text), fmt::join(names, ", "));
}

policy::Lesson pointEvent(policy::Standing standing, Lux lux, policy::Light light) {
    return {lux, light.output, standing};
}

policy::Held pointEvent(policy::Held::By holder, Lux lux, policy::Light light) {
    return {holder, light, lux};
}

// The "NAME LUX OUTPUT" of a lesson or a held level.
template <typename Enum, std::size_t Count>
Result<Event> namedPointOf(const std::array<std::string_view, Count>& names, std::string_view what,
                           std::string_view text) {
    const auto words = split(text, ' ');
    const bool off = words.size() == 3 && lowerCase(words[2]) == "off";
    const auto lux = words.size() == 3 ? parseNumber(words[1]) : std::nullopt;
    const auto output = !lux || off ? std::optional{0.0} : parseNumber(words[2]);
    if (!lux || *lux < 0 || !output || *output < 0 || *output > 1) {
        return badInput("{} is {}; write a word, the lux and an output from 0 to 1, such as \"{} 250 0.4\"", what,
                        shown(text), names[0]);
    }
    return oneOf<Enum>(names, what, words[0]).map([&](Enum name) {
        return pointEvent(name, Lux{*lux}, {Output{*output}, off});
    });
}

class TraceParser {
public:
    TraceParser(CsvReader header, int levels)
        : reader_{std::move(header)}, columns_{*columnsOf(reader_)}, width_{reader_.size()}, levels_{levels},
          numbers_{reader_.separator()} {}

    [[nodiscard]] Result<policy::Trace> parse(std::string_view name) {
        auto read = checkHeader();
        while (read && !reader_.atEnd()) {
            read = readRow();
        }
        // A misread time shows first as rows out of order, so the doubt is the better message.
        if (const auto doubt = numbers_.doubt(); doubt && (read || outOfOrder_)) {
            return badInput("{}:{}: {} could be a fraction or thousands; write thousands with no mark, and a fraction "
                            "with a fourth decimal",
                            name, doubt->line, shown(doubt->text));
        }
        if (!read) {
            return badInput("{}:{}: {}", name, reader_.line(), read.error().message);
        }
        return std::move(trace_);
    }

private:
    [[nodiscard]] std::string_view cell(Field column) const {
        return reader_.cell(columns_.at(static_cast<std::size_t>(column)));
    }

    [[nodiscard]] Result<> checkHeader() const {
        for (std::size_t i = 0; i < width_; ++i) {
            if (columnCalled(reader_.cell(i)) && std::ranges::count(columns_, i) == 0) {
                return badInput("the column {} appears twice; remove or rename one", shown(reader_.cell(i)));
            }
        }
        return {};
    }

    [[nodiscard]] Result<> readRow() {
        if (reader_.atComment()) {
            reader_.skipLine();
            return {};
        }
        if (auto read = reader_.readRow(); !read || reader_.isBlank()) {
            return read;
        }
        // Files that were joined repeat the header.
        if (cell(Field::Time).find_first_of("tT") == 0 && columnsOf(reader_) == columns_) {
            return {};
        }
        for (std::size_t i = width_; i < reader_.size(); ++i) {
            if (!reader_.cell(i).empty()) {
                return badInput("{} is beyond the header's {} columns; write decimals with a point, and quote a cell "
                                "that holds the separator",
                                shown(reader_.cell(i)), width_);
            }
        }
        return readTime().and_then([this] { return readEvent(); });
    }

    [[nodiscard]] Result<> readTime() {
        const auto number = numberIn(Field::Time, "t_ms", 0, maxTimeMs);
        if (!number) {
            return errorOf(number);
        }
        const Millis time{std::llround(*number)};
        outOfOrder_ = time < trace_.end;
        if (outOfOrder_) {
            return badInput("t_ms {} is before the {} of the row above; sort the rows by time", time.count(),
                            trace_.end.count());
        }
        trace_.end = time;
        return {};
    }

    [[nodiscard]] Result<> readEvent() {
        const auto kind = oneOf<RowKind>(policy::rowKindNames, "kind", cell(Field::Kind));
        if (!kind) {
            return errorOf(kind);
        }
        if (*kind == RowKind::End) {
            return {};
        }
        if (trace_.events.size() == maxEvents) {
            return badInput("the trace has more than {} events; replay it in parts", maxEvents);
        }
        return eventOf(*kind).map([this](Event event) { trace_.events.push_back({trace_.end, std::move(event)}); });
    }

    [[nodiscard]] Result<Event> eventOf(RowKind kind) {
        const std::string_view value = cell(Field::Value);
        switch (kind) {
        case RowKind::Lux:
            if (const auto lux = numbers_.read(value, reader_.line(), Usually::Fraction)) {
                return Lux{*lux};
            }
            return badInput("lux {} is not a number; write it like 1250.5, or remove the row", shown(value));
        case RowKind::User:
            return numberIn(Field::Value, "the user's level (see --levels)", 0, levels_).map([this](double level) {
                return policy::UserLight{policy::lightOf(static_cast<int>(std::lround(level)), levels_)};
            });
        case RowKind::Key:
            return oneOf<policy::Key>(policy::keyNames, "key", value);
        case RowKind::Power:
            return oneOf<policy::Power>(policy::powerNames, "power", value);
        case RowKind::Screen:
            return oneOf<policy::Screen>(policy::screenNames, "screen", value);
        case RowKind::Display:
            return oneOf<policy::Hotplug>(policy::hotplugNames, "display", value);
        case RowKind::Adjustment:
            return numberIn(Field::Value, "adjustment", -1, 1, Usually::Fraction).map([](double bias) {
                return policy::Adjustment{bias};
            });
        case RowKind::Profile: // A leading apostrophe is how spreadsheets mark text.
            return policy::Profile{std::string{value.substr(value.starts_with('\'') ? 1 : 0)}};
        case RowKind::Lid:
            return oneOf<policy::Lid>(policy::lidNames, "lid", value);
        case RowKind::Pause:
            return oneOf<policy::Pause>(policy::pauseNames, "pause", value);
        case RowKind::Idle:
            return numberIn(Field::Value, "the idle time", 0, maxTimeMs).map([](double ms) {
                return policy::Idle{Millis{std::llround(ms)}};
            });
        case RowKind::Repeat:
            return policy::Repeat{};
        case RowKind::Resume:
            return policy::Resume{};
        case RowKind::Restart:
            return policy::Restart{};
        case RowKind::Forget:
            return policy::Forget{};
        case RowKind::Lesson:
            return ++lessons_ > mostLessonRows ? badInput("the trace has more than {} lessons", mostLessonRows)
                                               : namedPointOf<policy::Standing>(policy::standingNames, "lesson", value);
        case RowKind::Held:
            return namedPointOf<policy::Held::By>(policy::holderNames, "held", value);
        case RowKind::Activity:
        case RowKind::End:
            break;
        }
        return policy::Activity{};
    }

    [[nodiscard]] Result<double> numberIn(Field column, std::string_view what, double least, double most,
                                          Usually usually = Usually::Whole) {
        const auto number = numbers_.read(cell(column), reader_.line(), usually);
        if (!number || *number < least || *number > most) {
            return badInput("{} is {}; write a plain number from {} to {}", what, shown(cell(column)), least, most);
        }
        return *number;
    }

    CsvReader reader_;
    Columns columns_;
    std::size_t width_;
    int levels_;
    NumberReader numbers_;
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
    return TraceParser{std::move(*header), levels}.parse(name);
}

} // namespace blfs::config
