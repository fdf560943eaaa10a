#include "backlightfs/curve/even_steps.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace blfs::curve {
namespace {

constexpr double infinite = std::numeric_limits<double>::infinity();

// A way from the first height to the last in exactly `steps` steps of `least` to `most`, if there is one.
std::vector<double> climb(const std::vector<double>& heights, int steps, double least, double most) {
    std::vector<std::vector<double>> reached{{heights.front()}};
    for (int step = 0; step < steps; ++step) {
        const std::vector<double>& below = reached.back();
        std::vector<double> next;
        auto foothold = below.begin();
        for (const double height : heights) {
            foothold = std::find_if(foothold, below.end(), [&](double from) { return height - from <= most; });
            if (foothold != below.end() && height - *foothold >= least) {
                next.push_back(height);
            }
        }
        if (next.empty()) {
            return {};
        }
        reached.push_back(std::move(next));
    }
    if (reached.back().back() != heights.back()) {
        return {};
    }
    std::vector<double> way(steps + 1, heights.back());
    for (int step = steps; step > 0; --step) {
        const double ideal = (way[step] - heights.front()) / step;
        way[step - 1] = std::ranges::min(reached[step - 1], {}, [&](double from) {
            const double size = way[step] - from;
            return size >= least && size <= most ? std::abs(size - ideal) : infinite;
        });
    }
    return way;
}

} // namespace

double unevenness(const std::vector<double>& heights) {
    double least = infinite;
    double most = 0;
    for (std::size_t i = 1; i < heights.size(); ++i) {
        least = std::min(least, heights[i] - heights[i - 1]);
        most = std::max(most, heights[i] - heights[i - 1]);
    }
    return least > 0 ? most / least : infinite;
}

std::vector<double> evenSteps(const std::vector<double>& heights, int steps) {
    constexpr double finer = 0.995;
    const double mean = (heights.back() - heights.front()) / steps;
    std::vector<double> best;
    double ratio = infinite;
    // No way can beat `ratio` with a smallest step under mean / ratio.
    for (double least = mean; least > mean / std::min(ratio, 1e4);) {
        if (auto way = climb(heights, steps, least, least * ratio * finer); !way.empty()) {
            ratio = unevenness(way);
            best = std::move(way);
        } else {
            // Where a gap makes it uneven anyway, precision is wasted.
            least *= least < mean / 2 ? 0.9 : finer;
        }
    }
    return best;
}

} // namespace blfs::curve
