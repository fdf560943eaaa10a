// Preloaded into `kwin_wayland --virtual`, 6.3 or 6.7, it gives KWin the simulated laptop's screens and input.
//
// A virtual output drops all that it is told about brightness. Here it keeps that, and drives its brightness device,
// by the rules of the same version's DRM output. Which device, what level, when and how fast are left to KWin.
// No window is ever shown, so the headroom that KWin makes for HDR windows on an SDR panel is left out.
// What KWin would multiply a screen's pixels by is kept in $XDG_RUNTIME_DIR/<connector>.pixels.

#include <core/outputbackend.h>
#include <core/outputconfiguration.h>
#include <core/renderbackend.h>
#include <core/renderloop.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <input.h>
#include <linux/netlink.h>
#include <sys/socket.h>
#include <unistd.h>

#include <QDir>
#include <QFileSystemWatcher>
#include <QSaveFile>
#include <QSocketNotifier>
#include <array>
#include <map>

#if __has_include(<core/backendoutput.h>)
#include <core/backendoutput.h>
#define KWIN_6_3 0
using Screen = KWin::BackendOutput;
using Outcome = KWin::OutputConfigurationError;
constexpr Outcome kRefused = Outcome::NotActive;
#else
#include <core/output.h>
#define KWIN_6_3 1
using Screen = KWin::Output;
using Outcome = bool;
constexpr Outcome kRefused = false;
#endif

// KWin installs no headers for these two, so their layouts are repeated as far as they are used.
namespace KWin {

class BrightnessDevice {
public:
    virtual ~BrightnessDevice();
    virtual void setBrightness(double) = 0;
    virtual std::optional<double> observedBrightness() const = 0;
    virtual bool isInternal() const = 0;
    virtual QByteArray edidBeginning() const = 0;
#if !KWIN_6_3
    virtual bool usesDdcCi() const = 0;
#endif
};

class VirtualBackend : public OutputBackend {
public:
    struct OutputInfo {
#if KWIN_6_3
        QRect geometry{0, 0, 64, 64};
#else
        QSize size{64, 64};
#endif
        double scale = 1;
        bool internal = false;
        QSize millimetres;
        QList<int> noModes;
        OutputTransform orientation;
        QByteArray edid;
        std::optional<QByteArray> identifier;
        std::optional<QString> connector;
        std::optional<QByteArray> mstPath;
    };
    Screen* addOutput(const OutputInfo&);

    ~VirtualBackend() override;
    QList<Screen*> screens;
};

} // namespace KWin

using namespace KWin;
using namespace Qt::StringLiterals;

