// What each model of USB monitor says of itself, and where its reports keep the brightness.
#pragma once

#include "kernel/hidraw.hpp"

namespace laptopsim {

// The layout is stated apart from the descriptor and never parsed from it, so that it checks a client's parser.
struct UsbModel {
    HidIdentity identity;
    std::string edidMaker;
    std::string edidModel;
    // The feature reports at power-on. The first has the brightness.
    Words reports{};
    // In bits, counted from the end of the id.
    Int fieldOffset = 0;
    Int fieldSize = 0;
    Range range{0, 0};
    // The id of the report that holds the EDID; -1 for none.
    Int edidReport = -1;
};

inline const Words usbModelNames{"studio", "xdr", "ultrafine", "generic", "mouse"};

UsbModel usbModel(const std::string& name);

} // namespace laptopsim
