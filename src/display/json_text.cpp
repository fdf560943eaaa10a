#include "backlightfs/display/report.hpp"

#include <nlohmann/json.hpp>

namespace blfs::display {

std::string jsonText(const Json& json, bool indented) {
    return json.dump(indented ? 2 : -1, ' ', false, Json::error_handler_t::replace);
}

} // namespace blfs::display
