#include "backlightfs/fs/kernel_number.hpp"

#include <cctype>
#include <charconv>

namespace blfs::fs {

Result<std::uint64_t> parseKernelNumber(std::string_view written) {
    std::string_view text = written.substr(0, written.find('\0'));
    if (text.starts_with('+')) {
        text.remove_prefix(1);
    }
    int base = text.starts_with('0') ? 8 : 10;
    if (base == 8 && text.size() > 2 && (text[1] == 'x' || text[1] == 'X') &&
        std::isxdigit(static_cast<unsigned char>(text[2])) != 0) {
        base = 16;
        text.remove_prefix(2);
    }
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
    if (error == std::errc::result_out_of_range) {
        return Failure{Error{"the number is too large", ERANGE, true}};
    }
    const std::string_view rest = text.substr(end - text.data());
    if (error != std::errc{} || (!rest.empty() && rest != "\n")) {
        return badInput("not a number");
    }
    return value;
}

} // namespace blfs::fs