namespace {

using Capability = Screen::Capability;

VirtualBackend* backend = nullptr;
bool hasTheSeat = true;
[[maybe_unused]] bool hasLightSensor = false;

// KWin's own version of the function that calls this, which has taken its name.
template <class Signature>
[[gnu::noinline]] Signature* replaced() {
    Dl_info caller{};
    dladdr(__builtin_return_address(0), &caller);
    return reinterpret_cast<Signature*>(dlsym(RTLD_NEXT, caller.dli_sname));
}

template <class Field, class Value>
void take(Field& field, const std::optional<Value>& given) {
    if (given) {
        field = Value{*given};
    }
}

void refreshCapabilities(Screen& screen) {
    const BrightnessDevice* device = screen.brightnessDevice();
    const bool hdr = screen.highDynamicRange();
    const bool adjustable = hdr || device || screen.allowSdrSoftwareBrightness();
    auto information = screen.m_information;
    information.capabilities |= Capability::HighDynamicRange;
    information.capabilities |= Capability::WideColorGamut;
    information.capabilities.setFlag(Capability::BrightnessControl, adjustable);
#if !KWIN_6_3
    const bool wears = !hdr && device && device->usesDdcCi();
    information.capabilities.setFlag(Capability::AutomaticBrightness, adjustable && hasLightSensor && !wears);
    information.capabilities.setFlag(Capability::DdcCi, screen.detectedDdcCi());
#endif
    screen.setInformation(information);
}

void publishPixelFactor(const Screen& screen) {
    const BrightnessDevice* device = screen.brightnessDevice();
    const bool hdr = screen.highDynamicRange();
    double factor = 1;
    if (hdr || (!device && screen.allowSdrSoftwareBrightness())) {
        factor = screen.currentBrightness().value_or(screen.brightnessSetting());
    }
#if !KWIN_6_3
    if (hdr || !device || device->usesDdcCi()) {
        factor *= screen.currentDimming();
    }
#endif
    QSaveFile file(u"%1/%2.pixels"_s.arg(qEnvironmentVariable("XDG_RUNTIME_DIR"), screen.name()));
    if (file.open(QIODevice::WriteOnly)) {
        file.write(QByteArray::number(factor));
        file.commit();
    }
}

// In 6.3 the level that the compositor asks for has the dimming in it.
void show(Screen& screen, double level, [[maybe_unused]] double dimming = 1) {
    BrightnessDevice* device = screen.highDynamicRange() ? nullptr : screen.brightnessDevice();
    auto state = screen.m_state;
    state.currentBrightness = level;
#if !KWIN_6_3
    state.currentDimming = dimming;
    if (device && !device->usesDdcCi()) {
        level *= dimming;
    }
#endif
    if (device) {
        device->setBrightness(level);
    }
    screen.setState(state);
    publishPixelFactor(screen);
    // A DRM output is repainted for its new colour description, and that is what keeps a fade going.
    screen.renderLoop()->scheduleRepaint();
}

void showFrame(Screen& screen, const OutputFrame& frame) {
    const double level = frame.brightness().value_or(screen.currentBrightness().value_or(screen.brightnessSetting()));
#if KWIN_6_3
    if (frame.brightness() != screen.currentBrightness()) {
        show(screen, level);
    }
#else
    const double dimming = frame.dimmingFactor().value_or(screen.currentDimming());
    if (level != screen.currentBrightness() || dimming != screen.currentDimming()) {
        show(screen, level, dimming);
    }
#endif
}

void applyBrightness(Screen& screen, const OutputChangeSet& change) {
    auto state = screen.m_state;
    take(state.highDynamicRange, change.highDynamicRange);
    take(state.wideColorGamut, change.wideColorGamut);
    take(state.referenceLuminance, change.referenceLuminance);
    take(state.brightnessSetting, change.brightness);
    take(state.dimming, change.dimming);
    take(state.allowSdrSoftwareBrightness, change.allowSdrSoftwareBrightness);
#if !KWIN_6_3
    take(state.brightnessDevice, change.brightnessDevice);
    take(state.detectedDdcCi, change.detectedDdcCi);
    take(state.allowDdcCi, change.allowDdcCi);
    take(state.automaticBrightness, change.automaticBrightness);
    take(state.autoBrightnessCurve, change.autoBrightnessCurve);
    take(state.lastBrightnessAdjustmentReason, change.brightnessReason);
    if (state.brightnessDevice && !state.highDynamicRange) {
        take(state.currentBrightness, change.currentHardwareBrightness);
    }
    if (state.allowSdrSoftwareBrightness != screen.allowSdrSoftwareBrightness()) {
        state.currentBrightness.reset();
    }
#endif
    screen.setState(state);
    refreshCapabilities(screen);
    if (screen.brightnessDevice() && screen.highDynamicRange() && screen.isInternal()) {
        screen.brightnessDevice()->setBrightness(1);
    }
    publishPixelFactor(screen);
}

QByteArray contents(const QString& path) {
    QFile file(path);
    return file.open(QIODevice::ReadOnly) ? file.readAll() : QByteArray();
}

std::map<QString, QByteArray> edidsByConnector() {
    std::map<QString, QByteArray> edids;
    for (const QFileInfo& folder : QDir(u"/sys/class/drm"_s).entryInfoList({u"card*-*"_s}, QDir::Dirs)) {
        if (contents(folder.filePath() + u"/status"_s).startsWith("connected")) {
            edids[folder.fileName().section(u'-', 1)] = contents(folder.filePath() + u"/edid"_s);
        }
    }
    return edids;
}

void unplug(Screen* screen) {
#if KWIN_6_3
    auto state = screen->m_state;
    state.enabled = false;
    screen->setState(state);
    backend->screens.removeOne(screen);
    Q_EMIT backend->outputRemoved(screen);
    Q_EMIT backend->outputsQueried();
    screen->unref();
#else
    backend->removeVirtualOutput(screen);
#endif
}

void followConnectors() {
    if (!hasTheSeat) {
        return;
    }
    auto edids = edidsByConnector();
    for (Screen* screen : QList(backend->screens)) {
        if (edids.erase(screen->name()) == 0) {
            unplug(screen);
        }
    }
    for (const auto& [connector, edid] : edids) {
        VirtualBackend::OutputInfo info;
        info.internal = connector.startsWith(u"eDP");
        info.edid = edid;
        info.connector = connector;
        backend->addOutput(info);
    }
}

// In another user's turn KWin has no graphics card: it draws no frame, and can apply no configuration.
void followTheSeat() {
    const bool ours = contents(u"/run/systemd/seats/seat0"_s).contains("\nACTIVE=" + qgetenv("XDG_SESSION_ID") + '\n');
    if (std::exchange(hasTheSeat, ours) == ours) {
        return;
    }
    for (Screen* screen : backend->screens) {
        ours ? screen->renderLoop()->uninhibit() : screen->renderLoop()->inhibit();
    }
    if (ours) {
        followConnectors();
        Q_EMIT backend->outputsQueried();
    }
}

void afterEachRead(int descriptor, void (*act)()) {
    auto* notifier = new QSocketNotifier(descriptor, QSocketNotifier::Read, backend);
    QObject::connect(notifier, &QSocketNotifier::activated, backend, [=] {
        std::array<char, 8192> ignored{};
        if (read(descriptor, ignored.data(), ignored.size()) > 0) {
            act();
        } else if (errno == ENODEV) {
            notifier->setEnabled(false);
        }
    });
}

void watchTheLaptop() {
    const int uevents = socket(AF_NETLINK, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);
    const sockaddr_nl fromTheKernel{.nl_family = AF_NETLINK, .nl_pad = 0, .nl_pid = 0, .nl_groups = 1};
    if (bind(uevents, reinterpret_cast<const sockaddr*>(&fromTheKernel), sizeof fromTheKernel) != 0) {
        qFatal("cannot listen for uevents");
    }
    afterEachRead(uevents, followConnectors);
    QObject::connect(new QFileSystemWatcher({u"/run/systemd/seats"_s}, backend), &QFileSystemWatcher::directoryChanged,
                     backend, followTheSeat);
    for (const QFileInfo& node : QDir(u"/dev/input"_s).entryInfoList({u"event*"_s}, QDir::Files | QDir::System)) {
        afterEachRead(open(qPrintable(node.filePath()), O_RDONLY | O_NONBLOCK | O_CLOEXEC), [] {
            if (input() && hasTheSeat) {
                input()->simulateUserActivity();
            }
        });
    }
}

} // namespace

