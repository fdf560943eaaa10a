// The kernel's backlight devices, from under a daemon's files if need be.
#include "backlightfs/base/strings.hpp"
#include "backlightfs/cli/access/daemon_link.hpp"
#include "backlightfs/config/state_folder.hpp"
#include "backlightfs/display/driver_model.hpp"
#include "backlightfs/fs/mount_table.hpp"
#include "backlightfs/fs/node.hpp"
#include "backlightfs/hw/system/udev.hpp"
#include "draft.hpp"

#include <sched.h>
#include <sys/mount.h>

#include <filesystem>

namespace blfs::cli::reporting {
namespace {

bool isCovered(const std::string& path) {
    return !ourMounts([&](const Mount& mount) { return mount.path == path; }).empty();
}

// The class view leaves out hidden devices, so under it they are looked for.
std::vector<std::string> backlightFolders() {
    namespace stdfs = std::filesystem;
    const auto targetOf = [](const std::string& folder, const std::string& name) {
        return linkTargetIn(folder, folder, name).value_or("");
    };
    std::vector<std::string> folders;
    if (!isCovered(fs::classFolder)) {
        for (const std::string& name : listFolder(fs::classFolder)) {
            folders.push_back(targetOf(fs::classFolder, name));
        }
        std::erase_if(folders, [](const std::string& folder) { return !hw::isBelow(folder, "/sys/devices"); });
        return folders;
    }
    std::error_code error;
    for (stdfs::recursive_directory_iterator at{"/sys/devices", stdfs::directory_options::skip_permission_denied,
                                                error};
         !error && at != stdfs::end(at); at.increment(error)) {
        const std::string folder = at->path().parent_path();
        if (at->path().filename() == "subsystem" && targetOf(folder, "subsystem") == fs::classFolder) {
            folders.push_back(folder);
        }
    }
    return folders;
}

// A stored transfer names the range and the scale that it was measured under, and anyone may read it.
bool takeFromStore(hw::BacklightDevice& device, const Draft& draft) {
    const config::StateStore store{draft.stateDir, config::StateStore::Access::ReadOnly};
    hw::Source source;
    source.device = device;
    source.binding.measuredAs = device.name;
    for (const std::string& file : config::newestFirst(draft.stateDir, config::fileStem(device.name) + ".", ".toml")) {
        const auto max = parsePrintedNumber(hw::valueIn(draft.stateDir + '/' + file, "max_raw = ").value_or(""));
        display::Hardware hardware;
        hardware.levels.maxRaw = Raw{max.value_or(0)};
        for (const char* scale : {"unknown", "non-linear", "linear", ""}) {
            source.device->scale = scale;
            if (max && store.loadTransfer(display::transferKey(source, hardware))) {
                device.maxRaw = *max;
                device.scale = scale;
                return true;
            }
        }
    }
    return false;
}

// Only root sees under the daemon's files, so for anyone else the daemon's word must do.
void addAsDaemonHasIt(Draft& draft, hw::BacklightDevice& device) {
    device.scale = "unknown";
    const auto isRescaled = [](const auto& table) { return table.second.curve.maxBrightness.has_value(); };
    if (!takeFromStore(device, draft) &&
        (draft.config.defaults.curve.maxBrightness || std::ranges::any_of(draft.config.devices, isRescaled))) {
        device.maxRaw = greatestRawByDaemon(device.name).value_or(device.maxRaw);
    }
    const auto served = draft.servedBy(config::RouteKind::Sysfs);
    const auto light = std::ranges::find_if(served, [&](const Json& each) { return each.at("name") == device.name; });
    const int raw = light != served.end() && light->at("raw").is_number() ? light->at("raw").get<int>() : device.maxRaw;
    const std::string brightness = device.syspath + "/brightness";
    draft.files.putLike(brightness, {{"text", std::to_string(raw)}}, brightness);
    draft.files.put(device.syspath + "/max_brightness", std::to_string(device.maxRaw));
    draft.files.addFile(device.syspath + "/bl_power");
    if (!device.scale.empty() && hw::exists(device.syspath + "/scale")) {
        draft.files.put(device.syspath + "/scale", device.scale);
    }
    draft.backlights[device.syspath] = {{"from", "daemon"}};
}

void addParentOf(Snapshot& files, const std::string& syspath) {
    const std::string parent = hw::parentOf(syspath, "backlight");
    for (const auto& device : {std::optional{parent}, files.addLink(parent + "/physical_node")}) {
        if (device) {
            files.addDevice(*device, {"class"});
        }
    }
}

} // namespace

std::optional<int> greatestRawByDaemon(const std::string& name) {
    const auto mapping =
        requireDaemon().and_then([&](const DaemonLink& link) { return link.ask(fs::verbs::mapping, name); });
    return mapping ? std::optional{Json::parse(*mapping).at("bare").back().front().get<int>()} : std::nullopt;
}

void uncoverKernelsFiles() {
    // Only once the mounts are private does unmounting leave everyone else's alone.
    if (!ourMounts(&Mount::isAttachment).empty() && unshare(CLONE_NEWNS) == 0 &&
        mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0) {
        static_cast<void>(fs::detach());
    }
}

std::vector<hw::BacklightDevice> addBacklights(Draft& draft) {
    Snapshot& files = draft.files;
    // The files of a daemon that does not answer would hold up whoever reads them.
    const bool mayRead = !draft.daemon.is_null() || ourMounts(&Mount::isAttachment).empty();
    auto devices = mayRead ? hw::scanBacklights().devices : std::vector<hw::BacklightDevice>{};
    for (const std::string& syspath : backlightFolders()) {
        files.addDevice(syspath, {"type"});
        files.put(fmt::format("{}/{}", fs::classFolder, hw::baseName(syspath)), {{"link", syspath}});
        addParentOf(files, syspath);
        if (!isCovered(syspath + "/brightness")) {
            files.addDevice(syspath, {"brightness", "max_brightness", "bl_power", "scale"});
            files.addReading(syspath + "/actual_brightness");
            draft.backlights[syspath] = Json::object();
            continue;
        }
        files.isForbidden({{}, EACCES},
                          fmt::format("the kernel's own files of {}, under the daemon's", hw::baseName(syspath)));
        if (const auto device = std::ranges::find(devices, syspath, &hw::BacklightDevice::syspath);
            device != devices.end()) {
            addAsDaemonHasIt(draft, *device);
        }
    }
    return devices;
}

} // namespace blfs::cli::reporting
