#include "core/host_files.hpp"

#include "core/sandbox.hpp"

#include <sys/utsname.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace laptopsim {

namespace stdfs = std::filesystem;

void writeForAll(const std::string& path, const std::string& text) {
    if (!(std::ofstream(path, std::ios::binary) << text << std::flush)) {
        throw std::runtime_error("cannot write " + path);
    }
    stdfs::permissions(path, stdfs::perms{0644});
}

void coverFile(const std::string& target, const std::string& text) {
    const std::string source = scratchFolder + "/" + stdfs::path(target).filename().string();
    writeForAll(source, text);
    bindMount(source, target);
}

bool isPlainName(const std::string& name, std::string_view punctuation) {
    const auto isPlain = [&](unsigned char c) {
        return std::isalnum(c) != 0 || punctuation.find(static_cast<char>(c)) != std::string_view::npos;
    };
    return !name.empty() && name.front() != '.' && std::ranges::all_of(name, isPlain);
}

void setKernelRelease(const std::string& release) {
    utsname host{};
    if (!isPlainName(release, "._+~-") || release.size() >= sizeof host.release) {
        throw BadInput("'" + release + "' is no kernel's release");
    }
    if (uname(&host) == 0 && release == host.release) {
        return;
    }
    const std::string library = scratchFolder + "/uname.so";
    const std::string list = "/etc/ld.so.preload";
    coverFile("/proc/sys/kernel/osrelease", release + '\n');
    stdfs::copy_file(stdfs::read_symlink("/proc/self/exe").replace_filename("laptopsim-uname.so"), library);
    stdfs::permissions(library, stdfs::perms{0755});
    // /etc is this namespace's own folder, but a file in it is the host's.
    if (!stdfs::exists(stdfs::symlink_status(list))) {
        writeForAll(list, "");
    }
    coverFile(list, library + '\n');
}

} // namespace laptopsim
