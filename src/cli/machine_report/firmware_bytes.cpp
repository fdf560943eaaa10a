#include "firmware_bytes.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/edid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace blfs::cli::reporting {
namespace {

constexpr std::size_t blockSize = hw::edidBlockSize;

// Little-endian. What lies past the end reads as 0.
std::size_t valueAt(std::string_view bytes, std::size_t offset, std::size_t width = 1) {
    std::size_t value = 0;
    for (std::size_t at = offset + width; at-- > offset;) {
        value = value << 8U | (at < bytes.size() ? static_cast<unsigned char>(bytes[at]) : 0U);
    }
    return value;
}

char sumOf(std::string_view bytes) {
    return static_cast<char>(std::accumulate(bytes.begin(), bytes.end(), 0));
}

// A wrong checksum is off by one, since the true error could tell of the bytes that were replaced.
std::string sealed(std::string block, std::string_view original) {
    block.resize(blockSize - 1);
    block += static_cast<char>((sumOf(original) == 0 ? 0 : 1) - sumOf(block));
    return block.substr(0, original.size());
}

std::string asDescriptorText(std::string text) {
    text += '\n';
    text.resize(edidTextLength, ' ');
    return text;
}

// What pads a serial number is kept, since an `edid` key may spell it.
std::string publicSerialText(std::string_view text, Redactor& redactor) {
    text = trim(text);
    const std::size_t length = asIdentifier(text).find_last_not_of('_') + 1;
    return redactor.serial(text.substr(0, length)).append(text.substr(length));
}

std::string publicBaseBlock(std::string_view original, Redactor& redactor) {
    constexpr std::size_t numberAt = 12;
    constexpr std::size_t lead = 5;
    constexpr std::size_t serialTag = 0xff;
    constexpr std::size_t freeTextTag = 0xfe;
    constexpr std::size_t rangeTag = 0xfd;
    constexpr std::size_t nameTag = 0xfc;
    std::string block{original};
    block.resize(blockSize);
    const auto number = parseInteger(redactor.serial(fmt::format("{:08X}", valueAt(block, numberAt, 4))), 16);
    for (std::size_t index = 0; index < 4; ++index) {
        block[numberAt + index] = static_cast<char>(number.value_or(0) >> (8 * index));
    }
    // The name goes last, since it may repeat the serial number.
    for (const bool names : {false, true}) {
        for (const std::size_t at : {54, 72, 90, 108}) {
            const std::size_t tag = valueAt(block, at + 3);
            if (valueAt(block, at, 2) != 0 || tag == rangeTag || (tag == nameTag) != names) {
                continue;
            }
            const std::string field = block.substr(at + lead, edidTextLength);
            const std::string text = field.substr(0, field.find_first_of(std::string_view{"\n\0", 2}));
            const bool isSerial = tag == serialTag || tag == freeTextTag;
            block.replace(at + lead, edidTextLength,
                          names      ? asDescriptorText(redactor.withoutSerials(text))
                          : isSerial ? asDescriptorText(publicSerialText(text, redactor))
                                     : std::string(edidTextLength, '\0'));
        }
    }
    return sealed(block, original);
}

// The HDR static metadata among CTA-861 data blocks.
std::string hdrBlockAmong(std::string_view blocks) {
    constexpr std::size_t longest = 7;
    while (!blocks.empty()) {
        const std::string_view block = blocks.substr(0, 1 + valueAt(blocks, 0) % 32);
        if (valueAt(block, 0) / 32 == 7 && valueAt(block, 1) == 6) {
            std::string kept{block.substr(0, longest)};
            kept[0] = static_cast<char>(0xe0 + kept.size() - 1);
            return kept;
        }
        blocks.remove_prefix(block.size());
    }
    return {};
}

std::string publicExtension(std::string_view original) {
    constexpr std::size_t cta = 0x02;
    constexpr std::size_t displayId = 0x70;
    constexpr std::size_t ctaInDisplayId = 0x81;
    std::string hdr;
    if (valueAt(original, 0) == cta && std::min(valueAt(original, 2), original.size()) > 4) {
        hdr = hdrBlockAmong(original.substr(4, valueAt(original, 2) - 4));
    }
    for (std::size_t at = 5; valueAt(original, 0) == displayId && hdr.empty() && at + 3 < original.size();
         at += 3 + valueAt(original, at + 2)) {
        if (valueAt(original, at) == ctaInDisplayId) {
            hdr = hdrBlockAmong(original.substr(at + 3, valueAt(original, at + 2)));
        }
    }
    return sealed(std::string{cta, 3, static_cast<char>(4 + hdr.size()), 0} + hdr, original);
}

} // namespace

std::string publicEdid(std::string_view edid, Redactor& redactor) {
    // Without the header, nothing says where the serial numbers are.
    if (!edid.starts_with(std::string{hw::edidHeader.begin(), hw::edidHeader.end()})) {
        std::string blank(edid.size(), '\0');
        return blank;
    }
    std::string bytes = publicBaseBlock(edid.substr(0, blockSize), redactor);
    if (sumOf(edid.substr(0, blockSize)) != 0) {
        // Damage may have moved them, so only the maker and the product are safe.
        bytes = sealed(bytes.substr(0, 12), edid.substr(0, blockSize));
    }
    for (std::size_t at = blockSize; at < edid.size(); at += blockSize) {
        bytes += publicExtension(edid.substr(at, blockSize));
    }
    return bytes;
}

std::string publicVideoBios(std::string_view table) {
    constexpr std::size_t headerSize = 48;
    constexpr std::size_t dataHeaderSize = 22;
    constexpr std::size_t panelOptions = 40;
    constexpr std::size_t backlightData = 43;
    constexpr std::size_t mipiSequences = 53; // From its version 3, this block has a longer size of its own.
    std::string kept(table.size(), '\0');
    const auto keep = [&](std::size_t at, std::size_t size) {
        const std::string_view part = table.substr(std::min(at, table.size()), size);
        kept.replace(std::min(at, table.size()), part.size(), part);
    };
    const std::size_t data = valueAt(table, 28, 4);
    keep(0, headerSize);
    keep(data, dataHeaderSize);
    const std::size_t end = std::min(table.size(), data + valueAt(table, data + 20, 2));
    for (std::size_t at = data + valueAt(table, data + 18, 2); at + 3 < end;) {
        const std::size_t id = valueAt(table, at);
        const bool isLong = id == mipiSequences && valueAt(table, at + 3) >= 3;
        const std::size_t size = 3 + (isLong ? valueAt(table, at + 4, 4) : valueAt(table, at + 1, 2));
        keep(at, (id == panelOptions || id == backlightData) && size <= end - at ? size : isLong ? 8 : 3);
        at += std::clamp<std::size_t>(size, 3, end);
    }
    return kept;
}

} // namespace blfs::cli::reporting
