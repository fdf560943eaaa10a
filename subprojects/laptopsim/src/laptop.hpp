// The named laptops, and the set of devices that one is made of.
#pragma once

#include "devices/device.hpp"

namespace laptopsim {

// Each part is a kind of device followed by its KEY=VALUE settings.
using Parts = std::vector<Words>;

Words laptopNames();
Words kindNames();
Parts partsOf(const std::string& laptop);
// Empty for the host's.
std::string kernelOf(const std::string& laptop);

class Laptop {
public:
    explicit Laptop(Machine& machine);

    void add(const Words& part);
    // Starts it. `alias` links to the first device that is given it.
    void adopt(DevicePointer device, const std::string& alias);

private:
    Machine& machine_;
    std::vector<DevicePointer> devices_;
};

} // namespace laptopsim
