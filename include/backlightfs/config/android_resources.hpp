#pragma once

#include "backlightfs/config/android_import.hpp"

#include <map>
#include <set>

namespace blfs::config {

// The values of an Android config.xml, by their names without the "config_" prefix. A value that is there but cannot
// be read counts as absent, and fails the import.
class AndroidResources {
public:
    AndroidResources(AndroidImport& android, pugi::xml_node root);

    // Integers, floats and fractions ("300%" is 3).
    [[nodiscard]] std::optional<double> number(std::string_view name);
    [[nodiscard]] std::optional<bool> boolean(std::string_view name);
    [[nodiscard]] std::vector<double> numbers(std::string_view name);

    // Names those that were asked for and differ by product, and those about brightness that were not asked for.
    void reportLeftovers();

private:
    struct Resource {
        std::string name;
        std::string text;
        pugi::xml_node element;
    };

    const Resource* find(std::string_view name);
    const Resource* resolve(const Resource* resource);
    std::optional<double> numberIn(const Resource* resource);
    void reject(const Resource& resource, std::string_view problem);

    AndroidImport& android_;
    std::map<std::string, Resource> resources_; // By name in lower case.
    std::set<std::string> asked_;
    std::set<std::string> varying_;
};

} // namespace blfs::config
