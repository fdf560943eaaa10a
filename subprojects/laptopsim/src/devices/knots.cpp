#include "devices/knots.hpp"

#include <algorithm>

namespace laptopsim {
namespace {

// SplitMix64: the standard library's distributions differ between implementations.
class Dice {
public:
    explicit Dice(Int seed) : state_(static_cast<std::uint64_t>(seed)) {}

    Int roll(Int least, Int most) {
        std::uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
        mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
        return least + static_cast<Int>((mixed ^ mixed >> 31) % static_cast<std::uint64_t>(most - least + 1));
    }

private:
    std::uint64_t state_;
};

// A run of raw values, in arbitrary units of width and of height above the dimmest level.
struct Stretch {
    Int width;
    Int from;
    Int to;
};
constexpr Int dark = -1;

bool has(const Words& faults, const std::string& fault) {
    return std::find(faults.begin(), faults.end(), fault) != faults.end();
}

std::vector<Stretch> randomStretches(Dice& dice, const Words& faults) {
    Words middle{"rise", "rise", "rise"};
    for (const char* fault : {"dip", "plateau", "reversal"}) {
        if (has(faults, fault)) {
            middle.insert(middle.begin() + dice.roll(1, std::ssize(middle)), fault);
        }
    }
    middle.emplace_back("rise");

    std::vector<Stretch> stretches;
    Int top = 0;
    for (const auto& shape : middle) {
        const Int width = dice.roll(60, 200);
        const Int rise = width * dice.roll(5, 20);
        if (shape == "rise") {
            stretches.push_back({width, top, top + rise});
            top += rise;
        } else if (shape == "reversal") {
            stretches.push_back({width, top + rise, top});
            top += rise;
        } else {
            stretches.push_back({width / 2, shape == "dip" ? top * dice.roll(20, 70) / 100 : top, top});
        }
    }
    if (has(faults, "wrap")) {
        stretches.push_back({dice.roll(30, 100), 0, top * dice.roll(5, 15) / 100});
    }
    if (has(faults, "blank_top")) {
        stretches.push_back({dice.roll(15, 50), dark, dark});
    }
    return stretches;
}

} // namespace

Int pwmBetween(const Pairs& knots, Int raw) {
    const auto above = std::lower_bound(knots.begin(), knots.end(), raw,
                                        [](const auto& knot, Int wanted) { return knot.first < wanted; });
    if (above->first == raw) {
        return above->second;
    }
    const auto below = std::prev(above);
    return divideRounded(below->second * (above->first - raw) + above->second * (raw - below->first),
                         above->first - below->first);
}

Pairs parseKnots(std::string_view text) {
    Pairs knots = parsePairs(text, {0, 10'000'000}, {0, 65535});
    const auto outOfOrder = [](const auto& left, const auto& right) { return left.first >= right.first; };
    if (knots.size() < 2 || knots.front().first != 0 ||
        std::adjacent_find(knots.begin(), knots.end(), outOfOrder) != knots.end()) {
        throw BadInput("give two or more raw:pwm pairs, ascending from raw 0");
    }
    return knots;
}

Pairs randomKnots(Int seed, Int maxRaw, Words faults) {
    Dice dice(seed);
    while (faults.empty()) {
        std::copy_if(transferFaults.begin(), transferFaults.end(), std::back_inserter(faults),
                     [&](const auto&) { return dice.roll(0, 1) == 1; });
    }
    const auto stretches = randomStretches(dice, faults);
    Int totalWidth = 0;
    Int top = 0;
    for (const auto& stretch : stretches) {
        totalWidth += stretch.width;
        top = std::max(top, stretch.to);
    }
    const Int dimmest = dice.roll(600, 4000);
    const Int brightest = dice.roll(58000, 65535);
    const auto pwmAt = [&](Int height) { return height == dark ? 0 : dimmest + (brightest - dimmest) * height / top; };

    Pairs knots;
    Int covered = 0;
    for (const auto& stretch : stretches) {
        knots.emplace_back(covered * (maxRaw + 1) / totalWidth, pwmAt(stretch.from));
        covered += stretch.width;
        knots.emplace_back(covered * (maxRaw + 1) / totalWidth - 1, pwmAt(stretch.to));
    }
    return knots;
}

} // namespace laptopsim
