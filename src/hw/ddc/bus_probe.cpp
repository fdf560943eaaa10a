#include "backlightfs/hw/ddc/bus_probe.hpp"

#include "backlightfs/hw/ddc/ddc_frame.hpp"
#include "backlightfs/hw/ddc/i2c_session.hpp"
#include "backlightfs/hw/system/waiting.hpp"

#include <algorithm>

namespace blfs::hw {
namespace {

constexpr int edidAddress = 0x50;

} // namespace

EdidBlock readEdid(const std::string& bus) {
    const auto session = I2cSession::open(bus, edidAddress, {});
    constexpr std::array<std::uint8_t, 1> offset{0};
    return session && session->send(offset) ? session->receive(edidBlockSize).value_or(EdidBlock{}) : EdidBlock{};
}

// A read goes on where the last one ended, and wraps after 256 bytes, so three blocks hold the whole of the first.
EdidBlock listenForEdid(const std::string& bus) {
    constexpr int mostBlocks = 3;
    const auto session = I2cSession::open(bus, edidAddress, {});
    EdidBlock heard;
    EdidBlock found;
    for (int count = 0; session && count < mostBlocks && found.size() < edidBlockSize; ++count) {
        const auto more = session->receive(edidBlockSize);
        if (!more) {
            break;
        }
        heard.insert(heard.end(), more->begin(), more->end());
        found.assign(std::ranges::search(heard, edidHeader).begin(), heard.end());
    }
    found.resize(std::min(found.size(), edidBlockSize));
    return found;
}

DdcSign listenForDdc(const std::string& bus) {
    const auto session = I2cSession::open(bus, ddcAddress, {});
    if (!session) {
        // The ddcci driver takes the address only of a monitor that has answered it.
        return session.error().code == EBUSY ? DdcSign::Answer : DdcSign::None;
    }
    const auto reply = session->receive(ddcReplyReadSize).map([](const auto& bytes) { return decodeDdcReply(bytes); });
    if (!reply) {
        return DdcSign::None;
    }
    waitFor(ddcClosingDelay, {});
    const bool isFrame = reply->kind != DdcReply::Kind::Damaged && reply->kind != DdcReply::Kind::Zeros;
    return isFrame ? DdcSign::Frame : DdcSign::Answer;
}

} // namespace blfs::hw
