#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace blfs::cli::reporting {

// Gives stand-ins for what is private. They are counted out in the order of asking, so they tell nothing of the
// original but which others are equal to it.
class Redactor {
public:
    // Learns the names of the host and its users.
    Redactor();

    // Eight hexadecimal digits, so that an EDID's number and a text that spells it stay equal. Blanks and zeros stay.
    [[nodiscard]] std::string serial(std::string_view real);
    // What a light is called in the configuration or the store: a name, an identity or an `edid`.
    [[nodiscard]] std::string label(std::string_view real);
    // A configured file: itself if it is plainly the kernel's, else one below /sys/elsewhere.
    [[nodiscard]] std::string path(const std::string& real);

    // Without Bluetooth addresses, and the serial numbers met so far. For text that no person has chosen.
    [[nodiscard]] std::string withoutSerials(std::string_view real);
    // The same, and without the names of the host and its users.
    [[nodiscard]] std::string withoutNames(std::string_view real);
    // For text that may hold anything: only plain words, small numbers and the kernel's own words are left.
    [[nodiscard]] std::string plainWordsOf(std::string_view real);

    // The kernel uses these words for its devices, so they stay even if the host is named after one.
    void allowWordsOf(std::string_view text);

private:
    void addName(std::string_view name);
    [[nodiscard]] bool isPlain(const std::string& word) const;

    std::map<std::string, std::string> serials_;
    std::map<std::string, std::string> paths_;
    std::map<std::string, std::string> nameStandIns_;
    std::vector<std::string> names_;
    std::set<std::string> allowed_;
};

// Whether it has one of the forms in which a serial number has a known place.
[[nodiscard]] bool isMonitorsLabel(std::string_view text);

inline constexpr std::size_t edidTextLength = 13;

} // namespace blfs::cli::reporting
