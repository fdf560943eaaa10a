#include "kwin.hpp"

#include "kwin_protocols.hpp"

namespace blfs::agent {

std::unique_ptr<Kwin> Kwin::connect(EventLoop& loop, Callback changed) {
    wl_display* display = wl_display_connect(nullptr);
    if (display == nullptr) {
        return nullptr;
    }
    auto kwin = std::make_unique<Kwin>(display, std::move(changed));
    // The first brings the globals, and the second the outputs.
    for (int round = 0; round < 2; ++round) {
        if (wl_display_roundtrip(display) < 0) {
            return nullptr;
        }
    }
    kwin->watch_ = loop.watch(wl_display_get_fd(display), EPOLLIN, [self = kwin.get()] { self->readEvents(); });
    return kwin;
}

Kwin::Kwin(wl_display* display, Callback changed)
    : display_{display, wl_display_disconnect}, changed_{std::move(changed)},
      registry_{wl_display_get_registry(display), [this](std::string_view event, const wl_argument* arguments) {
                    if (event == "global") {
                        onGlobal(arguments[0].u, arguments[1].s, arguments[2].u);
                    } else {
                        outputs_.remove_if([&](const Output& output) { return output.global == arguments[0].u; });
                    }
                }} {}

// Not wl_display_dispatch, which would wait for the rest of a message.
void Kwin::readEvents() {
    if (wl_display_prepare_read(display_.get()) == 0) {
        wl_display_read_events(display_.get());
    }
    wl_display_dispatch_pending(display_.get());
    flush();
    const Callback copy = changed_;
    copy();
}

void Kwin::onGlobal(std::uint32_t global, std::string_view interface, std::uint32_t version) {
    const auto bind = [&](const wl_interface& known) {
        return wl_registry_bind(reinterpret_cast<wl_registry*>(registry_.get()), global, &known,
                                std::min<std::uint32_t>(version, known.version));
    };
    // Up to Plasma 6.6 each output is a global. Later they come from a registry of their own.
    if (interface == kde::outputDevice.name && !outputRegistry_) {
        addOutput(bind(kde::outputDevice), global);
    } else if (interface == kde::outputRegistry.name) {
        outputRegistry_.emplace(bind(kde::outputRegistry),
                                [this](std::string_view event, const wl_argument* arguments) {
                                    if (event == "output") {
                                        addOutput(arguments[0].o, std::nullopt);
                                    }
                                });
    } else if (interface == kde::outputManagement.name) {
        tellsOfDimming_ = version >= kde::firstManagementWithDimming;
        management_.emplace(bind(kde::outputManagement), nullptr);
    } else if (interface == kde::externalBrightness.name) {
        externalBrightness_.emplace(bind(kde::externalBrightness), nullptr);
    }
}

void Kwin::addOutput(void* proxy, std::optional<std::uint32_t> global) {
    Output& output = outputs_.emplace_back();
    output.state.id = ++lastId_;
    output.global = global;
    output.object.emplace(proxy, std::bind_front(&Kwin::onOutputEvent, this, std::ref(output)),
                          global ? std::nullopt : std::optional<std::uint32_t>{kde::Release});
}

void Kwin::onOutputEvent(Output& output, std::string_view event, const wl_argument* arguments) {
    KwinOutput& state = output.state;
    const auto share = [&] { return static_cast<int>(std::min<std::uint32_t>(arguments[0].u, kwinFull)); };
    if (event == "brightness") {
        state.brightness = share();
    } else if (event == "dimming") {
        state.dimming = share();
    } else if (event == "name") {
        state.name = arguments[0].s;
    } else if (event == "edid") {
        state.edid = arguments[0].s;
    } else if (event == "high_dynamic_range") {
        state.hdr = arguments[0].u != 0;
    } else if (event == "auto_brightness") {
        state.automatic = arguments[0].u != 0;
    } else if (event == "ddc_ci_allowed") {
        state.ddcAllowed = arguments[0].u != 0;
    } else if (event == "done") {
        output.isComplete = true;
    } else if (event == "removed") {
        outputs_.remove_if([&](const Output& each) { return &each == &output; });
    } else if (event == "mode") {
        // Of no use, but later events name it, and its number is used again once it has gone.
        void* mode = arguments[0].o;
        modes_.try_emplace(mode, mode, [this, mode](std::string_view modeEvent, const wl_argument*) {
            if (modeEvent == "removed") {
                modes_.erase(mode);
            }
        });
    }
}

DesktopState Kwin::support() const {
    if (management_ && management_->version() < kde::firstManagementWithBrightness) {
        return DesktopState::Follows;
    }
    return management_ && externalBrightness_ && tellsOfDimming_ ? DesktopState::InStep : DesktopState::UnknownVersion;
}

std::vector<KwinOutput> Kwin::outputs() const {
    std::vector<KwinOutput> states;
    for (const Output& output : outputs_) {
        if (output.isComplete) {
            states.push_back(output.state);
        }
    }
    return states;
}

Handle Kwin::setBrightness(const KwinOutput& output, int level, const Callback& done) {
    const auto device = std::ranges::find(outputs_, output.id, [](const Output& each) { return each.state.id; });
    auto configuration = std::make_shared<WaylandObject>(
        management_->create(kde::CreateConfiguration, kde::outputConfiguration),
        [done](std::string_view, const wl_argument*) { done(); }, kde::DestroyConfiguration);
    configuration->request(kde::SetBrightness, device->object->get(), level);
    configuration->request(kde::Apply);
    return configuration;
}

Handle Kwin::offerMonitor(const KwinOutput& output, bool usesDdc, int level,
                          const std::function<void(int)>& requested) {
    constexpr std::size_t baseBlockInBase64 = 171;
    constexpr std::uint32_t firstWithDdc = 3;
    auto device = std::make_shared<WaylandObject>(
        externalBrightness_->create(kde::CreateDevice, kde::brightnessDevice),
        [requested](std::string_view, const wl_argument* arguments) { requested(arguments[0].i); }, kde::DestroyDevice);
    device->request(kde::SetInternal, 0);
    device->request(kde::SetEdid, (output.edid.substr(0, baseBlockInBase64) + '=').c_str());
    device->request(kde::SetMax, kwinFull);
    device->request(kde::SetObserved, level);
    if (device->version() >= firstWithDdc) {
        device->request(kde::SetUsesDdc, usesDdc ? 1 : 0);
    }
    device->request(kde::Commit);
    return device;
}

} // namespace blfs::agent
