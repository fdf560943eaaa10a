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

} // namespace

AndroidResources::AndroidResources(const AndroidFile& file, const pugi::xml_node& root) : file_{file} {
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
        Resource& kept = resources_[lowerCase(name)];
        if (!resource.product.empty()) {
            varying_.insert(lowerCase(name));
        }
        if (kept.name.empty() || resource.product.empty()) {
            kept = std::move(resource);
        }
    }
}

std::vector<std::string> AndroidResources::unused() const {
    std::vector<std::string> names;
    for (const auto& [key, resource] : resources_) {
        const auto mentions = [&name = key](std::string_view word) { return name.find(word) != std::string::npos; };
        if (!asked_.contains(key) && std::ranges::any_of(brightnessWords, mentions)) {
            names.push_back(resource.name);
        }
    }
    return names;
}

std::vector<std::string> AndroidResources::withVariants() const {
    std::vector<std::string> names;
    for (const std::string& key : varying_) {
        if (asked_.contains(key)) {
            names.push_back(resources_.at(key).name);
        }
    }
    return names;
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
    const auto found = resources_.find(*asked_.insert("config_" + lowerCase(name)).first);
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
    if (!error_) {
        constexpr std::size_t longestName = 100;
        error_ = badInput("{}: {} {}", file_.placeOf(resource.offset), printable(resource.name.substr(0, longestName)),
                          problem)
                     .value();
    }
}

} // namespace blfs::config
