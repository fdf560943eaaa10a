#include "backlightfs/daemon/runtime/confinement.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/daemon/runtime/capabilities.hpp"
#include "backlightfs/daemon/runtime/exhaustion.hpp"

#include <grp.h>
#include <linux/hidraw.h>
#include <linux/i2c-dev.h>
#include <pwd.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <memory>

namespace blfs::daemon {
namespace {

// What is denied, not what is allowed: a newer C library's choice of calls must not cost anyone their light. The
// systemd unit adds a list of allowed calls.
constexpr std::string_view deniedCalls =
    "acct add_key bpf chroot delete_module fanotify_init finit_module fsconfig fsmount fsopen fspick init_module "
    "io_uring_enter io_uring_register io_uring_setup ioperm iopl kcmp kexec_file_load kexec_load keyctl mknod mknodat "
    "modify_ldt mount mount_setattr move_mount open_by_handle_at open_tree perf_event_open personality pidfd_getfd "
    "pivot_root process_vm_readv process_vm_writev quotactl reboot request_key setns swapoff swapon syslog umount "
    "umount2 unshare userfaultfd vmsplice";

Result<> filterSystemCalls() {
    const std::unique_ptr<void, void (*)(void*)> filter{seccomp_init(SCMP_ACT_ALLOW), seccomp_release};
    int status = filter ? 0 : -ENOMEM;
    const auto deny = [&](const std::string& call, std::vector<scmp_arg_cmp> when = {}, int code = EPERM) {
        if (const int number = seccomp_syscall_resolve_name(call.c_str()); status == 0 && number != __NR_SCMP_ERROR) {
            status = seccomp_rule_add_array(filter.get(), SCMP_ACT_ERRNO(code), number, when.size(), when.data());
        }
    };
    // The kernel looks at the lower half alone of these arguments.
    const auto is = [](unsigned argument, std::uint32_t value, std::uint32_t mask = ~0U) {
        return scmp_arg_cmp{argument, SCMP_CMP_MASKED_EQ, mask, value & mask};
    };
    for (const std::string_view call : split(deniedCalls, ' ')) {
        deny(std::string{call});
    }
    // A user namespace would bring capabilities back. clone3's flags cannot be seen, and the C library does without it.
    deny("clone", {is(0, CLONE_NEWUSER, CLONE_NEWUSER)});
    deny("clone3", {}, ENOSYS);
    for (unsigned family = 0; family < AF_NETLINK; ++family) {
        if (family != AF_UNIX) {
            deny("socket", {{0, SCMP_CMP_EQ, family, 0}}, EAFNOSUPPORT);
        }
    }
    deny("socket", {{0, SCMP_CMP_GT, AF_NETLINK, 0}}, EAFNOSUPPORT);
    // Typing into the terminal that started us, and on a display's bus any chip but the monitor's DDC/CI and EDID.
    for (const int request : {TIOCSTI, TIOCLINUX, I2C_SLAVE_FORCE, I2C_TENBIT, I2C_RDWR, I2C_SMBUS}) {
        deny("ioctl", {is(1, request)});
    }
    for (unsigned address = 0; address <= 0x7F; ++address) {
        if (address != 0x37 && address != 0x50) {
            deny("ioctl", {is(1, I2C_SLAVE), is(2, address)});
        }
    }
    deny("ioctl", {is(1, HIDIOCGINPUT(0), ~IOCSIZE_MASK)});
    status = status == 0 ? seccomp_load(filter.get()) : status;
    return status == 0 ? Result<>{} : systemFailure(-status, "cannot filter the daemon's system calls");
}

} // namespace

bool isMapped(std::string_view map, unsigned id) {
    constexpr std::size_t longestMap = 16384; // The kernel allows 340 lines of 33 characters.
    const auto text = readFile(fmt::format("/proc/self/{}", map), longestMap);
    const auto covers = [id](std::string_view line) {
        auto fields = split(line, ' '); // first id inside, first id outside, count
        std::erase(fields, "");
        const std::int64_t index = fields.size() == 3 ? id - parseInteger(fields[0]).value_or(0) : -1;
        return index >= 0 && index < parseInteger(fields[2]).value_or(0);
    };
    // A kernel without user namespaces has no such file.
    return !text || std::ranges::any_of(split(*text, '\n'), covers);
}

std::optional<Account> findAccount() {
    if (geteuid() != 0) {
        return std::nullopt;
    }
    // Not `nobody`, whose other processes could then kill the daemon and read its lessons. Neither systemd nor a
    // distribution gives out the ids just below it.
    Account account{65520, 65520};
    if (const passwd* own = getpwnam("backlightfs"); own != nullptr && own->pw_uid != 0) {
        int count = 64;
        account = {own->pw_uid, own->pw_gid, std::vector<gid_t>(count), true};
        account.groups.resize(std::max(0, getgrouplist("backlightfs", account.group, account.groups.data(), &count)));
    } else {
        while (getpwuid(account.user) != nullptr || getgrgid(account.group) != nullptr) {
            account.group = --account.user;
        }
    }
    return isMapped("uid_map", account.user) && isMapped("gid_map", account.group) ? std::optional{account}
                                                                                   : std::nullopt;
}

void actAsNobody(const std::function<void()>& act) {
    const passwd* nobody = getpwnam("nobody");
    const gid_t group = getegid();
    if (nobody != nullptr && setgroups(0, nullptr) == 0 && setegid(nobody->pw_gid) == 0 &&
        seteuid(nobody->pw_uid) == 0) {
        act();
    }
    if (seteuid(0) < 0 || setegid(group) < 0) {
        exitAtOnce("cannot change the user id");
    }
}

Result<> confine(const std::optional<Account>& account) {
    if (account && (cap_setgroups(account->group, account->groups.size(), account->groups.data()) < 0 ||
                    cap_setuid(account->user) < 0)) {
        return systemFailure(errno, "cannot give up root for the user id {}", account->user);
    }
    return keepOnlyCapabilities({}).and_then(filterSystemCalls);
}

} // namespace blfs::daemon
