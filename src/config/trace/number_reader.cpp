#include "number_reader.hpp"

#include "backlightfs/base/strings.hpp"

namespace blfs::config {
namespace {

bool looksGrouped(std::string_view text, std::size_t mark) {
    const std::size_t first = text.find_first_not_of("+-");
    return mark > first && mark - first <= 3 && text[first] != '0' && text.size() - mark == 4 &&
           text.find_first_of("eE") == std::string_view::npos;
}

} // namespace

std::optional<double> NumberReader::read(std::string_view text, int line, Usually usually) {
    const std::size_t position = text.find_first_of(".,");
    if (position == std::string_view::npos) {
        return parseNumber(text);
    }
    Mark& mark = text[position] == '.' ? point_ : comma_;
    const bool isPlainCsv = separator_ == ',' && text[position] == '.';
    if (!looksGrouped(text, position)) {
        mark.isDecimal = true;
    } else if (auto& doubt = usually == Usually::Whole && !isPlainCsv ? wholeDoubt_ : mark.doubt; !doubt) {
        doubt = Doubt{line, std::string{text}};
    }
    std::string plain{text};
    plain[position] = '.';
    return parseNumber(plain);
}

std::optional<NumberReader::Doubt> NumberReader::doubt() const {
    if (wholeDoubt_) {
        return wholeDoubt_;
    }
    if (comma_.doubt && (!comma_.isDecimal || point_.isDecimal)) {
        return comma_.doubt;
    }
    // Semicolons come from the places that group with points.
    const bool pointMayGroup = comma_.isDecimal || (separator_ == ';' && !point_.isDecimal);
    return pointMayGroup ? point_.doubt : std::nullopt;
}

} // namespace blfs::config
