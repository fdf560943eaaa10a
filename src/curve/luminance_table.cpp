#include "backlightfs/curve/luminance_table.hpp"

#include <array>

namespace blfs::curve {

const LuminanceTable& defaultLuminanceTable() {
    static const LuminanceTable table = [] {
        constexpr std::array signalsAtEveryOtherPercent{14,  16,  18,  21,  23,  26,  29,  32,  35,  38,  41,  44,  48,
                                                        52,  55,  59,  62,  67,  71,  75,  80,  84,  88,  93,  98,  103,
                                                        108, 113, 118, 123, 129, 135, 140, 146, 152, 158, 164, 171, 177,
                                                        183, 190, 197, 204, 211, 218, 225, 232, 240, 247};
        LuminanceTable built;
        int percent = 0;
        for (const int signal : signalsAtEveryOtherPercent) {
            built.points.push_back({percent += 2, signal});
        }
        return built;
    }();
    return table;
}

} // namespace blfs::curve
