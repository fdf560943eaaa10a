#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/android_import.hpp"
#include "backlightfs/config/import.hpp"
#include "backlightfs/config/sections.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

void readXml(AndroidImport& android) {
    pugi::xml_document document;
    const auto parsed =
        document.load_buffer(android.text.data(), android.text.size(), pugi::parse_default, pugi::encoding_utf8);
    const auto root = document.document_element();
    const std::string_view kind = root.name();
    if (!parsed) {
        android.refuseAt(parsed.offset, fmt::format("not valid XML: {}", parsed.description()));
    } else if (kind == "resources") {
        readAndroidOverlay(android, root);
    } else if (kind == "displayConfiguration") {
        readAndroidDisplay(android, root);
    } else {
        refuse(R"({} starts with the element {}, where Android's files have "resources" or "displayConfiguration")",
               android.name, shown(kind));
    }
}

std::string tomlOf(AndroidImport& android) {
    constexpr std::size_t mostNotes = 64;
    TableWriter table;
    table.header({"defaults"});
    table.field("policy", policy::Kind::Adaptive, policy::kindNames);
    table.header({"adaptive"});
    for (auto* notes : {&android.warnings, &android.remarks}) {
        if (const std::size_t count = notes->size(); count > mostNotes) {
            notes->resize(mostNotes);
            notes->push_back(fmt::format("and {} more like these", count - mostNotes));
        }
        for (const std::string& note : *notes) {
            table.comment(note);
        }
    }
    writeAdaptive(table, android.parameters);
    return table.text();
}

} // namespace

void AndroidImport::refuseAt(std::ptrdiff_t offset, std::string_view problem) const {
    refuse("{}:{}: {}", name, std::ranges::count(text.substr(0, offset), '\n') + 1, problem);
}

double AndroidImport::asShare(std::string_view what, double value) {
    const double kept = std::clamp(value, 0.0, 1.0);
    if (kept != value) {
        warn("{} comes to {:.6g}, outside 0 to 1; {} is used", what, value, kept);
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
    if (bytes.starts_with(std::string_view{"\x03\x00\x08\x00", 4})) {
        return badInput("{} is compiled Android XML; decode it first, with apktool for example", name);
    }
    // All that we read is ASCII, so a legacy code page in a comment does no harm.
    const auto decoded = decodeText(bytes, name);
    if (!decoded && bytes.find('\0') != std::string_view::npos) {
        return errorOf(decoded);
    }
    AndroidImport android{name, decoded ? *decoded : bytes};
    try {
        readXml(android);
    } catch (const Refusal& refusal) {
        return badInput("{}", refusal.what());
    }
    const std::string toml = tomlOf(android);
    if (const auto checked = parse(toml, "its TOML"); !checked) {
        return badInput("{} has a value that backlightfs cannot use; in {}", name, checked.error().message);
    }
    return Imported{toml, std::move(android.warnings)};
}

} // namespace blfs::config
