#pragma once

namespace blfs::curve {

// CIE L*, 0 to 100, of a luminance given as a share of the full one; and the reverse.
[[nodiscard]] double lightnessOf(double luminance);
[[nodiscard]] double luminanceOf(double lightness);

} // namespace blfs::curve
