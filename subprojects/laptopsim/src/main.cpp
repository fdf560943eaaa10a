#include "core/fuse_server.hpp"
#include "core/host_files.hpp"
#include "core/sandbox.hpp"
#include "core/supervisor.hpp"
#include "laptop.hpp"
#include "report/rebuild.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace laptopsim {
namespace {

constexpr int exitBadUsage = 2;
constexpr int exitUnavailable = 77;
constexpr int exitFailed = 125;

struct Options {
    std::optional<Field> report;
    std::string kernel;
    Parts parts;
    Words command;
    bool relayProc = false;
    bool help = false;
};

void printHelp() {
    std::printf(
        "Usage: laptopsim [--laptop NAME] [--kernel RELEASE] [KEY=VALUE]... [--add KIND [KEY=VALUE]...]...\n"
        "                 [--relay-proc] -- COMMAND\n"
        "       laptopsim --from FILE [--add KIND [KEY=VALUE]...]... [--relay-proc] -- COMMAND\n\n"
        "Runs COMMAND on a simulated laptop, g2 by default, or on the one that `backlightfs report` has\n"
        "described in FILE. Settings apply to the device added last or, before any --add, to the laptop's first.\n"
        "The controls are in %s.\n\nLaptops: %s\n\nKinds: %s\n",
        controlFolder.c_str(), join(laptopNames(), " ").c_str(), join(kindNames(), " ").c_str());
}

Options parseOptions(const Words& words) {
    Options options;
    std::optional<std::string> laptop;
    Words firstSettings;
    Parts added;
    auto word = words.begin();
    const auto value = [&] {
        if (++word == words.end()) {
            throw BadInput(words.back() + " needs a value");
        }
        return *word;
    };
    for (; word != words.end() && *word != "--"; ++word) {
        if (*word == "--laptop") {
            laptop = value();
        } else if (*word == "--from") {
            options.report = loadReport(value());
        } else if (*word == "--kernel") {
            options.kernel = value();
        } else if (*word == "--add") {
            added.push_back({value()});
        } else if (*word == "--relay-proc") {
            options.relayProc = true;
        } else if (*word == "--help") {
            options.help = true;
        } else if (word->starts_with('-') || word->find('=') == std::string::npos) {
            throw BadInput("'" + *word + "' is neither an option nor KEY=VALUE; the command goes after --");
        } else {
            (added.empty() ? firstSettings : added.back()).push_back(*word);
        }
    }
    options.command.assign(word == words.end() ? word : word + 1, words.end());
    if (options.command.empty() && !options.help) {
        throw BadInput("no command; give one after --");
    }
    if (options.report && (laptop.value_or("bare") != "bare" || !options.kernel.empty())) {
        throw BadInput("--from gives the whole laptop, so leave out --laptop and --kernel");
    }
    options.kernel = options.kernel.empty() ? kernelOf(laptop.value_or("")) : options.kernel;
    options.parts = partsOf(laptop.value_or(options.report ? "bare" : "g2"));
    if (!options.parts.empty()) {
        options.parts.front().insert(options.parts.front().end(), firstSettings.begin(), firstSettings.end());
    } else if (!firstSettings.empty()) {
        throw BadInput("'" + firstSettings.front() + "' has no device to apply to; put it after --add KIND");
    }
    options.parts.insert(options.parts.end(), added.begin(), added.end());
    return options;
}

int run(const Options& options) {
    if (options.help) {
        printHelp();
        return 0;
    }
    // Without this libudev takes no device that is not on a real sysfs.
    setenv("SYSTEMD_DEVICE_VERIFY_SYSFS", "0", 1);

    // The supervisor outlives the server: a process stuck in a simulated file can be killed only once that is gone.
    Supervisor supervisor;
    Loop loop;
    Tree tree;
    const Sandbox sandbox(tree, options.relayProc);
    Machine machine(loop, tree);
    Laptop laptop(machine);
    const FuseServer server(loop, tree, Sandbox::mountTree());
    sandbox.coverHost();
    if (options.report) {
        rebuildSystem(*options.report);
    } else if (!options.kernel.empty()) {
        setKernelRelease(options.kernel);
    }
    loop.call([&] {
        if (options.report) {
            rebuildDevices(*options.report, machine, laptop);
        }
        for (const auto& part : options.parts) {
            laptop.add(part);
        }
    });
    return supervisor.run(options.command);
}

int fail(const std::exception& error, int status) {
    std::fprintf(stderr, "laptopsim: %s\n", error.what());
    return status;
}

} // namespace
} // namespace laptopsim

int main(int argc, char** argv) {
    using namespace laptopsim;
    try {
        return run(parseOptions({argv + 1, argv + argc}));
    } catch (const BadInput& error) {
        return fail(error, exitBadUsage);
    } catch (const Unavailable& error) {
        return fail(error, exitUnavailable);
    } catch (const std::exception& error) {
        return fail(error, exitFailed);
    }
}
