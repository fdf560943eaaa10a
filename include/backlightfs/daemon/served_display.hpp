#pragma once

#include "backlightfs/daemon/automation.hpp"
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
    [[nodiscard]] Automation& automation() { return automation_; }
    [[nodiscard]] ReadBackWatch& readBack() { return readBack_; }

    // Takes up the context's configuration.
    void reconfigure();
    void handle(const policy::Event& event);
    // Heads for the same share of the slider as another display, at a rate that a monitor can bear.
    void follow(double share);

private:
    [[nodiscard]] std::string text(fs::File file) const;
    [[nodiscard]] Result<> writeControl(fs::File file, std::string_view text);
    void writeRequest(std::string_view text, Done reply);
    void wish(Slider slider, Millis fade, Done reply);
    [[nodiscard]] int realFile(fs::File file) const;

    Context& context_;
    const World& world_;
    Hooks hooks_;
    config::DisplayConfig configured_; // As the file had it, before any change through `control`.
    std::map<fs::File, fs::Ownership> owners_;
    bool held_ = false;
    int writersOfBrightness_ = 0;
    std::optional<double> followed_;
    Throttle followPace_;
    Display display_;
    Automation automation_;
    ReadBackWatch readBack_;
};

} // namespace blfs::daemon
