#include "backlightfs/base/acpi_reply.hpp"

#include "backlightfs/base/strings.hpp"

namespace blfs {

Result<std::vector<std::uint8_t>> parseAcpiBuffer(std::string_view reply) {
    constexpr std::size_t shownLength = 60;
    constexpr std::size_t byteLength = std::string_view{"0x00"}.size();

    reply = trim(reply.substr(0, reply.find('\0')));
    if (!reply.starts_with('{')) {
        return badInput("acpi_call answered \"{}\" where a buffer such as {{0x01, 0x02}} was expected",
                        printable(reply.substr(0, shownLength)));
    }
    const bool whole = reply.ends_with('}');
    auto items = split(reply.substr(1, reply.size() - (whole ? 2 : 1)), ',');
    if (const auto last = trim(items.back()); last.empty() || (!whole && last.size() < byteLength)) {
        items.pop_back();
    }
    std::vector<std::uint8_t> bytes;
    for (const auto padded : items) {
        const auto item = trim(padded);
        const auto value = item.starts_with("0x") ? parseInteger(item.substr(2), 16) : std::nullopt;
        if (!value || *value < 0 || *value > UINT8_MAX) {
            return badInput("acpi_call's buffer holds \"{}\" where a byte such as 0x6c was expected",
                            printable(item.substr(0, shownLength)));
        }
        bytes.push_back(static_cast<std::uint8_t>(*value));
    }
    return bytes;
}

} // namespace blfs
