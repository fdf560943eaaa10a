#include "report/field.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

namespace laptopsim {
namespace {

using nlohmann::json;

constexpr std::size_t reportLimit = std::size_t{16} << 20;
constexpr std::size_t mostMembers = 20'000;
constexpr int deepest = 16;

std::string harmless(std::string_view text, std::size_t limit) {
    std::string shown(text.substr(0, limit));
    std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
    return text.size() > limit ? shown + "..." : shown;
}

std::string readReport(const std::string& file) {
    const std::unique_ptr<FILE, int (*)(FILE*)> stream(std::fopen(file.c_str(), "rbe"), std::fclose);
    std::string text(reportLimit + 1, '\0');
    text.resize(stream ? std::fread(text.data(), 1, text.size(), stream.get()) : 0);
    if (!stream || std::ferror(stream.get()) != 0) {
        throw BadInput(std::string("cannot be read: ") + std::strerror(errno));
    }
    if (text.size() > reportLimit) {
        throw BadInput("larger than the limit of " + std::to_string(reportLimit >> 20) + " MiB");
    }
    if (text.empty()) {
        throw BadInput("the file is empty");
    }
    if (text.substr(0, 4).find('\0') != std::string::npos) {
        throw BadInput("not UTF-8; if it is UTF-16, convert it with `iconv -f UTF-16 -t UTF-8`");
    }
    return text;
}

json parseReport(const std::string& text) {
    // The callback makes the parser slow on long lists of objects, so their length is limited as they are read.
    std::size_t objects = 0;
    const auto limit = [&objects](int depth, json::parse_event_t event, json& /*value*/) {
        if (depth > deepest) {
            throw BadInput("nested deeper than the limit of " + std::to_string(deepest) + " levels");
        }
        if (event == json::parse_event_t::object_start && ++objects > mostMembers) {
            throw BadInput("more than the limit of " + std::to_string(mostMembers) + " objects");
        }
        return true;
    };
    try {
        return json::parse(text, limit);
    } catch (const json::exception& error) {
        const std::string_view cause = error.what();
        throw BadInput("damaged or cut short: " + harmless(cause.substr(cause.find("] ") + 2), 300));
    }
}

} // namespace

std::string excerpt(std::string_view text) {
    return "'" + harmless(text, 200) + "'";
}

Field Field::load(const std::string& file) {
    const Field whole(nullptr, file);
    return {whole.naming([&] { return std::make_shared<const json>(parseReport(readReport(file))); }), file};
}

Field Field::operator[](const std::string& key) const {
    static const json null;
    if (*this && !value_->is_object()) {
        refuse("not an object");
    }
    return {{value_, value_->contains(key) ? &value_->at(key) : &null}, place_ + ": " + harmless(key, 200)};
}

Field::operator bool() const {
    return !value_->is_null();
}

bool Field::isText() const {
    return value_->is_string();
}

std::string Field::text() const {
    if (!isText()) {
        refuse(*this ? "not text" : "missing");
    }
    return value_->get<std::string>();
}

std::string Field::bytes() const {
    const std::string digits = text();
    if (digits.size() % 2 != 0 || digits.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos) {
        refuse("not pairs of hexadecimal digits");
    }
    return parseHexBytes(digits);
}

std::string Field::lines() const {
    if (!value_->is_array() || !std::ranges::all_of(*value_, [](const json& each) { return each.is_string(); })) {
        refuse("not a list of lines");
    }
    return join(value_->get<Words>(), "\n") + '\n';
}

Int Field::number(Range range) const {
    if (!value_->is_number_integer()) {
        refuse(*this ? "not a whole number" : "missing");
    }
    return naming([&] { return parseNumber(value_->dump(), range); });
}

bool Field::flag() const {
    if (*this && !value_->is_boolean()) {
        refuse("neither true nor false");
    }
    return *value_ == true;
}

unsigned Field::mode(unsigned fallback) const {
    if (!*this) {
        return fallback;
    }
    if (text().size() != 3 || text().find_first_not_of("01234567") != std::string::npos) {
        refuse("not three octal digits");
    }
    return static_cast<unsigned>(std::stoi(text(), nullptr, 8)) & 0666U;
}

std::vector<Field> Field::items() const {
    if ((*this && !value_->is_array()) || value_->size() > mostMembers) {
        refuse("not a list of at most " + std::to_string(mostMembers) + " items");
    }
    std::vector<Field> all;
    for (const json& item : *value_) {
        all.push_back({{value_, &item}, place_ + ": item " + std::to_string(all.size() + 1)});
    }
    return all;
}

std::vector<std::pair<std::string, Field>> Field::members() const {
    if ((*this && !value_->is_object()) || value_->size() > mostMembers) {
        refuse("not an object of at most " + std::to_string(mostMembers) + " members");
    }
    std::vector<std::pair<std::string, Field>> all;
    for (const auto& member : value_->items()) {
        all.emplace_back(member.key(), (*this)[member.key()]);
    }
    return all;
}

void Field::refuse(const std::string& why) const {
    throw BadInput(place_ + ": " + harmless(why, 600));
}

} // namespace laptopsim
