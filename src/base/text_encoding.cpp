#include "backlightfs/base/text_encoding.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <boost/nowide/utf/utf.hpp>
#include <iconv.h>

#include <algorithm>
#include <array>

namespace blfs {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view utf8Mark = "\xEF\xBB\xBF";

struct Signature {
    std::string_view start;
    std::string_view meaning;
};

constexpr std::array<Signature, 6> otherFormats{{
    {"\xFF\xFE\0\0"sv, "UTF-32"},
    {"\0\0\xFE\xFF"sv, "UTF-32"},
    {"\x1F\x8B", "compressed with gzip"},
    {"PK\x03\x04", "a ZIP archive or an office document"},
    {"\xD0\xCF\x11\xE0", "an office document"},
    {"{\\rtf", "rich text (RTF)"},
}};

// iconv takes the byte order from the mark.
Result<std::string> fromUtf16(std::string bytes, std::string_view name) {
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        return systemFailure(errno, "cannot convert {} from UTF-16", name);
    }
    std::string text(bytes.size() * 2, '\0');
    char* input = bytes.data();
    char* output = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv(converter, &input, &unread, &output, &room);
    iconv_close(converter);
    if (unread > 0) {
        return badInput("{} looks like UTF-16, but is damaged or cut short; save it as UTF-8 text", name);
    }
    text.resize(text.size() - room);
    return text;
}

// Not iconv, since glibc's passes code points that lie beyond Unicode.
Result<std::string> checkUtf8(std::string text, std::string_view name) {
    namespace utf = boost::nowide::utf;
    const auto lineOf = [&](auto place) { return std::count(text.begin(), place, '\n') + 1; };
    if (const auto nul = std::ranges::find(text, '\0'); nul != text.end()) {
        return badInput("{}:{}: a NUL byte, so this is binary, or UTF-16 with no byte-order mark; save it as UTF-8, or "
                        "convert it with `iconv -f UTF-16LE -t UTF-8 OLD >NEW` (UTF-16BE if it is big-endian)",
                        name, lineOf(nul));
    }
    for (auto next = text.begin(); next != text.end();) {
        if (const auto start = next; !utf::is_valid_codepoint(utf::utf_traits<char>::decode(next, text.end()))) {
            return badInput("{}:{}: byte 0x{:02X} is not UTF-8, so the encoding may be a legacy code page; save the "
                            "file as UTF-8",
                            name, lineOf(start), static_cast<unsigned char>(*start));
        }
    }
    return text;
}

std::string withoutMarksAndReturns(std::string_view saved) {
    while (saved.starts_with(utf8Mark)) {
        saved.remove_prefix(utf8Mark.size());
    }
    if (saved.ends_with('\x1A')) { // DOS's end-of-file mark
        saved.remove_suffix(1);
    }
    std::string text = boost::replace_all_copy(std::string{saved}, "\r\n", "\n");
    std::ranges::replace(text, '\r', '\n');
    return text;
}

} // namespace

Result<std::string> decodeText(std::string_view bytes, std::string_view name) {
    for (const auto& [start, meaning] : otherFormats) {
        if (bytes.starts_with(start)) {
            return badInput("{} is {}; save it as plain UTF-8 text", name, meaning);
        }
    }
    const bool isUtf16 = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
    const Result<std::string> text = isUtf16 ? fromUtf16(std::string{bytes}, name) : std::string{bytes};
    return text ? checkUtf8(withoutMarksAndReturns(*text), name) : text;
}

} // namespace blfs
