// libFuzzer's entry to every parser. BACKLIGHTFS_FUZZ names the one to run. What a parser accepts is also put to use,
// since input that passes and breaks the next stage is the same fault.
#include "access.hpp"
#include "backlightfs/base/acpi_reply.hpp"
#include "backlightfs/base/duration.hpp"
#include "backlightfs/config/config.hpp"
#include "backlightfs/config/import.hpp"
#include "backlightfs/config/record_format.hpp"
#include "backlightfs/config/state_format.hpp"
#include "backlightfs/config/trace.hpp"
#include "backlightfs/curve/amdgpu.hpp"
#include "backlightfs/curve/atif.hpp"
#include "backlightfs/curve/faults.hpp"
#include "backlightfs/display/request.hpp"
#include "backlightfs/display/settings.hpp"
#include "backlightfs/display/unused_settings.hpp"
#include "backlightfs/fs/kernel_number.hpp"
#include "backlightfs/hw/acpi/acpi_levels.hpp"
#include "backlightfs/hw/acpi/ibm_status.hpp"
#include "backlightfs/hw/ddc/ddc_frame.hpp"
#include "backlightfs/hw/ddc/edid.hpp"
#include "backlightfs/hw/input/input_capabilities.hpp"
#include "backlightfs/hw/input/input_events.hpp"
#include "backlightfs/hw/sysfs/video_bios.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/usb/hid_descriptor.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <numeric>

