#include "backlightfs/daemon/config_reloader.hpp"

#include "backlightfs/base/log.hpp"

namespace blfs::daemon {
namespace {

// Whether this display is dropped, or opened anew, rather than reconfigured.
bool isReplaced(const hw::Source& source, const config::Config& before, const config::Config& after) {
    const config::DisplayConfig& was = source.configIn(before);
    const config::DisplayConfig& is = source.configIn(after);
    return is.hide || is.route != was.route || (source.nodeRange && is.curve.rawRange != was.curve.rawRange);
}

// A new route may wait for its driver, but it may not take the place of a display that works. May block.
Result<config::Config> tryNewRoutes(config::Config config, const config::Config& before,
                                    const std::vector<std::string>& served) {
    for (const hw::Source& source : display::listSources(config, {}, {})) {
        if (source.hidden || !isReplaced(source, before, config)) {
            continue;
        }
        const auto mapping = display::openHardware(source).and_then([&](const display::Hardware& hardware) {
            return display::makeMapping(source, hardware.levels, source.configIn(config),
                                        display::assumeModel(source, hardware));
        });
        if (!mapping && (mapping.error().badInput || std::ranges::count(served, source.name) > 0)) {
            return errorOf(mapping);
        }
    }
    return config;
}

} // namespace

void logWarnings(const config::Config& config) {
    for (const std::string& warning : config.warnings) {
        log::warning("{}", warning);
    }
}

void ConfigReloader::reload() {
    std::vector<std::string> served;
    std::ranges::transform(displays_.all(), std::back_inserter(served), &Display::name);
    const auto read = [file = context_.configFile, before = context_.config, served] {
        return config::load(file).and_then(
            [&](config::Config config) { return tryNewRoutes(std::move(config), before, served); });
    };
    reader_.emplace(context_.loop).run(read, [this](Result<config::Config> config) {
        reader_.reset();
        const auto applied = config ? apply(std::move(*config)) : errorOf(config);
        error_ = applied ? "" : "the configuration was not reloaded: " + applied.error().message;
        applied ? log::info("configuration reloaded") : log::warning("{}", error_);
    });
}

Result<> ConfigReloader::apply(config::Config config) {
    std::vector<std::pair<Display*, DisplaySettings::Update>> updates;
    for (Display* display : displays_.all()) {
        if (auto update = display->settings.prepare(config)) {
            updates.emplace_back(display, std::move(*update));
        } else if (!isReplaced(display->source(), context_.config, config)) {
            return errorOf(update);
        }
    }
    // Nothing below can fail.
    logWarnings(config);
    const bool retune = config.policies != context_.config.policies;
    context_.config = std::move(config);
    for (auto& [display, update] : updates) {
        // In this order, a policy that is being replaced does not move the light first.
        display->settings.apply(std::move(update));
        if (retune) {
            display->policy.tune(context_.config.policies);
        }
    }
    inputs_.searchSensor();
    displays_.onReload();
    return {};
}

} // namespace blfs::daemon
