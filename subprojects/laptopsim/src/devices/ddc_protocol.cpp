#include "devices/ddc_protocol.hpp"

namespace laptopsim {
namespace {

constexpr int brightnessFeature = 0x10;
constexpr int contrastFeature = 0x12;
constexpr int getOpcode = 0x01;
constexpr int replyOpcode = 0x02;
constexpr int setOpcode = 0x03;
constexpr double waitBeforeReadMs = 40;
constexpr double waitBeforeRequestMs = 50;

char checksum(char seed, std::string_view bytes) {
    for (const char byte : bytes) {
        seed = static_cast<char>(seed ^ byte);
    }
    return seed;
}

std::string bytesOf(std::initializer_list<Int> values) {
    std::string bytes;
    for (const Int value : values) {
        bytes += static_cast<char>(value);
    }
    return bytes;
}

} // namespace

void DdcProtocol::receive(std::string_view frame, double startMs) {
    const auto byte = [frame](std::size_t index) -> int { return static_cast<unsigned char>(frame[index]); };
    pending_.reset();
    if (startMs < quietUntilMs_) {
        violations.add("request " + decimal(quietUntilMs_ - startMs, 1) + " ms early");
    } else if (frame.size() < 4 || byte(0) != 0x51 || byte(1) != (0x80 | (std::ssize(frame) - 3))) {
        violations.add("malformed frame");
    } else if (checksum(0x6e, frame) != 0) {
        violations.add("bad checksum");
    } else if (byte(2) == getOpcode && frame.size() == 5) {
        pending_ = Get{byte(3), nowMs()};
    } else if (byte(2) == setOpcode && frame.size() == 7 && byte(3) == brightnessFeature) {
        quietUntilMs_ = nowMs() + waitBeforeRequestMs;
        set(byte(4) << 8 | byte(5));
    } else if (byte(2) == setOpcode && frame.size() == 7 && byte(3) == contrastFeature && maxContrast > 0) {
        quietUntilMs_ = nowMs() + waitBeforeRequestMs;
        contrast = byte(4) << 8 | byte(5);
        if (contrast > maxContrast) {
            violations.add("contrast " + std::to_string(std::exchange(contrast, maxContrast)) + " above the maximum");
        }
    } else {
        violations.add("request other than a Get or a Set of brightness or contrast, opcode 0x" + hex(byte(2), 2));
    }
}

void DdcProtocol::set(Int wanted) {
    if (unsupported || takeFault(ignoreSets)) {
        return;
    }
    ++setCount;
    if (wanted > max) {
        violations.add("Set " + std::to_string(wanted) + " above the maximum");
    }
    switchedOff = switchedOff || wanted < safeMin || wanted > safeMax;
    valueBeforeSets_ = valueBeforeSets_.value_or(value);
    value = std::min(wanted, max);
}

Int DdcProtocol::reportedValue() const {
    if (readBack == "stuck") {
        return 255;
    }
    if (readBack == "scaled") {
        return divideRounded(value * 255, max);
    }
    return readBack == "stale" ? valueBeforeSets_.value_or(value) : value;
}

std::string DdcProtocol::replyBody(int feature) {
    if (takeFault(nullReplies)) {
        return "";
    }
    if (feature == contrastFeature && maxContrast > 0) {
        return bytesOf({replyOpcode, 0, feature, 0, maxContrast >> 8, maxContrast, contrast >> 8, contrast});
    }
    if (unsupported || feature != brightnessFeature) {
        return bytesOf({replyOpcode, 1, feature, 0, 0, 0, 0, 0});
    }
    if (takeFault(zeroReplies)) {
        return bytesOf({replyOpcode, 0, feature, 0, 0, 0, 0, 0});
    }
    return bytesOf({replyOpcode, 0, feature, 0, max >> 8, max, reportedValue() >> 8, reportedValue()});
}

std::string DdcProtocol::send(std::size_t count, double startMs) {
    std::string body;
    if (const auto get = std::exchange(pending_, {})) {
        const double waitedMs = startMs - get->timeMs;
        if (waitedMs < waitBeforeReadMs) {
            violations.add("read " + decimal(waitBeforeReadMs - waitedMs, 1) + " ms early");
        } else if (waitedMs >= static_cast<double>(replyMs)) {
            body = replyBody(get->feature);
        }
    }
    quietUntilMs_ = nowMs() + waitBeforeRequestMs;

    std::string reply = bytesOf({0x6e, (noLengthBit && !body.empty() ? 0 : 0x80) | std::ssize(body)}) + body;
    reply += checksum(takeFault(badChecksums) ? '\x55' : '\x50', reply);
    if (doubledAddress) {
        reply.insert(0, 1, '\x6e');
    }
    reply.resize(count, '\xa5'); // Junk follows the frame.
    return reply;
}

} // namespace laptopsim
