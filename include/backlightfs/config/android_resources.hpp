#pragma once

#include "backlightfs/config/android_import.hpp"

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// The values of an Android config.xml, by their names without the "config_" prefix. A value that is there but cannot
// be read counts as absent, and the first such is kept as error().
class AndroidResources {
public:
    AndroidResources(const AndroidFile& file, const pugi::xml_node& root);

    // Integers, floats and fractions ("300%" is 3).
    [[nodiscard]] std::optional<double> number(std::string_view name);
    [[nodiscard]] std::optional<bool> boolean(std::string_view name);
    [[nodiscard]] std::vector<double> numbers(std::string_view name);

    [[nodiscard]] const std::optional<Error>& error() const { return error_; }
    // The names of those about brightness that nobody has asked for.
    [[nodiscard]] std::vector<std::string> unused() const;
    // Those that were asked for, and have another value for some product.
    [[nodiscard]] std::vector<std::string> withVariants() const;

private:
    struct Resource {
        std::string name;
        std::string product; // Empty for the default one.
        std::size_t offset = 0;
        std::string text;
        std::vector<Resource> items;
    };

    const Resource* find(std::string_view name);
    const Resource* resolve(const Resource* resource);
    std::optional<double> numberIn(const Resource* resource);
    void reject(const Resource& resource, std::string_view problem);

    AndroidFile file_;
    std::map<std::string, Resource> resources_; // By name in lower case.
    std::set<std::string> asked_;
    std::set<std::string> varying_;
    std::optional<Error> error_;
};

} // namespace blfs::config
