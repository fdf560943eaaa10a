#include "firmware_bytes.hpp"

#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/ddc/edid.hpp"
#include "backlightfs/hw/sysfs/video_bios.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace blfs::cli::reporting {
namespace {

constexpr std::size_t blockSize = hw::edidBlockSize;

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
    const auto number = parseInteger(redactor.serial(fmt::format("{:08X}", hw::numberAt(block, numberAt, 4))), 16);
    for (std::size_t index = 0; index < 4; ++index) {
        block[numberAt + index] = static_cast<char>(number.value_or(0) >> (8 * index));
    }
    // The name goes last, since it may repeat the serial number.
    for (const bool names : {false, true}) {
        for (const std::size_t at : {54, 72, 90, 108}) {
            const std::size_t tag = hw::numberAt(block, at + 3);
            if (hw::numberAt(block, at, 2) != 0 || tag == rangeTag || (tag == nameTag) != names) {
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

std::string publicExtension(std::string_view original) {
    constexpr char cta = 0x02;
    constexpr std::size_t longest = 7;
    std::string hdr{hw::hdrMetadataIn(original).substr(0, longest)};
    if (!hdr.empty()) {
        hdr[0] = static_cast<char>(0xe0 + hdr.size() - 1);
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
    std::string kept(table.size(), '\0');
    const auto keep = [&](std::string_view part) { kept.replace(part.data() - table.data(), part.size(), part); };
    const std::string_view data = hw::vbtData(table);
    keep(table.substr(0, headerSize));
    keep(data.substr(0, dataHeaderSize));
    for (const hw::VbtBlock& block : hw::vbtBlocks(data)) {
        keep(block.head);
        if (block.id == hw::vbtPanelOptions || block.id == hw::vbtBacklightData) {
            keep(block.content);
        }
    }
    return kept;
}

} // namespace blfs::cli::reporting
