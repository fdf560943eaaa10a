// A report moves no light, so of a panel that was never measured it has one reading. That, the range and the kernel's
// release pick the driver.
#include "report/rebuild.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <tuple>

namespace laptopsim {
namespace {

int generationOfRelease(const std::string& release) {
    using Version = std::array<int, 3>;
    const std::map<Version, int> firsts{{{0, 0, 0}, 0},  {{6, 15, 0}, 1},  {{6, 15, 5}, 2},  {{6, 16, 4}, 3},
                                        {{6, 18, 0}, 4}, {{6, 18, 42}, 5}, {{6, 18, 45}, 4}, {{6, 18, 52}, 6},
                                        {{6, 19, 0}, 4}, {{7, 1, 6}, 5},   {{7, 1, 9}, 4},   {{7, 2, 0}, 7},
                                        {{7, 2, 10}, 8}, {{7, 5, 0}, 9}};
    Version version{};
    std::sscanf(release.c_str(), "%3d.%3d.%4d", &version[0], &version[1], &version[2]);
    return std::prev(firsts.upper_bound(std::max(version, Version{})))->second;
}

// acpi_call's "{0x6c, 0x00, ...}", which may be cut short.
std::optional<PanelTable> tableInAtifReply(const std::string& reply) {
    constexpr std::size_t header = 10;
    std::vector<Int> bytes;
    for (const std::string& word : split(reply, ' ')) {
        if (unsigned byte = 0; std::sscanf(word.c_str() + (word.starts_with('{') ? 1 : 0), "0x%2x", &byte) == 1) {
            bytes.push_back(byte);
        }
    }
    if (bytes.size() < header || bytes[4] != 0 || bytes.size() < header + 2 * static_cast<std::size_t>(bytes[9])) {
        return std::nullopt;
    }
    PanelTable table{bytes[7], bytes[8], {}};
    for (std::size_t at = header; std::ssize(table.points) < bytes[9]; at += 2) {
        // The model divides by the distance between signals.
        if (bytes[at] > 100 || bytes[at + 1] <= (table.points.empty() ? 0 : table.points.back().second)) {
            return std::nullopt;
        }
        table.points.emplace_back(bytes[at], bytes[at + 1]);
    }
    return table;
}

// Each panel that gives this range on that driver, the usual limits first.
void addPanels(AmdgpuModel model, Int max, bool limitsAreKnown, std::vector<AmdgpuModel>& models) {
    const auto offer = [&] {
        if (model.maxBrightness() == max && model.highest() > model.lowest()) {
            models.push_back(model);
        }
    };
    const bool countsFromLowest = model.generation >= 2 && model.generation <= 4;
    if (model.aux) {
        for (const Int least : {1, 0, 2, 3, 4, 5}) {
            model.minNits = least;
            model.maxNits = model.generation <= 1 ? 512 : (max + (countsFromLowest ? model.lowest() : 0)) / 1000;
            offer();
        }
        return;
    }
    if (!limitsAreKnown && countsFromLowest) {
        model.table.minSignal = std::clamp<Int>(255 - max / 257, 0, 255);
    } else if (!limitsAreKnown && model.generation > 4) {
        model.table.maxSignal = std::min<Int>(max / 257, 255);
    }
    offer();
}

std::vector<AmdgpuModel> modelsWithRange(const AmdgpuClues& clues) {
    const auto table = tableInAtifReply(clues.atifReply);
    std::vector<AmdgpuModel> models;
    for (const bool aux : {false, true}) {
        for (int generation = 0; generation <= 9; ++generation) {
            for (const bool curve : {true, false}) {
                AmdgpuModel model{generation, table.value_or(panelTable("default")), curve};
                model.aux = aux;
                if (clues.scale.ends_with("linear") != (generation >= 4) ||
                    (generation >= 4 && model.curveInUse() != (clues.scale == "non-linear"))) {
                    continue;
                }
                addPanels(model, clues.max, table.has_value(), models);
                model.g6Position = generation == 7;
                model.minimumOnce = generation == 8 && aux;
                if (model.g6Position || model.minimumOnce) {
                    addPanels(model, clues.max, table.has_value(), models);
                }
            }
        }
    }
    return models;
}

} // namespace

std::optional<AmdgpuModel> fitAmdgpu(const AmdgpuClues& clues) {
    auto models = modelsWithRange(clues);
    std::erase_if(models, [&](const AmdgpuModel& model) {
        return std::ranges::any_of(clues.drives, [&](const auto& at) { return model.level(at.first) != at.second; });
    });
    const int expected = generationOfRelease(clues.release);
    const auto best = std::ranges::min_element(models, {}, [&](const AmdgpuModel& model) {
        const Int pwm = model.aux ? 65535 : model.level(clues.raw);
        const Int reading = model.actualBrightness(clues.raw);
        return std::tuple{clues.reading.value_or(reading) != reading, clues.pwm.value_or(pwm) != pwm,
                          model.generation != expected};
    });
    return best != models.end() ? std::optional{*best} : std::nullopt;
}

} // namespace laptopsim
