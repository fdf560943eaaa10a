#include "backlightfs/config/overlay.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/config/sections.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace blfs::config {
namespace {

constexpr std::string_view keyboardPrefix = "keyboard.";

bool belongsTo(std::string_view key, Scope scope) {
    const bool isKeyboards = key.starts_with(keyboardPrefix);
    return scope == Scope::Machine ||
           (scope == Scope::Keyboard ? isKeyboards : !isKeyboards && !key.starts_with("sensor."));
}

// Empty for a table or a date, which no key takes.
std::string formatValue(const Value& value) {
    std::vector<std::string> items(value.children.size());
    std::ranges::transform(value.children, items.begin(), formatValue);
    switch (value.type) {
    case Value::Type::List:
        return std::ranges::count(items, "") > 0 ? "" : fmt::format("[{}]", fmt::join(items, ", "));
    case Value::Type::Number:
        return fmt::format("{}", value.number);
    case Value::Type::Boolean:
        return fmt::format("{}", value.boolean);
    case Value::Type::Text:
        return quote(value.text);
    default:
        return {};
    }
}

Result<Value> parseValue(std::string_view key, std::string_view text) {
    return parseToml(fmt::format("value = {}", text), key, maxParametersBytes).and_then([&](Value document) {
        return document.children.size() == 1 ? Result<Value>{std::move(document.children.front())}
                                             : badInput("{} takes one value", key);
    });
}

TableReader readerOf(const StoredSettings& settings, Findings& findings) {
    std::string text;
    for (const auto& [key, value] : settings) {
        text += fmt::format("{} = {}\n", key, value);
    }
    return findings.parse(text, maxConfigBytes);
}

// The machine's keys are those of [defaults], so a [device] table keeps its own.
void passOnToTables(const StoredSettings& settings, Config& config, Findings& findings) {
    for (auto& [name, display] : config.devices) {
        StoredSettings inherited = settings;
        std::erase_if(inherited, [](const auto& setting) { return setting.first.find('.') != std::string::npos; });
        for (const GivenKey& given : config.givenKeys) {
            inherited.erase(given.device == name ? given.key : "");
        }
        Findings own{""};
        TableReader table = readerOf(inherited, own);
        readStoredDisplay(table, display, false);
        if (own.error && !findings.error) {
            findings.error = badInput("{} {}", deviceHeader(name), own.error->message).value();
        }
    }
}

void noteGivenKeys(const StoredSettings& settings, Config& config) {
    for (const auto& [key, value] : settings) {
        const std::size_t dot = key.find('.');
        config.givenKeys.push_back(
            {dot == std::string::npos ? "defaults" : key.substr(0, dot), {}, key.substr(dot + 1)});
    }
}

} // namespace

Result<std::string> storedKey(std::string_view typed, Scope scope) {
    const auto document = parseToml(fmt::format("{} = 0", typed), "", maxParametersBytes).value_or(Value{});
    std::vector<std::string> parts;
    for (const Value* part = &document; part->children.size() == 1;) {
        part = &part->children.front();
        parts.push_back(formatKey(part->key));
    }
    if (parts.empty() || typed != printable(typed) || typed.find('=') != std::string_view::npos) {
        return badInput("{} is no key; write one like policy or schedule.points", shown(typed));
    }
    if (parts.front() == "device") {
        return badInput("name the display with -d, as in `backlightfs config set -d NAME policy manual`");
    }
    parts.erase(parts.begin(), parts.begin() + (parts.size() > 1 && parts.front() == "defaults" ? 1 : 0));
    const std::string key =
        fmt::format("{}{}", scope == Scope::Keyboard && parts.size() == 1 ? keyboardPrefix : "", fmt::join(parts, "."));
    return belongsTo(key, scope) ? Result<std::string>{key} : badInput("{} is not for this light; leave out -d", key);
}

Result<std::string> storedValue(std::string_view key, std::string_view typed) {
    const auto value = parseValue(key, typed);
    if (!value && trim(typed).find_first_of("[{\"'") == 0) {
        return errorOf(value);
    }
    const std::string text = value ? formatValue(*value) : "";
    // What is not even UTF-8 is refused here.
    return text.empty() ? parseValue(key, quote(typed)).map(formatValue) : text;
}

std::string storedText(const StoredSettings& settings, const std::string& key) {
    return settings.contains(key) ? parseValue(key, settings.at(key)).value_or(Value{}).text : "";
}

std::string setCommand(const std::string& light, std::string_view setting) {
    return fmt::format("backlightfs config set {}{}", light.empty() ? "" : "-d " + shellWord(light) + " ", setting);
}

bool comesOnlyFromFile(std::string_view key) {
    TableWriter table;
    writeFileOnlyKeys(table, {});
    return std::ranges::count(table.entries(), key, &TableWriter::Entry::key) > 0;
}

Config baseOfLight(const Config& config, const std::string& table) {
    Config base;
    base.defaults = config.display(table);
    base.keyboard = config.keyboard;
    base.policies = config.policies;
    return base;
}

Result<Config> layOver(const Config& config, const StoredSettings& settings, Scope scope) {
    Config result = config.under ? *config.under : config;
    if (settings.empty()) {
        return result;
    }
    result.under = std::make_shared<const Config>(result);
    Findings findings{""};
    TableReader root = readerOf(settings, findings);
    readPolicies(root, result);
    readStoredDisplay(root, result.defaults, scope == Scope::Display);
    passOnToTables(settings, result, findings);
    noteGivenKeys(settings, result);
    std::ranges::move(findings.warnings, std::back_inserter(result.warnings));
    return findings.resultOr(std::move(result));
}

Config layOverWhatFits(const Config& config, const StoredSettings& settings, Scope scope) {
    const auto whole = layOver(config, settings, scope);
    if (whole) {
        return *whole;
    }
    // Some keys make sense only together, so all but one are tried first.
    for (const auto& [key, value] : settings) {
        StoredSettings others = settings;
        others.erase(key);
        if (auto rest = layOver(config, others, scope)) {
            rest->warnings.push_back(fmt::format("the stored {} is unused: {}", key, whole.error().message));
            return *rest;
        }
    }
    Config none = *layOver(config, {}, scope);
    none.warnings.push_back("the stored settings are unused: " + whole.error().message);
    return none;
}

Result<> checkKey(const std::string& key, Scope scope) {
    // No key takes a date, so a key that is known fails on its value alone.
    const auto tried = layOver({}, {{key, "2000-01-01"}}, scope);
    return tried || tried.error().message.ends_with("a date or time") ? Result<>{} : errorOf(tried);
}

std::vector<TableWriter::Entry> settingsIn(const Config& config, Scope scope) {
    TableWriter table;
    writeDisplay(table, config.defaults, scope == Scope::Display);
    writePolicies(table, config);
    auto entries = table.entries();
    std::erase_if(entries, [&](const TableWriter::Entry& entry) { return !belongsTo(entry.key, scope); });
    return entries;
}

} // namespace blfs::config
