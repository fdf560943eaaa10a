#include "devices/device.hpp"

#include "core/sandbox.hpp"

namespace laptopsim {

void Settings::set(const std::string& word) {
    const auto equals = word.find('=');
    if (equals == std::string::npos) {
        throw BadInput("'" + word + "' is not KEY=VALUE");
    }
    values_[word.substr(0, equals)] = word.substr(equals + 1);
}

void Settings::take(const std::string& key, const Store& store) {
    known_.push_back(key);
    if (const auto given = values_.extract(key)) {
        try {
            store(given.mapped());
        } catch (const BadInput& error) {
            throw BadInput(key + ": " + error.what());
        }
    }
}

std::string Settings::text(const std::string& key, std::string fallback) {
    take(key, [&](std::string_view text) { fallback = text; });
    return fallback;
}

std::string Settings::choice(const std::string& key, const Words& choices) {
    std::string chosen = choices.front();
    take(key, [&](std::string_view text) { chosen = parseChoice(text, choices); });
    return chosen;
}

Int Settings::number(const std::string& key, Int fallback, Range range) {
    take(key, [&](std::string_view text) { fallback = parseNumber(text, range); });
    return fallback;
}

bool Settings::flag(const std::string& key, bool fallback) {
    take(key, [&](std::string_view text) { fallback = parseFlag(text); });
    return fallback;
}

void Settings::refuseLeftovers() const {
    if (!values_.empty()) {
        throw BadInput("no setting '" + values_.begin()->first + "'; it has: " + join(known_, ", "));
    }
}

Device::Device(Machine& machine, Settings settings, std::string defaultName)
    : machine(machine), settings(std::move(settings)), name_(this->settings.text("name", std::move(defaultName))) {
    if (name_.empty() || name_.size() > 255 || name_.front() == '.' || name_.find('/') != std::string::npos) {
        throw BadInput("'" + name_ + "' cannot be a folder's name");
    }
    if (machine.tree.find(controlFolder + "/" + name_) != nullptr) {
        throw BadInput("the name '" + name_ + "' is taken; give another with name=");
    }
}

void Device::start() {
    prepare();
    const bool startsPlugged = settings.flag("plugged", true);
    settings.refuseLeftovers();
    control("plugged", {[this] { return line(plugged_ ? 1 : 0); },
                        [this](std::string_view text) { setPlugged(parseFlag(text)); }});
    for (auto& [name, attribute] : std::exchange(controls_, {})) {
        machine.publishControl(name_ + "/" + name, std::move(attribute));
    }
    install();
    setPlugged(startsPlugged);
}

void Device::setPlugged(bool plugged) {
    if (std::exchange(plugged_, plugged) != plugged) {
        plugged ? plug() : unplug();
    }
}

void Device::control(const std::string& name, Attribute attribute) {
    controls_[name] = std::move(attribute);
}

void Device::gauge(const std::string& name, std::function<Int()> value) {
    control(name, {[value = std::move(value)] { return line(value()); }});
}

void Device::knob(const std::string& name, Show show, const Store& store, Task changed) {
    settings.take(name, store);
    control(name, {[show = std::move(show)] { return show() + '\n'; },
                   [store, changed = std::move(changed)](std::string_view text) {
                       store(text);
                       if (changed) {
                           changed();
                       }
                   }});
}

void Device::flagKnob(const std::string& name, bool& value, Task changed) {
    knob(
        name, [&value] { return value ? "1" : "0"; }, [&value](std::string_view text) { value = parseFlag(text); },
        std::move(changed));
}

void Device::numberKnob(const std::string& name, Int& value, Range range, Task changed) {
    knob(
        name, [&value] { return std::to_string(value); },
        [&value, range](std::string_view text) { value = parseNumber(text, range); }, std::move(changed));
}

void Device::choiceKnob(const std::string& name, std::string& value, const Words& choices, Task changed) {
    if (value.empty()) {
        value = choices.front();
    }
    knob(
        name, [&value] { return value; },
        [&value, choices](std::string_view text) { value = parseChoice(text, choices); }, std::move(changed));
}

void Device::textKnob(const std::string& name, std::string& value, Task changed) {
    knob(name, [&value] { return value; }, [&value](std::string_view text) { value = text; }, std::move(changed));
}

void Device::errorKnob(const std::string& name, int& code) {
    knob(name, [&code] { return errnoName(code); }, [&code](std::string_view text) { code = parseErrno(text); });
}

std::string numberedName(Machine& machine, const std::string& name) {
    const Int number = machine.nextNumber(name);
    return number == 0 ? name : name + std::to_string(number);
}

bool takeFault(Int& remaining) {
    if (remaining > 0) {
        --remaining;
        return true;
    }
    return remaining < 0;
}

} // namespace laptopsim
