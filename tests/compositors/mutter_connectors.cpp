// Preloaded into `gnome-shell --headless`, whose virtual monitors have no connector and no backlight.
// It names them after the words in MUTTER_CONNECTORS, makes an eDP one the built-in panel, and lets mutter look for
// each one's backlight as it does on real hardware. Every decision stays with mutter.

#include <dlfcn.h>

#include <cstdarg>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <sstream>
#include <string>
#include <string_view>

namespace {

using GType = std::size_t;

struct TypeQuery {
    GType type;
    const char* name;
    unsigned classSize;
    unsigned instanceSize;
};

// The start of MetaOutputInfo, in mutter 48 and 51.
struct OutputInfo {
    int references;
    int isVirtual;
    char* name;
    void* identity[5];
    int widthMm;
    int heightMm;
    int subpixelOrder;
    int connectorType;
};

constexpr int displayPort = 10;
constexpr int embeddedDisplayPort = 14;
constexpr int virtualConnector = 1000;

void* backend = nullptr;

[[noreturn]] void giveUp(const char* reason) {
    std::fprintf(stderr, "mutter_connectors does not fit this mutter: %s\n", reason);
    std::abort();
}

template <typename Result, typename... Arguments>
Result call(const char* name, Arguments... arguments) {
    void* function = dlsym(RTLD_DEFAULT, name);
    if (function == nullptr) {
        giveUp(name);
    }
    return reinterpret_cast<Result (*)(Arguments...)>(function)(arguments...);
}

void* createBacklight(void* output, void* error) {
    return call<void*>("meta_backlight_sysfs_new", backend, call<void*>("meta_output_get_info", output), error);
}

// Mutter 48 leaves the backlight to gsd-power. In later ones the last member of MetaOutputClass creates it.
void offerBacklight(void* output) {
    if (dlsym(RTLD_DEFAULT, "meta_backlight_sysfs_new") == nullptr) {
        return;
    }
    TypeQuery query{};
    call<void>("g_type_query", call<GType>("g_type_from_name", "MetaOutput"), &query);
    void** members = *static_cast<void***>(output);
    members[(query.classSize / sizeof(void*)) - 1] = reinterpret_cast<void*>(&createBacklight);
}

void plugIn(void* output) {
    static std::istringstream connectors{[] {
        const char* words = std::getenv("MUTTER_CONNECTORS");
        return words == nullptr ? "" : words;
    }()};
    std::string connector;
    if (!(connectors >> connector)) {
        return;
    }
    auto* info = call<OutputInfo*>("meta_output_get_info", output);
    if (info->connectorType != virtualConnector) {
        giveUp("MetaOutputInfo");
    }
    info->connectorType = connector.starts_with("eDP") ? embeddedDisplayPort : displayPort;
    call<void>("g_free", info->name);
    info->name = call<char*>("g_strdup", connector.c_str());
    offerBacklight(output);
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): it takes the place of GLib's.
extern "C" void* g_object_new(GType type, const char* firstProperty, ...) {
    static auto* const create =
        reinterpret_cast<void* (*)(GType, const char*, va_list)>(dlsym(RTLD_DEFAULT, "g_object_new_valist"));
    static auto* const nameOf = reinterpret_cast<const char* (*)(GType)>(dlsym(RTLD_DEFAULT, "g_type_name"));

    va_list properties;
    va_start(properties, firstProperty);
    void* object = create(type, firstProperty, properties);
    va_end(properties);

    const std::string_view name = nameOf(type);
    if (name == "MetaCrtcVirtual") {
        call<void>("g_object_get", object, "backend", &backend, nullptr);
    } else if (name == "MetaOutputVirtual") {
        plugIn(object);
    }
    return object;
}
