#include "backlightfs/config/config.hpp"

#include "backlightfs/config/sections.hpp"

#include <algorithm>

namespace blfs::config {
namespace {

std::vector<GivenKey> keysIn(const Value& document) {
    std::vector<GivenKey> keys;
    for (const Value& table : document.children) {
        for (const Value& entry : table.children) {
            if (table.key != "device") {
                keys.push_back({table.key, {}, entry.key, entry.line});
                continue;
            }
            for (const Value& setting : entry.children) {
                keys.push_back({table.key, entry.key, setting.key, setting.line});
            }
        }
    }
    std::ranges::stable_sort(keys, {}, &GivenKey::line);
    return keys;
}

// Without comments, layout and empty tables.
std::string contentOf(const Value& value) {
    std::string content;
    for (const Value& child : value.children) {
        content += contentOf(child);
    }
    return value.type == Value::Type::Table && content.empty()
               ? ""
               : fmt::format("{}={},{},{}[{}]", value.key, value.number, value.boolean, value.text, content);
}

} // namespace

std::string deviceHeader(const std::string& name) {
    return fmt::format("[device.{}]", isBareKey(name) ? name : shown(name));
}

std::string GivenKey::header() const {
    return device.empty() ? fmt::format("[{}]", table) : deviceHeader(device);
}

std::string GivenKey::dotted() const {
    return table == "defaults" || table == "device" ? key : fmt::format("{}.{}", table, key);
}

const DisplayConfig& Config::display(const std::string& name) const {
    const auto named = devices.find(name);
    return named == devices.end() ? defaults : named->second;
}

Result<Config> parse(std::string_view bytes, std::string_view name) {
    Findings findings{name};
    TableReader root = findings.parse(bytes, maxConfigBytes);
    Config config;
    readDisplays(root, config);
    if (const auto adaptive = root.fresh().table(tableNameOf(policy::Kind::Adaptive))) {
        dropDefaultCurve(*adaptive, config.policies.adaptive);
    }
    readPolicies(root, config);
    root.rejectUnknownKeys();
    config.warnings = std::move(findings.warnings);
    config.file = name;
    config.givenKeys = keysIn(findings.document);
    config.digest = config.givenKeys.empty() ? 0 : std::hash<std::string>{}(contentOf(findings.document));
    return findings.resultOr(std::move(config));
}

Result<Config> load(const std::string& path, decltype(readFile)& read) {
    const std::string file = path.empty() ? std::string{defaultPath} : path;
    auto bytes = read(file, maxConfigBytes);
    if (bytes) {
        return parse(*bytes, file);
    }
    if (path.empty() && bytes.error().code == ENOENT) {
        return Config{};
    }
    bytes.error().badInput = bytes.error().badInput || !path.empty();
    return errorOf(bytes);
}

} // namespace blfs::config