// The first call is KWin's own, for its one plain screen. The laptop's take the place of that.
Screen* VirtualBackend::addOutput(const OutputInfo& info) {
    static auto* const real = replaced<Screen*(VirtualBackend*, const OutputInfo&)>();
    if (backend) {
        return real(this, info);
    }
    backend = this;
    unsetenv("LD_PRELOAD");
    // This runs ahead of KWin's own listeners, as a DRM output knows its capabilities from the start.
    connect(this, &OutputBackend::outputAdded, this, [](Screen* screen) {
        screen->m_information.model = screen->edid().monitorName();
        refreshCapabilities(*screen);
    });
    watchTheLaptop();
    followConnectors();
    return nullptr;
}

Outcome OutputBackend::applyOutputChanges(const OutputConfiguration& config) {
    static auto* const real = replaced<Outcome(OutputBackend*, const OutputConfiguration&)>();
    if (!hasTheSeat) {
        return kRefused;
    }
    for (Screen* screen : outputs()) {
        if (const auto change = config.constChangeSet(screen)) {
            applyBrightness(*screen, *change);
        }
    }
    return real(this, config);
}

// A DRM output does this as it hands the frame over, which is a few milliseconds sooner.
void OutputFrame::presented(std::chrono::nanoseconds time, PresentationMode mode) {
    static auto* const real = replaced<void(OutputFrame*, std::chrono::nanoseconds, PresentationMode)>();
    for (Screen* screen : backend->screens) {
        if (screen->renderLoop() == m_loop) {
            showFrame(*screen, *this);
        }
    }
    real(this, time, mode);
}

#if KWIN_6_3
void Output::setBrightnessDevice(BrightnessDevice* device) {
    m_brightnessDevice = device;
    if (device && allowSdrSoftwareBrightness() && device->observedBrightness()) {
        auto state = m_state;
        state.currentBrightness = state.brightnessSetting = *device->observedBrightness();
        setState(state);
    }
    show(*this, currentBrightness().value_or(brightnessSetting()));
}
#else
void BackendOutput::unsetBrightnessDevice() {
    m_state.brightnessDevice = nullptr;
    refreshCapabilities(*this);
}

void BackendOutput::setAutoBrightnessAvailable(bool available) {
    hasLightSensor = available;
    refreshCapabilities(*this);
}
#endif
