#include "backlightfs/base/acpi_reply.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/import.hpp"
#include "backlightfs/config/rules.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

using Bytes = std::vector<std::uint8_t>;
constexpr auto npos = std::string_view::npos;

std::vector<std::string_view> wordsOf(std::string_view line) {
    constexpr std::string_view separators = " \t,{}";
    std::vector<std::string_view> words;
    for (auto start = line.find_first_not_of(separators); start != npos;) {
        const auto end = line.find_first_of(separators, start);
        words.push_back(line.substr(start, end - start));
        start = line.find_first_not_of(separators, end);
    }
    return words;
}

// "6c", "6c00ff" or "0x6".
bool appendHex(std::string_view word, Bytes& bytes) {
    const bool prefixed = word.starts_with("0x") || word.starts_with("0X");
    word.remove_prefix(prefixed ? 2 : 0);
    if (word.empty() || (prefixed ? word.size() > 2 : word.size() % 2 != 0) ||
        word.find_first_not_of("0123456789abcdefABCDEF") != npos) {
        return false;
    }
    for (std::size_t at = 0; at < word.size(); at += 2) {
        bytes.push_back(static_cast<std::uint8_t>(*parseInteger(word.substr(at, 2), 16)));
    }
    return true;
}

// Without comments, and without the column of characters that dump tools add.
std::string_view dataOf(std::string_view line) {
    line = trim(line.substr(0, std::min(line.find("//"), line.find_first_of("#|"))));
    constexpr std::size_t xxdOffsetDigits = 8;
    const bool xxd = line.find(':') == xxdOffsetDigits;
    return xxd ? line.substr(0, line.find("  ", xxdOffsetDigits + 2)) : line;
}

// Bare hex, or the lines of xxd, hexdump -C and acpiexec, which start with an offset.
Result<Bytes> parseHexLines(const std::vector<std::string_view>& lines, std::size_t first, std::size_t end,
                            std::string_view name) {
    constexpr std::size_t shortestBareOffset = 6;
    Bytes bytes;
    bool offsets = false;
    for (std::size_t index = first; index < end; ++index) {
        auto words = wordsOf(dataOf(lines[index]));
        if (words.empty()) {
            continue;
        }
        const bool colon = words[0].ends_with(':');
        if (bytes.empty()) {
            offsets = colon || (words.size() > 1 && words[0].size() >= shortestBareOffset && words[1].size() == 2);
        }
        if (offsets && words[0] == "*") {
            break; // Stands for repeated lines, which only the padding after a table can have.
        }
        if (offsets) {
            if (parseInteger(words[0].substr(0, words[0].size() - (colon ? 1 : 0)), 16) != std::ssize(bytes)) {
                return badInput("{}:{}: {} where the offset {:04x} was expected; is a line missing?", name, index + 1,
                                shown(words[0]), bytes.size());
            }
            words.erase(words.begin());
        }
        for (const auto word : words) {
            if (!appendHex(word, bytes)) {
                return badInput("{}:{}: {} is not a byte in hex; give the reply as binary, as hex, or as acpiexec or "
                                "acpi_call printed it",
                                name, index + 1, shown(word));
            }
        }
    }
    return bytes;
}

// A session may have called other functions first, so the last buffer counts.
Result<Bytes> parseAcpiexec(std::vector<std::string_view> lines, std::string_view name) {
    const auto heading =
        std::find_if(lines.rbegin(), lines.rend(), [](auto line) { return line.find("[Buffer]") != npos; });
    if (heading == lines.rend()) {
        const auto failed = std::ranges::find_if(lines, [](auto line) { return line.find("AE_") != npos; });
        return badInput("{}: acpiexec returned no buffer{}; run `execute PATH.ATIF 0x10 (03 00 00)`", name,
                        failed == lines.end() ? "" : ": " + printable(trim(*failed).substr(0, 200)));
    }
    const auto first = static_cast<std::size_t>(lines.rend() - heading) - 1;
    // A buffer of up to 16 bytes follows on the heading's own line.
    const auto equals = lines[first].find('=');
    lines[first] = equals == npos ? "" : lines[first].substr(equals + 1);
    const auto isRow = [](std::string_view line) {
        line = trim(line);
        return line.empty() || (line.find(':') != npos && parseInteger(line.substr(0, line.find(':')), 16) >= 0);
    };
    std::size_t end = first + 1;
    while (end < lines.size() && isRow(lines[end])) {
        ++end;
    }
    return parseHexLines(lines, first, end, name);
}

Result<Bytes> parseText(std::string_view text, std::string_view name) {
    const auto lines = split(text, '\n');
    if (text.find("[Buffer]") != npos || text.find("Evaluating ") != npos) {
        return parseAcpiexec(lines, name);
    }
    const std::string_view reply = trim(text);
    if ((reply.starts_with("{0x") && reply.find('\n') == npos) || reply.starts_with("Error:") ||
        reply.starts_with("not called")) {
        return parseAcpiBuffer(reply).or_else(
            [&](const Error& error) -> Result<Bytes> { return badInput("{}: {}", name, error.message); });
    }
    return parseHexLines(lines, 0, lines.size(), name);
}

} // namespace

Result<Bytes> parseByteDump(std::string_view bytes, std::string_view name) {
    // acpi_call ends its text with a NUL. A binary reply has its first one within its header.
    constexpr std::size_t headerBytes = 5;
    const auto firstNul = bytes.find('\0');
    const bool terminated = firstNul != npos && firstNul >= headerBytes && trim(bytes.substr(firstNul + 1)).empty();
    const auto text = decodeText(terminated ? bytes.substr(0, firstNul) : bytes, name);
    if (text) {
        return parseText(*text, name);
    }
    // Two zeros in a row, as in its flags, tell a binary reply from UTF-16 that lacks its mark.
    const bool isBinary = firstNul < headerBytes && bytes.find(std::string(2, '\0')) != npos;
    if (isBinary && !bytes.starts_with("\xFF\xFE") && !bytes.starts_with("\xFE\xFF")) {
        return Bytes(bytes.begin(), bytes.end());
    }
    return errorOf(text);
}

} // namespace blfs::config
