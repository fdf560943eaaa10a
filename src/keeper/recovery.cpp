#include "recovery.hpp"

#include "backlightfs/base/log.hpp"
#include "backlightfs/hw/ddc/contrast_write.hpp"
#include "backlightfs/hw/system/privileged.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <thread>

namespace blfs::keeper {
namespace {

using namespace std::chrono_literals;

// Retries, because nothing else will restore the light and a transient error would leave the screen dark.
void makeWrites(const Target& target, const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
        const auto send = [&](const Fd& held) { return hw::sendContrast(pathOfDescriptor(held.get()), text); };
        const auto write = [&, bus = hw::busOfContrastWrite(target.path)] { // Its number may be another bus's by now.
            return bus ? Access{""}.open({*bus}, O_RDWR).and_then(send) : hw::writeOrAskLogind(target.path, text);
        };
        auto written = write();
        for (int triesLeft = 4; !written && written.error().code != ENOENT && triesLeft > 0; --triesLeft) {
            std::this_thread::sleep_for(50ms);
            written = write();
        }
        if (!written && written.error().code != ENOENT) {
            log::warning("{}", written.error().message);
        }
    }
}

} // namespace

Recovery::Recovery(std::string file, Backlights& backlights)
    : file_{std::move(file)}, backlights_{backlights},
      writes_{link::decode(readFile(file_, link::longestPacket).value_or(""))} {}

void Recovery::set(const link::Packet& request, Access& access) {
    writes_.clear();
    for (std::size_t at = 1; at + 1 < request.words.size(); at += 2) {
        const std::string& path = request.text(at);
        const std::string& text = request.text(at + 1);
        const Target target = backlights_.resolve(hw::busOfContrastWrite(path).value_or(path));
        if (path == hw::acpiCallFile ? access.mayCall(text) : access.mayOpen(target, true)) {
            writes_.insert(writes_.end(), {path, text});
        }
    }
    if (const std::string draft = file_ + ".new";
        !file_.empty() && openFile(draft, O_WRONLY | O_CREAT) && writeAttribute(draft, link::encode(writes_))) {
        rename(draft.c_str(), file_.c_str());
    }
}

// Each path gets a thread, so that a slow one delays no other.
void Recovery::run() {
    std::map<std::string, std::vector<std::string>> textsByPath;
    for (std::size_t at = 0; at + 1 < writes_.size(); at += 2) {
        textsByPath[writes_[at]].push_back(writes_[at + 1]);
    }
    for (const auto& [path, texts] : textsByPath) {
        running_.push_back(std::async(std::launch::async, makeWrites, backlights_.resolve(path), texts));
    }
    const auto deadline = std::chrono::steady_clock::now() + 300ms;
    std::erase_if(running_, [&](const auto& job) { return job.wait_until(deadline) == std::future_status::ready; });
    writes_.clear();
    unlink(file_.c_str());
}

} // namespace blfs::keeper
