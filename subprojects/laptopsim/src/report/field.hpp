// A value in a report. Reports come from strangers, so each is checked as it is taken, and a fault names its place.
#pragma once

#include "core/text.hpp"

#include <nlohmann/json_fwd.hpp>

#include <memory>

namespace laptopsim {

// All of these throw BadInput.
class Field {
public:
    static Field load(const std::string& file);

    // One that is absent is null, as is anything in it.
    Field operator[](const std::string& key) const;
    explicit operator bool() const;
    bool isText() const;

    std::string text() const;
    std::string text(const std::string& fallback) const { return *this ? text() : fallback; }
    std::string bytes() const;
    // A list of lines, as one text.
    std::string lines() const;
    Int number(Range range) const;
    bool flag() const;
    // Permissions in octal.
    unsigned mode(unsigned fallback) const;
    // Null gives none.
    std::vector<Field> items() const;
    std::vector<std::pair<std::string, Field>> members() const;

    [[noreturn]] void refuse(const std::string& why) const;
    // Puts this field's place before the cause of a BadInput from `job`.
    template <typename Job>
    auto naming(Job job) const {
        try {
            return job();
        } catch (const BadInput& error) {
            refuse(error.what());
        }
    }

private:
    Field(std::shared_ptr<const nlohmann::json> value, std::string place)
        : value_(std::move(value)), place_(std::move(place)) {}

    std::shared_ptr<const nlohmann::json> value_;
    std::string place_;
};

// Short, and safe for a terminal.
std::string excerpt(std::string_view text);

} // namespace laptopsim
