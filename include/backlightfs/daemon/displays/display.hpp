#pragma once

#include "backlightfs/daemon/control/light_set.hpp"
#include "backlightfs/daemon/displays/hardware_contrast.hpp"
#include "backlightfs/daemon/displays/hardware_output.hpp"
#include "backlightfs/daemon/displays/hardware_probe.hpp"
#include "backlightfs/daemon/displays/open_display.hpp"
#include "backlightfs/daemon/files/display_files.hpp"
#include "backlightfs/daemon/inputs/led_watch.hpp"

namespace blfs::daemon {

// One served light, with its thread below it and its files above.
struct Display final : Light::Observer {
    // `moved` is called at each change of its level.
    Display(Context& context, LightSet& lights, ChangeNotifier& notifier, OpenedDisplay opened,
            std::unique_ptr<Worker> opener, Callback moved, fs::SharedState& shared)
        : worker{std::move(opener)},
          contrast{HardwareContrast::make(
              context.loop, *worker, opened.measurement,
              lights.records.book.records.at(opened.found.setup.source.binding.identity).contrast)},
          output{*worker, opened.measurement.source, opened.measurement.hardware, context.recovery,
                 shared.levelsOf(fs::Node::slotOf(opened.measurement.source.name))},
          probe{*worker, opened.measurement},
          files{context, lights, notifier, light, opened.measurement.hardware.files},
          light{lights, output,        probe, opened.found, opened.measurement.source.parametersIn(context.config),
                *this,  contrast.get()},
          desktops_{lights.desktops}, moved_{std::move(moved)} {
        if (const auto& keyboard = light.source().keyboard) {
            ledWatch_.emplace(context.loop, *keyboard, std::bind_front(&Light::onLedWritten, &light));
        }
    }

    void onChanged(bool kernelSentUevent) override {
        files.onChanged(kernelSentUevent);
        desktops_.noteMove(light);
        moved_();
    }
    void onTold(const policy::Event& event, Millis now) override { files.traceFeed().add(event, now); }

    std::unique_ptr<Worker> worker;
    std::unique_ptr<HardwareContrast> contrast; // Before those that use the route.
    HardwareOutput output;
    HardwareProbe probe;
    DisplayFiles files; // Before `light`, whose destructor answers reads.
    Light light;

private:
    Desktops& desktops_;
    Callback moved_;
    std::optional<LedWatch> ledWatch_;
};

} // namespace blfs::daemon
