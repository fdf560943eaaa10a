#include "backlightfs/daemon/config_reloader.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/display/settings.hpp"
#include "backlightfs/hw/system/privileged.hpp"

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
    config::RecordBook scratch;
    for (const hw::Source& source : display::listSources(config, {}, {}, scratch)) {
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
    for (const hw::Source& source : displays_.sources()) {
        if (displays_.find(source.name) != nullptr) {
            served.push_back(source.name);
        }
    }
    const auto read = [file = context_.configFile, before = context_.config, served] {
        return config::load(file, hw::readDevice).and_then([&](config::Config config) {
            return tryNewRoutes(std::move(config), before, served);
        });
    };
    reader_.emplace(context_.loop).run(read, [this](Result<config::Config> config) {
        reader_.reset();
        const auto applied = config ? apply(std::move(*config)) : errorOf(config);
        error_ = applied ? "" : "the configuration was not reloaded: " + applied.error().message;
        if (applied) {
            log::info("configuration reloaded");
        } else {
            log::warning("{}", error_);
        }
    });
}

void ConfigReloader::change(std::string_view changes, const Done& done) {
    const auto findSources = std::bind_front(&DisplayScanner::sources, &displays_.scanner());
    if (const auto changed = display::changeSettings(changes, context_.config, records_.book, findSources); !changed) {
        return done(changed);
    }
    const config::Config before = std::exchange(context_.config, display::inForce(context_.config, records_.book));
    if (before.sensor != context_.config.sensor) {
        inputs_.searchSensor();
    }
    const Done each = afterAll(2, done);
    records_.saveNow([each](const Result<>& saved) {
        each(saved ? saved : failure("the setting applies, but is not stored yet: {}", saved.error().message));
    });
    displays_.onSettingsChanged([each] { each({}); });
}

Result<> ConfigReloader::apply(config::Config config) {
    config = display::inForce(config, records_.book);
    if (auto fits = displays_.check(config); !fits) {
        return fits;
    }

    // Nothing below can fail.
    logWarnings(config);
    context_.config = std::move(config);
    inputs_.searchSensor();
    displays_.onReload();
    return {};
}

} // namespace blfs::daemon
