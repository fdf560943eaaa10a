#include "backlightfs/config/android_resources.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/rules.hpp"

#include <algorithm>
#include <cmath>

namespace blfs::config {
namespace {

constexpr int maxReferenceHops = 16;
constexpr std::size_t maxItems = 4096;
constexpr std::array<std::string_view, 5> brightnessWords{"brighten", "brightness", "darken", "backlight",
                                                          "lightsensor"};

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

// Empty for the default one.
std::string_view productOf(pugi::xml_node element) {
    const std::string_view product = element.attribute("product").value();
    return product == "default" ? "" : product;
}

} // namespace

AndroidResources::AndroidResources(AndroidImport& android, pugi::xml_node root) : android_{android} {
    for (const auto& element : root.children()) {
        const std::string name{trim(element.attribute("name").value())};
        const bool isDefault = productOf(element).empty();
        if (!isDefault) {
            varying_.insert(lowerCase(name));
        }
        // As among overlays, the later of two definitions wins; but never one that is for a single product.
        if (!name.empty() && (isDefault || !resources_.contains(lowerCase(name)))) {
            resources_[lowerCase(name)] = {name, textOf(element), element};
        }
    }
}

void AndroidResources::reportLeftovers() {
    for (const auto& [key, resource] : resources_) {
        const auto mentions = [&name = key](std::string_view word) { return name.find(word) != std::string::npos; };
        if (asked_.contains(key) && varying_.contains(key)) {
            android_.warn("of the products' values of {}, the default is used", shown(resource.name));
        } else if (!asked_.contains(key) && std::ranges::any_of(brightnessWords, mentions)) {
            android_.remarks.push_back(fmt::format("{} is not used", shown(resource.name)));
        }
    }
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
    const auto items = array->element.select_nodes("*");
    if (items.size() > maxItems || (items.empty() && !array->text.empty())) {
        reject(*array, fmt::format("must be a list of <item> elements, within the limit of {}", maxItems));
        return {};
    }
    std::vector<double> values;
    for (const auto& each : items) {
        const std::string label = fmt::format("item {} of {}", values.size() + 1, array->name);
        const Resource item{label, textOf(each.node()), each.node()};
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
    const auto found = resources_.find(*asked_.insert("config_" + lowerCase(name)).first);
    return found == resources_.end() ? nullptr : resolve(&found->second);
}

// Follows references such as @integer/name and @*android:array/name.
const AndroidResources::Resource* AndroidResources::resolve(const Resource* resource) {
    for (int hops = 0; hops <= maxReferenceHops; ++hops) {
        const std::string& text = resource->text;
        if (const std::string_view product = productOf(resource->element); !product.empty()) {
            reject(*resource, fmt::format("is given only for products such as {}; remove the product attribute from "
                                          "the one you want",
                                          shown(product)));
            return nullptr;
        }
        if (text == "@null" || text == "@empty") {
            return nullptr;
        }
        if (!text.starts_with('@')) {
            return resource;
        }
        const auto target = resources_.find(*asked_.insert(lowerCase(text.substr(text.rfind('/') + 1))).first);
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
    constexpr std::size_t longestName = 100;
    android_.failAt(resource.element.offset_debug(),
                    fmt::format("{} {}", printable(resource.name.substr(0, longestName)), problem));
}

} // namespace blfs::config
