#pragma once

#include <vector>

namespace blfs::curve {

// The largest step between neighbours over the smallest; infinite if one does not rise.
[[nodiscard]] double unevenness(const std::vector<double>& heights);

// The `steps` + 1 of the ascending `heights`, both ends among them, that are least uneven. Empty if there are too few.
[[nodiscard]] std::vector<double> evenSteps(const std::vector<double>& heights, int steps);

} // namespace blfs::curve
