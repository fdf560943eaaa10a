#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/android_import.hpp"
#include "backlightfs/config/import.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

Result<AndroidSettings> readAndroidFile(std::string_view bytes, std::string_view name) {
    if (bytes.size() > maxAndroidBytes) {
        return badInput("{} is larger than the limit of {} bytes", name, maxAndroidBytes);
    }
    if (bytes.starts_with(std::string_view{"\x03\x00\x08\x00", 4})) {
        return badInput("{} is compiled Android XML; decode it first, with apktool for example", name);
    }
    // All that we read is ASCII, so a legacy code page in a comment does no harm.
    const auto decoded = decodeText(bytes, name);
    if (!decoded && bytes.find('\0') != std::string_view::npos) {
        return errorOf(decoded);
    }
    const AndroidFile file{name, decoded ? *decoded : bytes};
    pugi::xml_document document;
    if (const auto parsed =
            document.load_buffer(file.text.data(), file.text.size(), pugi::parse_default, pugi::encoding_utf8);
        !parsed) {
        return badInput("{}: not valid XML: {}", file.placeOf(static_cast<std::size_t>(parsed.offset)),
                        parsed.description());
    }
    const auto root = document.document_element();
    const std::string_view kind = root.name();
    if (kind != "resources" && kind != "displayConfiguration") {
        return badInput(R"({} starts with the element {}, where Android's files have "resources" or )"
                        R"("displayConfiguration")",
                        name, shown(kind));
    }
    return kind == "resources" ? readAndroidOverlay(file, root) : readAndroidDisplay(file, root);
}

} // namespace

std::string AndroidFile::placeOf(std::size_t offset) const {
    return fmt::format("{}:{}", name, std::ranges::count(text.substr(0, offset), '\n') + 1);
}

double AndroidSettings::limited(std::string_view what, double value, double least, double most) {
    const double kept = std::clamp(value, least, most);
    if (kept != value) {
        warnings.push_back(
            fmt::format("{} comes to {:.6g}, outside {} to {}; {} is used", what, value, least, most, kept));
    }
    return kept;
}

std::string textOf(const pugi::xml_node& element) {
    std::string text;
    for (const auto& part : element.children()) {
        text += part.value();
    }
    std::string_view value = trim(text);
    if (value.size() >= 2 && value.starts_with('"') && value.ends_with('"')) {
        value = value.substr(1, value.size() - 2);
    }
    return std::string{value};
}

double asAndroidFloat(double value) {
    return parseNumber(fmt::format("{}", static_cast<float>(value))).value_or(value);
}

Result<Imported> importAndroid(std::string_view bytes, std::string_view name) {
    constexpr std::size_t mostNotes = 64;
    auto settings = readAndroidFile(bytes, name);
    if (!settings) {
        return errorOf(settings);
    }
    TableWriter table;
    table.header({"defaults"});
    table.field("policy", policy::Kind::Adaptive, policy::kindNames);
    table.header({"adaptive"});
    for (auto* notes : {&settings->warnings, &settings->remarks}) {
        if (const std::size_t count = notes->size(); count > mostNotes) {
            notes->resize(mostNotes);
            notes->push_back(fmt::format("and {} more like these", count - mostNotes));
        }
        for (const std::string& note : *notes) {
            table.comment(note);
        }
    }
    writeAdaptive(table, settings->parameters);
    if (const auto checked = parse(table.text(), "its TOML"); !checked) {
        return badInput("{} has a value that backlightfs cannot use; in {}", name, checked.error().message);
    }
    return Imported{table.text(), std::move(settings->warnings)};
}

} // namespace blfs::config
