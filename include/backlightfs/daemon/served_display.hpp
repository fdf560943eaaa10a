#pragma once

#include "backlightfs/daemon/automation.hpp"
#include "backlightfs/daemon/display_on_watch.hpp"
#include "backlightfs/daemon/level_keeper.hpp"
#include "backlightfs/daemon/read_back_watch.hpp"
#include "backlightfs/display/request.hpp"
#include "backlightfs/fs/backend.hpp"

namespace blfs::daemon {

// A display with its policy and its checks, and what each of its files means.
class ServedDisplay : public fs::Backend {
public:
    struct Change {
        bool hardwareWritten = false;
        bool throughBrightness = false; // The kernel has told that file's watchers itself.
    };
    struct Hooks {
        std::function<void(ServedDisplay&, Change)> changed;
        Callback needsChanged;
    };

    ServedDisplay(Context& context, const World& world, OpenedDisplay opened, std::optional<policy::Learned> learned,
                  std::unique_ptr<Worker> worker, Hooks hooks);

    void read(fs::File file, Text reply) override;
    void write(fs::File file, std::string_view text, Done reply) override;
    [[nodiscard]] fs::Ownership ownership(fs::File file) const override;
    [[nodiscard]] Result<> setOwnership(fs::File file, const fs::Ownership& wanted) override;
    [[nodiscard]] Result<> hold() override;
    void release() override;
    [[nodiscard]] fs::LineStream& trace() override { return automation_.trace(); }
    void traceOpened() override { automation_.beginTrace(); }

    [[nodiscard]] const std::string& name() const { return display_.source().name; }
    [[nodiscard]] Display& display() { return display_; }
    [[nodiscard]] const Display& display() const { return display_; }
    [[nodiscard]] Automation& automation() { return automation_; }
    [[nodiscard]] ReadBackWatch& readBack() { return readBack_; }

    // What `brightness` and `actual_brightness` read.
    [[nodiscard]] Slider target() const;
    [[nodiscard]] Slider shown() const;
    // When either was last read.
    [[nodiscard]] Millis lastRead() const { return lastRead_; }

    // A dead device shows the level of `panel`, and moves it. Null ends that.
    void mirror(ServedDisplay* panel);
    [[nodiscard]] const ServedDisplay* mirrored() const { return mirrored_; }

    // The display may have come on.
    void lookAgain();
    void saveNow();
    // Takes up the context's configuration.
    void reconfigure();
    void handle(const policy::Event& event);
    // Heads for the same share of the slider as another display, at a rate that a monitor can bear.
    void follow(double share);

private:
    // A value written to a mirror, and the panel's for it.
    struct Reflection {
        Slider own;
        Slider panels;
    };

    [[nodiscard]] Slider fromPanel(Slider panels) const;
    [[nodiscard]] Slider toPanel(Slider own) const;
    [[nodiscard]] bool mirrors(fs::File file) const;
    void wishOnMirror(Reflection wanted, Millis fade, Done reply);
    void requestOnMirror(const display::Request& request, Done reply);

    [[nodiscard]] std::string stepsText() const;
    void writePower(int power, Done reply);
    [[nodiscard]] std::string text(fs::File file) const;
    [[nodiscard]] Result<> writeControl(fs::File file, std::string_view text);
    void writeRequest(std::string_view text, Done reply);
    void wish(Slider slider, Millis fade, Done reply);
    void setOwnLight(Slider slider, Millis fade, Done reply);
    [[nodiscard]] int realFile(fs::File file) const;

    Context& context_;
    const World& world_;
    Hooks hooks_;
    config::DisplayConfig configured_; // As the file had it, before any change through `control`.
    std::map<fs::File, fs::Ownership> owners_;
    bool levelIsReadable_;
    bool held_ = false;
    int writersOfBrightness_ = 0;
    std::optional<double> followed_;
    ServedDisplay* mirrored_ = nullptr;
    std::optional<Reflection> reflection_;
    Millis lastRead_{0};
    Throttle followPace_;
    Display display_;
    Automation automation_;
    ReadBackWatch readBack_;
    DisplayOnWatch displayOn_;
    LevelKeeper level_;
};

} // namespace blfs::daemon
