#include "backlightfs/hw/sysfs/video_bios.hpp"

#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"
#include "backlightfs/hw/system/privileged.hpp"
#include "backlightfs/hw/system/udev.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

namespace blfs::hw {
namespace {

constexpr std::size_t panelTypes = 16;

std::string_view contentOf(const std::vector<VbtBlock>& blocks, std::size_t id) {
    const auto block = std::ranges::find(blocks, id, &VbtBlock::id);
    return block != blocks.end() ? block->content : std::string_view{};
}

// The minimum level out of 255, or 0 without PWM dimming. The block is a series of arrays indexed by panel type.
std::size_t leastLevelOf(std::string_view backlights, std::size_t version, std::size_t panel) {
    constexpr std::size_t entrySize = 6;
    constexpr std::size_t methods = 1 + panelTypes * (entrySize + 1);
    constexpr std::size_t levels = methods + panelTypes;
    constexpr std::size_t leastLevels = levels + panelTypes * 4;
    constexpr std::size_t precisions = leastLevels + panelTypes * 4;
    constexpr std::size_t pwm = 2; // As a type, and the last of the methods that use one.
    const std::size_t entry = 1 + panel * entrySize;
    if (numberAt(backlights, 0, 1) != entrySize || numberAt(backlights, entry, 1) % 4 != pwm ||
        (version >= 191 && numberAt(backlights, methods + panel, 1) % 16 > pwm)) {
        return 0;
    }
    if (version < 234) {
        return numberAt(backlights, entry + 3, 1);
    }
    const bool sixteenBits = version >= 236 ? numberAt(backlights, precisions + panel, 1) == 16
                                            : numberAt(backlights, levels + panel * 4, 2) > 255;
    return numberAt(backlights, leastLevels + panel * 4, 2) / (sixteenBits ? 255 : 1);
}

// The CTA-861 data blocks of one EDID extension. Laptop panels often carry them inside a DisplayID extension.
std::string_view ctaBlocksIn(std::string_view extension) {
    constexpr std::size_t cta = 0x02;
    constexpr std::size_t displayId = 0x70;
    constexpr std::size_t ctaInDisplayId = 0x81;
    if (numberAt(extension, 0, 1) == cta) {
        return extension.substr(0, std::max<std::size_t>(4, numberAt(extension, 2, 1))).substr(4);
    }
    for (std::size_t at = 5; numberAt(extension, 0, 1) == displayId && at + 3 < extension.size();
         at += 3 + numberAt(extension, at + 2, 1)) {
        if (numberAt(extension, at, 1) == ctaInDisplayId) {
            return extension.substr(at + 3, numberAt(extension, at + 2, 1));
        }
    }
    return {};
}

// Whether the EDID's HDR static metadata gives this as the greatest luminance, of a highlight or of a whole frame.
bool edidGivesNits(std::string_view edid, int nits) {
    constexpr std::size_t blockSize = 128;
    const auto isCodeOfNits = [nits](std::size_t code) {
        return code > 0 && std::abs(50 * std::exp2(static_cast<double>(code) / 32) - nits) <= 0.02 * nits;
    };
    for (std::size_t start = blockSize; start + blockSize <= edid.size(); start += blockSize) {
        const std::string_view block = hdrMetadataIn(edid.substr(start, blockSize));
        if (isCodeOfNits(numberAt(block, 4, 1)) || isCodeOfNits(numberAt(block, 5, 1))) {
            return true;
        }
    }
    return false;
}

} // namespace

std::size_t numberAt(std::string_view bytes, std::size_t offset, std::size_t width) {
    std::size_t number = 0;
    for (std::size_t index = offset + width; index-- > offset;) {
        number = number << 8U | (index < bytes.size() ? static_cast<unsigned char>(bytes[index]) : 0U);
    }
    return number;
}

std::string_view hdrMetadataIn(std::string_view extension) {
    constexpr std::size_t extendedTag = 7;
    constexpr std::size_t hdrStaticMetadata = 6;
    for (std::string_view blocks = ctaBlocksIn(extension); !blocks.empty();) {
        const std::string_view block = blocks.substr(0, 1 + numberAt(blocks, 0, 1) % 32);
        if (numberAt(block, 0, 1) / 32 == extendedTag && numberAt(block, 1, 1) == hdrStaticMetadata) {
            return block;
        }
        blocks.remove_prefix(block.size());
    }
    return {};
}

std::string_view vbtData(std::string_view table) {
    const std::string_view data = table.substr(std::min(table.size(), numberAt(table, 28, 4)));
    const bool isSound = table.starts_with("$VBT") && data.starts_with("BIOS_DATA_BLOCK");
    return data.substr(0, isSound ? numberAt(data, 20, 2) : 0);
}

std::vector<VbtBlock> vbtBlocks(std::string_view data) {
    constexpr std::size_t head = 3;
    constexpr std::size_t mipiSequences = 53; // From its version 3, this block has a longer size of its own.
    std::vector<VbtBlock> blocks;
    for (data.remove_prefix(std::min(data.size(), numberAt(data, 18, 2))); data.size() > head;) {
        const std::size_t id = numberAt(data, 0, 1);
        const bool isLong = id == mipiSequences && numberAt(data, head, 1) >= 3;
        const std::size_t size = isLong ? numberAt(data, head + 1, 4) : numberAt(data, 1, 2);
        if (size > data.size() - head) {
            break;
        }
        blocks.push_back({id, data.substr(0, isLong ? head + 5 : head), data.substr(head, size)});
        data.remove_prefix(head + size);
    }
    return blocks;
}

// A PWM's range is its period in clock ticks. Intel's AUX interface counts in nits, and VESA's in whole bits.
bool intelDimsOverAux(int maxRaw, std::string_view edid, int dpcdOption) {
    constexpr int nitsWithoutEdid = 512;
    const bool triesVesa = dpcdOption == 1 || dpcdOption == 2;
    return dpcdOption != 0 && (maxRaw == nitsWithoutEdid || edidGivesNits(edid, maxRaw) ||
                               (triesVesa && std::has_single_bit(static_cast<unsigned>(maxRaw) + 1)));
}

std::optional<double> leastDutyInVbt(std::string_view table) {
    constexpr std::size_t driversCap = 64;
    const std::string_view data = vbtData(table);
    const auto blocks = vbtBlocks(data);
    const std::string_view options = contentOf(blocks, vbtPanelOptions);
    // An out-of-range type means that the driver chooses by EDID; then all panel types must have the same minimum.
    const std::size_t type = options.empty() ? panelTypes : numberAt(options, 0, 1);
    std::set<std::size_t> least;
    for (std::size_t panel = 0; panel < panelTypes; ++panel) {
        if (panel == type || type >= panelTypes) {
            least.insert(leastLevelOf(contentOf(blocks, vbtBacklightData), numberAt(data, 16, 2), panel));
        }
    }
    if (least.size() != 1 || least.contains(0)) {
        return std::nullopt;
    }
    return static_cast<double>(std::min(*least.begin(), driversCap)) / 255;
}

std::optional<double> leastIntelDuty(const BacklightDevice& device) {
    constexpr std::size_t tableLimit = 65536;
    if (device.name != "intel_backlight" || !device.connector) {
        return std::nullopt;
    }
    const auto table = readDevice(fmt::format("/sys/kernel/debug/dri/{}/i915_vbt", device.connector->card), tableLimit);
    if (!table) {
        return std::nullopt;
    }
    const std::string module{baseName(resolvePath(device.connector->gpuSyspath + "/driver").value_or("i915"))};
    const auto option = readAttribute(fmt::format("/sys/module/{}/parameters/enable_dpcd_backlight", module));
    const auto edid = readFile(device.connector->syspath + "/edid", tableLimit);
    const bool overAux = intelDimsOverAux(device.maxRaw, edid.value_or(""),
                                          static_cast<int>(parseInteger(option.value_or("")).value_or(-1)));
    return overAux ? std::nullopt : leastDutyInVbt(*table);
}

} // namespace blfs::hw
