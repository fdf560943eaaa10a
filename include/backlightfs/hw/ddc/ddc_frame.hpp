#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <span>

namespace blfs::hw {

// DDC/CI's frames, for these VCP features alone. Others can reset a monitor or switch it off.
enum class DdcFeature : std::uint8_t { Brightness = 0x10, Contrast = 0x12 };

inline constexpr int ddcAddress = 0x37;
// One more than a reply has, because some monitors send its first byte twice.
inline constexpr std::size_t ddcReplyReadSize = 12;
// After a Set or a read, before the next request.
inline constexpr std::chrono::milliseconds ddcClosingDelay{50};

[[nodiscard]] std::array<std::uint8_t, 5> encodeDdcGet(DdcFeature feature = DdcFeature::Brightness);
[[nodiscard]] std::array<std::uint8_t, 7> encodeDdcSet(std::uint16_t value,
                                                       DdcFeature feature = DdcFeature::Brightness);

struct DdcReply {
    enum class Kind {
        Value,
        Unsupported, // Not worth retrying.
        Null,        // Busy, or nothing to say.
        Zeros,       // No maximum: busy or unsupported, depending on the monitor.
        Damaged,
    };
    Kind kind = Kind::Damaged;
    int max = 0;
    int current = 0;
    bool operator==(const DdcReply&) const = default;
};

[[nodiscard]] DdcReply decodeDdcReply(std::span<const std::uint8_t> bytes, DdcFeature feature = DdcFeature::Brightness);

} // namespace blfs::hw
