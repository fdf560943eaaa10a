// The report's files, links and folders. They exist only in the tree, where no name means more than its letters.
#include "report/rebuild.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

namespace laptopsim {
namespace {

// The tree would put a file into a file or a link, and the kernel follows links.
bool liesInFolders(Tree& tree, const std::string& path) {
    for (std::size_t end = path.find('/', 1); end != std::string::npos; end = path.find('/', end + 1)) {
        if (const Node* above = tree.find(path.substr(0, end)); above != nullptr && !S_ISDIR(above->mode)) {
            return false;
        }
    }
    return true;
}

void checkPlace(const std::string& path, const Field& entry, Tree& tree) {
    if (!isSimulatedPath(path)) {
        entry.refuse("not a plain path below /sys or /proc/acpi");
    }
    if (!liesInFolders(tree, path)) {
        entry.refuse("it lies below a file or a link");
    }
}

Attribute attributeOf(const Field& entry, Machine& machine, bool takesWrites) {
    const auto text = textOfEntry(entry);
    const auto content = std::make_shared<std::string>(text ? *text + (text->empty() ? "" : "\n") : "");
    Attribute attribute{[content] { return *content; }};
    if (takesWrites) {
        attribute.store = [content](std::string_view written) {
            *content = std::string(withoutNewline(written)) + '\n';
        };
    }
    if (entry.isText()) {
        return attribute;
    }
    if (entry["hex"]) {
        *content = entry["hex"].bytes();
    } else if (entry["error"]) {
        const std::string name = entry["error"].text();
        const int code = entry.naming([&] { return parseErrno(name); });
        attribute.show = [code]() -> std::string { throw Errno{code == 0 ? EIO : code}; };
    } else if (entry["hangs"].flag()) {
        attribute.beforeRead = [queue = std::make_shared<WaitQueue>(machine.loop)](Request request, Task read) {
            queue->park(request, std::move(read));
        };
    } else if (!text) {
        entry.refuse("it has none of text, hex, error, hangs, link and folder");
    }
    if (entry["delay_ms"]) {
        attribute.beforeRead = [&loop = machine.loop, delay = entry["delay_ms"].number({0, 60'000})](
                                   Request request, Task read) { delayGate(loop, delay)(request, std::move(read)); };
    }
    return attribute;
}

// Lets a test change what a sensor or a supply says: PATH, a tab or a space, and the text.
void addFileControl(Machine& machine) {
    machine.publishControl(
        "file", {{}, [&machine](std::string_view words) {
                     const std::size_t gap =
                         std::min(words.find(words.find('\t') == std::string_view::npos ? ' ' : '\t'), words.size());
                     const std::string path(words.substr(0, gap));
                     const Node* node = isSimulatedPath(path) ? machine.tree.find(path) : nullptr;
                     if (node == nullptr || !S_ISREG(node->mode) || gap == words.size()) {
                         throw BadInput("write a file's path in /sys/devices, and its new text");
                     }
                     machine.publishText(path, std::string(words.substr(gap + 1)));
                 }});
}

} // namespace

bool isSimulatedPath(std::string_view path) {
    constexpr std::size_t deepest = 48;
    const Words names = split(path, '/');
    const auto isPlain = [](const std::string& name) {
        return name != "." && name != ".." && name.size() <= 255 &&
               std::ranges::none_of(name, [](unsigned char c) { return c < ' '; });
    };
    return (path.starts_with("/sys/") || path.starts_with("/proc/acpi/")) && "/" + join(names, "/") == path &&
           path.size() < 2048 && names.size() <= deepest && std::ranges::all_of(names, isPlain);
}

std::optional<std::string> textOfEntry(const Field& entry) {
    if (entry.isText()) {
        return entry.text();
    }
    return entry["text"] ? std::optional{entry["text"].text()} : std::nullopt;
}

void publishEntry(const std::string& path, const Field& entry, Machine& machine) {
    const unsigned mode = entry.isText() ? 0444 : entry["mode"].mode(0444);
    Attribute attribute = attributeOf(entry, machine, (mode & 0222U) != 0);
    if (path.ends_with("/uevent")) {
        attribute.store = [](std::string_view) {};
    }
    machine.publish(path, std::move(attribute)).mode = S_IFREG | mode;
}

void publishFiles(const Field& files, Machine& machine) {
    Tree& tree = machine.tree;
    Words targets;
    for (const auto& [path, entry] : files.members()) {
        checkPlace(path, entry, tree);
        const Node* existing = tree.find(path);
        if (!entry.isText() && entry["folder"].flag()) {
            tree.folder(path);
        } else if (existing != nullptr && S_ISDIR(existing->mode)) {
            entry.refuse("it would replace a folder");
        } else if (!entry.isText() && entry["link"]) {
            // The text of a link is made here, from where it is and where it leads.
            const std::string& target = targets.emplace_back(entry["link"].text());
            if (!isSimulatedPath(target) || !target.starts_with("/sys/") || !path.starts_with("/sys/")) {
                entry.refuse("a link must stay within /sys, and " + excerpt(target) + " does not");
            }
            tree.relativeLink(path, target);
        } else {
            publishEntry(path, entry, machine);
        }
    }
    for (const std::string& target : targets) {
        if (liesInFolders(tree, target)) {
            tree.folder(target);
        }
    }
    addFileControl(machine);
}

} // namespace laptopsim
