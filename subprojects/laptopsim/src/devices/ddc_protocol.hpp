// A monitor's side of DDC/CI for brightness and contrast (VCP features 0x10 and 0x12): frames, timing and faults.
#pragma once

#include "devices/device.hpp"

#include <optional>

namespace laptopsim {

class DdcProtocol {
public:
    void receive(std::string_view frame, double startMs);
    std::string send(std::size_t count, double startMs);

    Int value = 50;
    Int max = 100;
    Int setCount = 0;
    Int contrast = 75;
    Int maxContrast = 100; // 0 if it has none.
    Log violations;

    // A Set outside this range switches the monitor off.
    Int safeMin = 0;
    Int safeMax = 65535;
    bool switchedOff = false;
    // Its need beyond the standard's 40 ms; an earlier read gets the null message.
    Int replyMs = 40;
    std::string readBack;
    bool unsupported = false;
    bool doubledAddress = false;
    bool noLengthBit = false;
    Int nullReplies = 0;
    Int zeroReplies = 0;
    Int badChecksums = 0;
    Int ignoreSets = 0;

private:
    void set(Int wanted);
    Int reportedValue() const;
    std::string replyBody(int feature);

    struct Get {
        int feature;
        double timeMs;
    };
    std::optional<Get> pending_;
    double quietUntilMs_ = 0;
    std::optional<Int> valueBeforeSets_;
};

} // namespace laptopsim
