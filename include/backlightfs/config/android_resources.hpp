#pragma once

#include "backlightfs/base/result.hpp"

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::config {

// The values of an Android config.xml, by their names without the "config_" prefix. A value that is there but cannot
// be read counts as absent, and the first such is kept as error().
class AndroidResources {
public:
    [[nodiscard]] static Result<AndroidResources> parse(std::string_view bytes, std::string_view file);

    // Integers, floats and fractions ("300%" is 3).
    [[nodiscard]] std::optional<double> number(std::string_view name);
    [[nodiscard]] std::optional<bool> boolean(std::string_view name);
    [[nodiscard]] std::vector<double> numbers(std::string_view name);

    [[nodiscard]] const std::optional<Error>& error() const { return error_; }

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

    std::string file_;
    std::string text_;
    std::map<std::string, Resource> resources_; // By name in lower case.
    std::optional<Error> error_;
};

} // namespace blfs::config
