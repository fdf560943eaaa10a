#include "backlightfs/config/android_resources.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/base/text_encoding.hpp"
#include "backlightfs/config/import.hpp"
#include "backlightfs/config/rules.hpp"

#include <pugixml.hpp>

#include <algorithm>
#include <cmath>

namespace blfs::config {
namespace {

constexpr int maxReferenceHops = 16;
constexpr std::size_t maxItems = 4096;

std::ptrdiff_t lineAt(std::string_view text, std::size_t offset) {
    return std::ranges::count(text.substr(0, offset), '\n') + 1;
}

// A comment in the middle of a value splits its text in two.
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

std::optional<double> parseAndroidNumber(std::string_view text) {
    if (text.starts_with("0x")) {
        return parseInteger(text.substr(2), 16);
    }
    if (text.ends_with('%') || text.ends_with("%p")) {
        const auto percent = parseNumber(text.substr(0, text.rfind('%')));
        return percent ? std::optional{*percent / 100} : std::nullopt;
    }
    return parseNumber(text);
}

} // namespace

Result<AndroidResources> AndroidResources::parse(std::string_view bytes, std::string_view file) {
    if (bytes.size() > maxAndroidBytes) {
        return badInput("{} is larger than the limit of {} bytes", file, maxAndroidBytes);
    }
    if (bytes.starts_with(std::string_view{"\x03\x00\x08\x00", 4})) {
        return badInput("{} is compiled Android XML; decode it first, with apktool for example", file);
    }
    // All that we read is ASCII, so a legacy code page in a comment does no harm.
    auto decoded = decodeText(bytes, file);
    if (!decoded && bytes.find('\0') != std::string_view::npos) {
        return errorOf(decoded);
    }
    AndroidResources all;
    all.file_ = file;
    all.text_ = decoded ? std::move(*decoded) : std::string{bytes};

    pugi::xml_document document;
    const auto parsed =
        document.load_buffer(all.text_.data(), all.text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
        return badInput("{}:{}: not valid XML: {}", file, lineAt(all.text_, static_cast<std::size_t>(parsed.offset)),
                        parsed.description());
    }
    const auto root = document.document_element();
    if (std::string_view{root.name()} != "resources") {
        return badInput("{} starts with the element {}, where an Android config.xml has \"resources\"", file,
                        shown(root.name()));
    }
    const auto read = [](const pugi::xml_node& element, std::string_view name) {
        const std::string_view product = element.attribute("product").value();
        return Resource{std::string{name},
                        std::string{product == "default" ? "" : product},
                        static_cast<std::size_t>(element.offset_debug()),
                        textOf(element),
                        {}};
    };
    for (const auto& element : root.children()) {
        const std::string_view name = trim(element.attribute("name").value());
        if (name.empty()) {
            continue;
        }
        Resource resource = read(element, name);
        for (const auto& item : element.children()) {
            if (item.type() == pugi::node_element && resource.items.size() <= maxItems) {
                resource.items.push_back(read(item, {}));
            }
        }
        // As among overlays, the later of two definitions wins; but never one that is for a single product.
        Resource& kept = all.resources_[lowerCase(name)];
        if (kept.name.empty() || resource.product.empty()) {
            kept = std::move(resource);
        }
    }
    return all;
}

std::optional<double> AndroidResources::number(std::string_view name) {
    return numberIn(find(name));
}

std::optional<bool> AndroidResources::boolean(std::string_view name) {
    const Resource* resource = find(name);
    if (resource == nullptr) {
        return std::nullopt;
    }
    const std::string word = lowerCase(resource->text);
    if (word != "true" && word != "false") {
        reject(*resource, fmt::format("must be true or false, not {}", shown(resource->text)));
        return std::nullopt;
    }
    return word == "true";
}

std::vector<double> AndroidResources::numbers(std::string_view name) {
    const Resource* array = find(name);
    if (array == nullptr) {
        return {};
    }
    if (array->items.size() > maxItems || (array->items.empty() && !array->text.empty())) {
        reject(*array, fmt::format("must be a list of <item> elements, within the limit of {}", maxItems));
        return {};
    }
    std::vector<double> values;
    for (Resource item : array->items) {
        item.name = fmt::format("item {} of {}", values.size() + 1, array->name);
        const auto value = numberIn(resolve(&item));
        if (!value) {
            reject(item, "has no value");
            return {};
        }
        values.push_back(*value);
    }
    return values;
}

const AndroidResources::Resource* AndroidResources::find(std::string_view name) {
    const auto found = resources_.find("config_" + lowerCase(name));
    return found == resources_.end() ? nullptr : resolve(&found->second);
}

// Follows references such as @integer/name and @*android:array/name.
const AndroidResources::Resource* AndroidResources::resolve(const Resource* resource) {
    for (int hops = 0; hops <= maxReferenceHops; ++hops) {
        const std::string& text = resource->text;
        if (!resource->product.empty()) {
            reject(*resource, fmt::format("is given only for products such as {}; remove the product attribute from "
                                          "the one you want",
                                          shown(resource->product)));
            return nullptr;
        }
        if (text == "@null" || text == "@empty") {
            return nullptr;
        }
        if (!text.starts_with('@')) {
            return resource;
        }
        const auto target = resources_.find(lowerCase(text.substr(text.rfind('/') + 1)));
        if (target == resources_.end()) {
            reject(*resource, fmt::format("refers to {}, which is not in this file; put its value there", shown(text)));
            return nullptr;
        }
        resource = &target->second;
    }
    reject(*resource, fmt::format("refers to itself, or through more than the limit of {} others", maxReferenceHops));
    return nullptr;
}

std::optional<double> AndroidResources::numberIn(const Resource* resource) {
    if (resource == nullptr) {
        return std::nullopt;
    }
    const auto value = parseAndroidNumber(lowerCase(resource->text));
    if (!value || std::abs(*value) > largestInteger) {
        reject(*resource, fmt::format("must be a number such as 12, 0.5 or 300%, at most {}, not {}", largestInteger,
                                      shown(resource->text)));
        return std::nullopt;
    }
    return value;
}

void AndroidResources::reject(const Resource& resource, std::string_view problem) {
    if (!error_) {
        constexpr std::size_t longestName = 100;
        error_ = badInput("{}:{}: {} {}", file_, lineAt(text_, resource.offset),
                          printable(resource.name.substr(0, longestName)), problem)
                     .value();
    }
}

} // namespace blfs::config
