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

std::string_view resourceNameOf(pugi::xml_node element) {
    return trim(element.attribute("name").value());
}

} // namespace

AndroidResources::AndroidResources(AndroidImport& android, pugi::xml_node root) : android_{android} {
    for (const auto& element : root.children()) {
        const std::string key = lowerCase(resourceNameOf(element));
        const bool isDefault = productOf(element).empty();
        if (!isDefault) {
            varying_.insert(key);
        }
        // As among overlays, the later of two definitions wins; but never one that is for a single product.
        if (!key.empty() && (isDefault || !resources_.contains(key))) {
            resources_[key] = element;
        }
    }
}

void AndroidResources::reportLeftovers() {
    for (const auto& [key, element] : resources_) {
        const auto mentions = [&name = key](std::string_view word) { return name.find(word) != std::string::npos; };
        if (asked_.contains(key) && varying_.contains(key)) {
            android_.warn("of the products' values of {}, the default is used", shown(resourceNameOf(element)));
        } else if (!asked_.contains(key) && std::ranges::any_of(brightnessWords, mentions)) {
            android_.remarks.push_back(fmt::format("{} is not used", shown(resourceNameOf(element))));
        }
    }
}

std::optional<double> AndroidResources::number(std::string_view name) {
    const auto element = find(name);
    return element.empty() ? std::nullopt : std::optional{numberIn(element)};
}

std::optional<bool> AndroidResources::boolean(std::string_view name) {
    const auto element = find(name);
    const std::string word = lowerCase(textOf(element));
    if (!element.empty() && word != "true" && word != "false") {
        reject(element, fmt::format("must be true or false, not {}", shown(textOf(element))));
    }
    return element.empty() ? std::nullopt : std::optional{word == "true"};
}

std::vector<double> AndroidResources::numbers(std::string_view name) {
    const auto array = find(name);
    const auto items = array.select_nodes("*");
    if (items.size() > maxItems || (items.empty() && !textOf(array).empty())) {
        reject(array, fmt::format("must be a list of <item> elements, within the limit of {}", maxItems));
    }
    std::vector<double> values;
    for (const auto& item : items) {
        const auto target = resolve(item.node());
        values.push_back(numberIn(target.empty() ? item.node() : target));
    }
    return values;
}

pugi::xml_node AndroidResources::find(std::string_view name) {
    const auto found = resources_.find(*asked_.insert("config_" + lowerCase(name)).first);
    return found == resources_.end() ? pugi::xml_node{} : resolve(found->second);
}

// Follows references such as @integer/name and @*android:array/name.
pugi::xml_node AndroidResources::resolve(pugi::xml_node element) {
    for (int hops = 0; hops <= maxReferenceHops; ++hops) {
        if (const std::string_view product = productOf(element); !product.empty()) {
            reject(element, fmt::format("is given only for products such as {}; remove the product attribute from "
                                        "the one you want",
                                        shown(product)));
        }
        const std::string text = textOf(element);
        if (text == "@null" || text == "@empty") {
            return {};
        }
        if (!text.starts_with('@')) {
            return element;
        }
        const auto target = resources_.find(*asked_.insert(lowerCase(text.substr(text.rfind('/') + 1))).first);
        if (target == resources_.end()) {
            reject(element, fmt::format("refers to {}, which is not in this file; put its value there", shown(text)));
        }
        element = target->second;
    }
    reject(element, fmt::format("refers to itself, or through more than the limit of {} others", maxReferenceHops));
}

double AndroidResources::numberIn(pugi::xml_node element) const {
    const auto value = parseAndroidNumber(lowerCase(textOf(element)));
    if (!value || std::abs(*value) > largestInteger) {
        reject(element, fmt::format("must be a number such as 12, 0.5 or 300%, at most {}, not {}", largestInteger,
                                    shown(textOf(element))));
    }
    return *value;
}

void AndroidResources::reject(pugi::xml_node element, std::string_view problem) const {
    constexpr std::size_t longestName = 100;
    std::string name{resourceNameOf(element)};
    if (name.empty()) {
        const std::size_t position = element.select_nodes("preceding-sibling::*").size() + 1;
        name = fmt::format("item {} of {}", position, resourceNameOf(element.parent()));
    }
    android_.refuseAt(element.offset_debug(), fmt::format("{} {}", printable(name.substr(0, longestName)), problem));
}

} // namespace blfs::config
