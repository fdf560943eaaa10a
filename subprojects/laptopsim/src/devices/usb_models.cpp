#include "devices/usb_models.hpp"

namespace laptopsim {
namespace {

// Report 1: 32 bits of brightness from 400 to 60000, and 16 of duration.
constexpr std::string_view appleControls = "05 80 09 01 a1 01 85 01 "
                                           "05 82 09 10 16 90 01 27 60 ea 00 00 75 20 95 01 b1 42 "
                                           "05 0f 09 50 15 00 26 20 4e 75 10 b1 42 ";
// Report 6: a field of the same range on the sensor page.
constexpr std::string_view appleDecoy = "85 06 05 20 0a d1 04 16 90 01 27 60 ea 00 00 75 20 b1 42 ";

UsbModel studio() {
    // The duration starts at 500, which shows whether a client clears it.
    return {
        .identity = {0x05ac, 0x1114, "Apple Inc. Studio Display", "", parseHexBytes(std::string(appleControls) + "c0")},
        .edidMaker = "APP",
        .edidModel = "StudioDisplay",
        .reports = {parseHexBytes("01 00 00 00 00 f4 01")},
        .fieldSize = 32,
        .range = {400, 60000}};
}

UsbModel xdr() {
    UsbModel model = studio();
    model.identity = {0x05ac, 0x1116, "Apple Inc. Studio Display XDR", "",
                      parseHexBytes(std::string(appleControls).append(appleDecoy) + "c0")};
    model.edidModel = "Studio XDR";
    model.reports.push_back(parseHexBytes("06 10 27 00 00"));
    return model;
}

UsbModel ultrafine() {
    // No report id: 32 bits of brightness, and 16 of padding. It declares 4 to 540, in a unit of a hundredth of a nit.
    return {.identity = {0x043e, 0x9a40, "LG Electronics Inc. LG UltraFine Display Controls", "",
                         parseHexBytes("05 80 09 01 a1 01 05 82 09 10 15 04 26 1c 02 67 e1 00 00 01 55 0e "
                                       "75 20 95 01 b1 02 75 10 b1 03 c0")},
            .edidMaker = "GSM",
            .edidModel = "LG UltraFine",
            .reports = {std::string(7, '\0')},
            .fieldSize = 32,
            .range = {400, 54000}};
}

UsbModel generic() {
    // Report 2: the EDID. Report 3: a byte of contrast and a byte of brightness, each from 0 to 100.
    return {.identity = {0x1209, 0x0001, "Sim Monitor Controls", "",
                         parseHexBytes("05 80 09 01 a1 01 85 02 09 02 15 00 26 ff 00 75 08 95 80 b2 02 01 "
                                       "85 03 05 82 09 12 09 10 25 64 95 02 b1 02 c0")},
            .edidMaker = "SIM",
            .edidModel = "Sim USB",
            .reports = {parseHexBytes("03 4b 00")},
            .fieldOffset = 8,
            .fieldSize = 8,
            .range = {0, 100},
            .edidReport = 2};
}

UsbModel mouse() {
    // Two axes, and a vendor's feature whose report id and usage number are those of Apple's brightness.
    return {.identity = {0x1209, 0x0002, "Sim Mouse", "",
                         parseHexBytes("05 01 09 02 a1 01 85 01 09 30 09 31 15 81 25 7f 75 08 95 02 81 06 "
                                       "06 00 ff 09 10 15 00 26 ff 00 95 06 b1 02 c0")},
            .edidMaker = "SIM",
            .edidModel = "None",
            .reports = {parseHexBytes("01 00 00 00 00 00 00")},
            .fieldSize = 8,
            .range = {0, 255}};
}

} // namespace

UsbModel usbModel(const std::string& name) {
    static const std::map<std::string, UsbModel (*)()> makers{
        {"studio", studio}, {"xdr", xdr}, {"ultrafine", ultrafine}, {"generic", generic}, {"mouse", mouse}};
    return makers.at(name)();
}

} // namespace laptopsim