namespace {

using namespace blfs;
using Bytes = std::span<const std::uint8_t>;

constexpr std::array tunablePolicies{policy::Kind::Learned,    policy::Kind::Adaptive, policy::Kind::Stepped,
                                     policy::Kind::Frontlight, policy::Kind::Schedule, policy::Kind::Activity};

void require(bool holds, const char* what) {
    if (!holds) {
        std::fprintf(stderr, "broken: %s\n", what);
        std::abort();
    }
}

std::string_view textOf(Bytes bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

void useMapping(const curve::Transfer& transfer, const curve::Settings& settings, const curve::LuminanceTable& table) {
    const Raw top = transfer.segments.back().last;
    const Slider max{settings.maxBrightness.value_or(std::max(1, top.value))};
    const auto mapping =
        curve::Mapping::make(transfer, settings, {settings.rawRange.value_or(RawRange{Raw{0}, top}), max, table});
    double last = 0;
    for (std::int64_t step = 0; mapping && step <= 8; ++step) {
        const Slider slider{static_cast<int>(max.value * step / 8)};
        const double drive = transfer.driveAt(mapping->ladder().rawAt(mapping->placeOf(slider).rung));
        require(drive > 0 && drive >= last, "the light rises with the slider and is never dark");
        require(mapping->step(slider, -1) <= slider && mapping->step(slider, 1) >= slider, "keys go the right way");
        last = drive;
    }
}

void usePolicies(const policy::Parameters& parameters, const std::vector<policy::Event>& events) {
    for (const auto kind : tunablePolicies) {
        policy::Start start;
        start.hasSensor = true;
        const auto policy = policy::typeOf(kind).make(parameters, start);
        Millis now{0};
        for (const policy::Event& event : events) {
            now += Millis{3000};
            for (auto due = policy->deadline(); due && *due <= now; due = policy->deadline()) {
                policy->expire(*due);
            }
            policy->handle(event, now);
            const double output = policy->target().value_or(policy::Target{}).light.output.value;
            require(output >= 0 && output <= 1, "a target is an output");
        }
    }
}

void useConfig(const config::Config& config) {
    useMapping(curve::linearTransfer({Raw{0}, Raw{9}}, false), config.defaults.curve, {});
    for (const auto& [name, display] : config.devices) {
        useMapping(curve::linearTransfer({Raw{0}, Raw{19200}}, false), display.curve,
                   {12, 255, display.luminanceTable});
    }
    require(display::unusedSettings(config).size() <= config.warnings.size() + config.givenKeys.size(),
            "a key is reported once");
    usePolicies(config.policies, {Lux{30}, policy::UserLight{{Output{0.4}}}, policy::Key::Up, policy::Power::Battery,
                                  Lux{9000}, Lux{9000}, policy::Screen::Dim, Lux{0}, policy::Screen::Doze});
}

void useImport(const Result<config::Imported>& imported) {
    if (imported) {
        const auto config = config::parse(imported->toml, "import");
        require(config.has_value(), "an importer prints a valid configuration");
        useConfig(*config);
    }
}

void fuzzAttribute(Bytes bytes) {
    const std::string_view text = textOf(bytes);
    if (const auto number = fs::parseKernelNumber(text)) {
        require(*number == std::strtoull(std::string{text}.c_str(), nullptr, 0),
                "a number is what strtoull makes of it");
    }
    require(parseDuration(text).value_or(Millis{1}) > Millis{0}, "a duration is positive");
    if (const auto request = display::Request::parse(text)) {
        const Slider slider = request->resolve({Slider{40}, Slider{100}, Slider{35}, Slider{45}}).value_or(Slider{});
        require(slider >= Slider{0} && slider <= Slider{100}, "a request stays on the slider");
    }
    for (const auto kind : tunablePolicies) {
        if (const auto merged = config::mergeParameters(kind, {}, text)) {
            require(config::mergeParameters(kind, {}, config::formatParameters(kind, *merged))
                            .value_or(policy::Parameters{}) == *merged,
                    "parameters read back as they were set");
        }
    }
}

void fuzzAtif(Bytes bytes) {
    useImport(config::importAtif(textOf(bytes), "reply", "amdgpu_bl0"));
    const auto buffer = parseAcpiBuffer(textOf(bytes));
    if (const auto table = curve::decodeAtif(buffer ? Bytes{*buffer} : bytes)) {
        const auto generation = static_cast<curve::amdgpu::Generation>(bytes.size() % 7);
        const curve::amdgpu::Driver driver{generation, table->minSignal * 257, table->maxSignal * 257};
        useMapping(driver.transfer(curve::amdgpu::staircaseOf(generation, table->points)), {}, *table);
    }
}

void fuzzBcl(Bytes bytes) {
    if (const auto levels = hw::parseBcl(textOf(bytes))) {
        const auto& list = levels->ascending;
        require(list.size() >= 2 && std::ranges::adjacent_find(list, std::greater_equal{}) == list.end(),
                "levels rise");
        const Raw raw = hw::BqcDecoder{*levels}.decode(levels->listed.front()).value_or(Raw{});
        require(raw.value >= 0 && raw.value < std::ssize(list), "_BQC names a level");
        useMapping(curve::linearTransfer({Raw{0}, Raw{static_cast<int>(list.size()) - 1}}, false, list), {}, {});
    }
}

void fuzzDdc(Bytes bytes) {
    std::vector<std::uint8_t> frame{bytes.begin(), bytes.end()};
    // Mutation rarely keeps a checksum, so each input is tried with a right one too.
    for (int round = 0; round < 2; ++round) {
        const hw::DdcReply reply = hw::decodeDdcReply(frame);
        require(reply.kind != hw::DdcReply::Kind::Value || reply.max > 0, "a value comes with a maximum");
        frame.resize(11);
        frame[10] = static_cast<std::uint8_t>(std::accumulate(frame.begin(), frame.end() - 1, 0x50, std::bit_xor{}));
    }
}

void fuzzEdid(Bytes bytes) {
    std::vector<std::uint8_t> block{bytes.begin(), bytes.end()};
    for (int round = 0; round < 2; ++round) {
        const hw::Edid edid = hw::decodeEdid(block).value_or(hw::Edid{});
        require(std::ranges::all_of(edid.model + edid.identity, [](char c) { return c >= ' ' && c <= '~'; }) &&
                    edid.identity.find_first_of("/ .\"") == std::string::npos,
                "an EDID's strings are plain text");
        block.resize(hw::edidBlockSize);
        block.back() = static_cast<std::uint8_t>(-std::accumulate(block.begin(), block.end() - 1, 0));
    }
}

void fuzzHid(Bytes bytes) {
    const auto controls = hw::parseHidDescriptor(bytes).value_or(std::nullopt);
    if (!controls) {
        return;
    }
    require(controls->least < controls->most && controls->report.bytes <= hw::maxHidReportBytes &&
                controls->report.dataBytes <= controls->report.bytes,
            "a brightness has a range, in a report within the limit");
    std::vector<std::uint8_t> report(controls->report.dataBytes, controls->report.id);
    for (const int level : {controls->least, controls->most}) {
        hw::writeHidField(report, controls->brightness, level);
        hw::writeHidField(report, controls->duration.value_or(hw::HidField{}), 0);
        require(hw::readHidField(report, controls->brightness, controls->least < 0) == level &&
                    report.front() == controls->report.id,
                "a level reads back from its report");
    }
    require(!controls->edid || controls->edid->firstByte + hw::edidBlockSize <= controls->edid->report.bytes,
            "an EDID lies within its report");
}

void fuzzTrace(Bytes bytes) {
    if (const auto trace = config::parseTrace(textOf(bytes), "trace", 255)) {
        std::vector<policy::Event> events;
        for (const auto& row : trace->events) {
            events.push_back(row.event);
        }
        usePolicies({}, events);
    }
}

void useRecord(const Result<config::Record>& record) {
    if (!record) {
        return;
    }
    require(config::parseRecord(config::formatRecord(*record), "state", "boot").has_value(), "a record saves again");
    require(record->pauses.size() <= config::mostPauses, "pauses are few");
    require(std::abs(record->match.value_or(config::Match{}).offset) <= 1, "an offset is a share");
    for (const auto& [name, saved] : record->saved) {
        require(saved.max > Slider{0}, "a saved slider has a length");
    }
    policy::Memory memory = record->memory;
    policy::Host host{{}, memory};
    for (const policy::Kind kind : {memory.overridden, policy::Kind::Adaptive, policy::Kind::Learned}) {
        host.launch(kind == policy::Kind::Auto ? policy::Kind::Manual : kind, {});
        for (const double lux : {0, 300, 300, 300}) {
            host.handle(Lux{lux}, {});
        }
        const double output = host->target().value_or(policy::Target{}).light.output.value;
        require(output >= 0 && output <= 1, "an output is a share");
    }
}

void fuzzState(Bytes bytes) {
    if (const auto stored = config::parseTransfer(textOf(bytes), "state", {"amdgpu_bl0", "6.16.0+1", 62451, "pwm"})) {
        useMapping(stored->transfer, {}, stored->transfer.table.value_or(curve::LuminanceTable{}));
        require(curve::describeFaults(stored->transfer).size() < 10, "faults are summed up");
    }
    for (const RawRange& range : config::parseUnusable(textOf(bytes), "state").value_or(std::vector<RawRange>{})) {
        require(Raw{0} <= range.first && range.first <= range.last, "unusable values are a range");
    }
    useRecord(config::parseRecord(textOf(bytes), "state", "boot"));
    for (const std::string_view kind : config::version1Kinds) {
        useRecord(config::parseVersion1(textOf(bytes), "state", kind, {}));
    }
}

void fuzzVbt(Bytes bytes) {
    const double duty = hw::leastDutyInVbt(textOf(bytes)).value_or(0.1);
    require(duty > 0 && duty < 0.26, "a least duty is within the driver's limits");
    static_cast<void>(hw::intelDimsOverAux(400, textOf(bytes), -1));
}

void fuzzKernelText(Bytes bytes) {
    const std::string text{textOf(bytes)};
    require(hw::parseIbmStatus(text).top.value_or(0) >= 0, "a top level is not negative");
    const hw::InputDevice device = hw::classifyInput({text, text, text, text});
    require(device.keys || !device.brightnessKeys, "brightness keys are keys");
}

// What the keeper makes of a packet, before it touches a device.
void fuzzKeeper(Bytes bytes) {
    const link::Packet packet{link::decode(textOf(bytes))};
    require(textOf(bytes).starts_with(link::encode(packet.words)), "a packet's words are its bytes");
    static_cast<void>(hw::inputIn(packet));
    static_cast<void>(keeper::routesIn(textOf(bytes)));
    keeper::Access unconfigured{"/dev/null"};
    const std::string& argument = packet.text(1);
    require(!unconfigured.mayCall(argument) ||
                ((argument.ends_with("._BCL") || argument.ends_with(hw::atifTableCall)) &&
                 argument.find_first_of(" \t\n") >= argument.rfind('.')),
            "with no configuration, ACPI is only asked for tables");
    require(!unconfigured.mayOpen({argument}, true) ||
                (argument.find("..") == std::string::npos &&
                 (argument.starts_with("/sys/") || argument.starts_with("/proc/acpi/") ||
                  argument.starts_with("/dev/i2c-") || argument.starts_with("/dev/hidraw"))),
            "with no configuration, only devices are written");
}

// A change that anyone who may set the light can send.
void fuzzSettings(Bytes bytes) {
    const auto findSources = [](const config::Config& config, config::RecordBook& book) {
        hw::LightScan scan;
        scan.keyboards.push_back({"k", "/sys/k"});
        std::vector<hw::BacklightDevice> devices(2);
        devices[0].name = "a";
        devices[1].name = "b";
        return display::listSources(config, devices, scan, book);
    };
    config::RecordBook book;
    static_cast<void>(findSources({}, book));
    const config::RecordBook before = book;
    require(display::changeSettings(textOf(bytes), {}, book, findSources) || book.records == before.records,
            "a refusal changes nothing");
    const config::Config config = display::inForce({}, book);
    const auto sources = findSources(config, book);
    for (const hw::Source& source : sources) {
        const config::DisplayConfig& own = source.configIn(config);
        require(own.route == config::RouteConfig{} && !own.curve.rawRange, "no stored setting names a route");
    }
    for (const auto& [identity, record] : book.records) {
        const auto again = config::parseRecord(config::formatRecord(record), "state", record.boot);
        require(again && again->settings == record.settings, "what is stored opens again");
    }
    static_cast<void>(display::describeSettings(config, sources));
}

const std::map<std::string_view, void (*)(Bytes)> targets{
    {"android", [](Bytes bytes) { useImport(config::importAndroid(textOf(bytes), "config.xml")); }},
    {"atif", fuzzAtif},
    {"attribute", fuzzAttribute},
    {"bcl", fuzzBcl},
    {"config", [](Bytes bytes) { static_cast<void>(config::parse(textOf(bytes), "config").map(useConfig)); }},
    {"ddc", fuzzDdc},
    {"edid", fuzzEdid},
    {"hid", fuzzHid},
    {"keeper", fuzzKeeper},
    {"kernel-text", fuzzKernelText},
    {"settings", fuzzSettings},
    {"state", fuzzState},
    {"trace", fuzzTrace},
    {"vbt", fuzzVbt},
};

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const auto target = [] {
        const char* name = std::getenv("BACKLIGHTFS_FUZZ");
        require(name != nullptr && targets.contains(name), "BACKLIGHTFS_FUZZ names a parser");
        return targets.at(name);
    }();
    target({data, size});
    return 0;
}
