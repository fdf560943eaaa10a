#include "pass_through.hpp"

#include "backlightfs/hw/system/privileged.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace blfs::keeper {

// Calls wait for the driver, as they would without us.
class PassThrough::KernelFiles final : public fs::Backend {
public:
    KernelFiles(daemon::Loop& loop, std::shared_ptr<const Backlight> backlight, Changed changed)
        : backlight_{std::move(backlight)}, changed_{std::move(changed)},
          events_{openFile(backlight_->pathOf(fs::File::ActualBrightness), O_RDONLY).value_or(Fd{})},
          watch_{std::in_place, loop, events_.get(), [this] { onEvent(); }, daemon::Watch::For::Priority} {}

    void read(fs::File file, Text reply) override {
        reply(fs::isInControl(file) ? missing() : readFile(backlight_->pathOf(file), 4096));
    }
    void write(fs::File file, std::string_view text, const fs::Caller& /*caller*/, Done reply) override {
        reply(fs::isInControl(file) ? missing() : hw::writeOrAskLogind(backlight_->pathOf(file), text));
    }
    [[nodiscard]] fs::Ownership ownership(fs::File file) const override {
        struct stat real{};
        stat(backlight_->pathOf(fs::isInControl(file) ? fs::File::Brightness : file).c_str(), &real);
        return {geteuid() == 0 ? real.st_uid : geteuid(), real.st_gid, real.st_mode & ACCESSPERMS};
    }
    [[nodiscard]] Result<> setOwnership(fs::File file, const fs::Ownership& wanted) override {
        return hw::setOwner(backlight_->pathOf(file), wanted.user, wanted.group, wanted.mode);
    }

    // Only a read ends the event. The file of a device that is gone is always ready, as is that of a dead keeper.
    void onEvent() {
        std::array<char, 32> text{};
        if (pread(events_.get(), text.data(), text.size(), 0) < 0 && (errno == ENODEV || errno == ENOTCONN)) {
            return watch_.reset();
        }
        const auto number = [this](fs::File file) {
            return parseInteger(readAttribute(backlight_->pathOf(file)).value_or("")).value_or(0);
        };
        const std::string& name = backlight_->name;
        changed_(name, fs::levelLine(name, number(fs::File::Brightness), number(fs::File::MaxBrightness)));
    }

private:
    static Failure missing() { return systemFailure(fs::noDaemon, "the daemon has stopped"); }

    std::shared_ptr<const Backlight> backlight_;
    Changed changed_;
    Fd events_;
    std::optional<daemon::Watch> watch_;
};

PassThrough::PassThrough(daemon::Loop& loop, const TreeMount& mount, Backlights& backlights, const Changed& changed,
                         const daemon::Callback& served) {
    const fs::Tree::Setup setup{mount.state, backlights.classFolder(), {geteuid(), getegid()}};
    tree_ = fs::Tree::resume(mount.newChannel().value_or(Fd{}), setup, owner_).value_or(nullptr);
    const auto onChanged = [this, changed](const std::string& name, const std::string& line) {
        if (tree() != nullptr) {
            tree_->changed(name);
            tree_->changes().append(line);
        }
        changed(name, line);
    };
    std::vector<fs::Listing> listings;
    for (const std::string& name : listFolder(pathOfDescriptor(backlights.classFolder()))) {
        if (auto backlight = backlights.find(name)) {
            listings.push_back({name, &devices_.emplace_back(loop, std::move(backlight), onChanged)});
        }
    }
    if (tree_) {
        tree_->replace(std::move(listings), {});
        pump_.emplace(loop, tree_->session(), served);
    }
}

void PassThrough::announce() {
    for (KernelFiles& device : devices_) {
        device.onEvent();
    }
}

PassThrough::~PassThrough() {
    if (tree() != nullptr) {
        tree_->session().finish();
    }
}

} // namespace blfs::keeper
