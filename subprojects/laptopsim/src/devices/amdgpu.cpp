// A panel on amdgpu, with its firmware's ATIF method.
#include "devices/amdgpu_model.hpp"
#include "devices/display.hpp"
#include "devices/kinds.hpp"

#include <cerrno>

namespace laptopsim {
namespace {

Pairs parsePoints(std::string_view text) {
    Pairs points = parsePairs(text, {0, 100}, {0, 255});
    for (std::size_t index = 1; index < points.size(); ++index) {
        if (points[index].first < points[index - 1].first || points[index].second <= points[index - 1].second) {
            throw BadInput("luminance:signal pairs must ascend");
        }
    }
    if (points.size() > 99) {
        throw BadInput("a table has at most 99 points");
    }
    return points;
}

std::string acpiBuffer(const std::vector<std::uint8_t>& bytes) {
    Words values;
    for (const auto byte : bytes) {
        values.push_back("0x" + hex(byte, 2));
    }
    return "{" + join(values, ", ") + "}";
}

Int parseAbmLevel(std::string_view text) {
    const auto level = parseAsKernel(text);
    if (level > 4) {
        throw Errno{EINVAL};
    }
    return static_cast<Int>(level);
}

class Amdgpu : public Display {
public:
    Amdgpu(Machine& machine, Settings given, Int number)
        : Display(machine, std::move(given),
                  {.name = "amdgpu_bl" + std::to_string(number), .gpu = "amdgpu", .debugfs = true}),
          answersAtif_(number == 0) {
        auto& table = model_.table;
        table = panelTable(settings.choice("table", panelTableNames()));
        settings.take("points", [&](std::string_view text) { table.points = parsePoints(text); });
        table.minSignal = settings.number("min_signal", table.minSignal, {0, 255});
        table.maxSignal = settings.number("max_signal", table.maxSignal, {0, 255});
        model_.aux = settings.flag("aux", false);
        model_.minNits = settings.number("min_nits", model_.minNits, {0, 100});
        model_.maxNits = settings.number("max_nits", model_.maxNits, {101, 4000});
        model_.overflowWraps = settings.choice("overflow", {"blank", "wrap"}) == "wrap";
        model_.g6Position = settings.choice("g7_position", {"g5", "g6"}) == "g6";
        knob(
            "generation", [this] { return "g" + std::to_string(model_.generation) + (model_.minimumOnce ? "b" : ""); },
            [this](std::string_view text) {
                const std::string chosen =
                    parseChoice(text, {"g0", "g1", "g2", "g3", "g4", "g5", "g6", "g7", "g8", "g8b", "g9"});
                model_.generation = chosen[1] - '0';
                model_.minimumOnce = chosen == "g8b";
            },
            [this] { transferChanged(); });
        flagKnob("curve", model_.curveEnabled, [this] { transferChanged(); });
        choiceKnob("atif", atif_, {"table", "unsupported", "absent"});
        abmLevel_ = settings.number("abmlevel", -1, {-1, 4});
        numberKnob("panel_power_savings", powerSavings_, {0, 4});
        numberKnob("content_dimming", contentDimming_, {0, 90});
    }

private:
    Int maxRaw() const override { return model_.maxBrightness(); }
    Int pwmFor(Int raw) const override { return model_.level(raw); }
    Int readBackFor(Int raw) const override {
        const bool dims = !model_.aux && (abmLevel_ >= 0 ? abmLevel_ : powerSavings_) > 0;
        return model_.actualBrightness(raw) * (100 - (dims ? contentDimming_ : 0)) / 100;
    }
    Int maxPwm() const override { return model_.aux ? model_.highest() : fullPwm; }

    std::string driverScale() const override {
        if (model_.generation <= 3) {
            return "unknown";
        }
        return model_.curveInUse() ? "non-linear" : "linear";
    }

    void install() override {
        Display::install();
        if (abmLevel_ < 0 && !model_.aux && connector()) {
            machine.publish(connector()->device().path() + "/amdgpu/panel_power_savings",
                            {[this] { return line(powerSavings_); },
                             [this](std::string_view text) { powerSavings_ = parseAbmLevel(text); }});
        }
        if (answersAtif_) {
            machine.publishText("/sys/module/amdgpu/parameters/abmlevel", std::to_string(abmLevel_));
            machine.setAcpiMethod(gpu().acpiPath() + ".ATIF", [this](const Words& words) { return callAtif(words); });
        }
    }

    std::string callAtif(const Words& arguments) const {
        if (atif_ == "absent") {
            return "Error: AE_NOT_FOUND";
        }
        const Int function = arguments.empty() ? -1 : parseNumber(arguments[0], anyCount);
        if (function == 0) {
            // Size, version, notification mask, and a function mask with bit 15 for the table.
            return acpiBuffer({12, 0, 1, 0, 0, 0, 0, 0, 0, 0x80, 0, 0});
        }
        if (function != 0x10 || arguments.size() != 2 || !arguments[1].starts_with('b')) {
            return "Error: AE_AML_OPERAND_TYPE";
        }
        const bool supported = atif_ == "table" && arguments[1] == "b030000";
        return acpiBuffer(supported ? atifReply(model_.table) : std::vector<std::uint8_t>{5, 0, 0, 0, 2});
    }

    AmdgpuModel model_;
    std::string atif_;
    Int abmLevel_ = -1;
    Int powerSavings_ = 0;
    Int contentDimming_ = 0;
    // The firmware knows one panel, display 0.
    bool answersAtif_;
};

} // namespace

DevicePointer makeAmdgpu(Machine& machine, Settings settings) {
    return std::make_unique<Amdgpu>(machine, std::move(settings), machine.nextNumber("amdgpu_bl"));
}

} // namespace laptopsim
