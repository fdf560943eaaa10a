#pragma once

#include "backlightfs/config/android_import.hpp"

#include <map>
#include <set>

namespace blfs::config {

// The values of an Android config.xml, by their names without the "config_" prefix.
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
    // Both give an empty node for what has no value.
    pugi::xml_node find(std::string_view name);
    pugi::xml_node resolve(pugi::xml_node element);
    [[nodiscard]] double numberIn(pugi::xml_node element) const;
    [[noreturn]] void reject(pugi::xml_node element, std::string_view problem) const;

    AndroidImport& android_;
    std::map<std::string, pugi::xml_node> resources_; // By name in lower case.
    std::set<std::string> asked_;
    std::set<std::string> varying_;
};

} // namespace blfs::config
