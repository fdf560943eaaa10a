#pragma once

#include "backlightfs/config/config.hpp"
#include "backlightfs/config/record.hpp"

namespace blfs::daemon {

class Light;

// Which level of a follower goes with which of its leader, as shares of their sliders. The offset and the pairs are
// kept apart in the record, and only the one that `match` names is taught, so a change of `match` loses neither.
class Matching {
public:
    // `leader` may be null, and must outlive this.
    Matching(const Light& light, Light* const& leader, config::Record& record)
        : light_{light}, leader_{leader}, record_{record} {}

    [[nodiscard]] bool learns() const;
    // How far the follower is above a leader at that share. Until there is a pair, `learned` goes by the offset.
    [[nodiscard]] double offsetAt(double share) const;
    // Those with the present leader, whatever `match` says.
    [[nodiscard]] const policy::MatchCurve& curve() const;

    void teachOffset(double offset);
    void teachPair(policy::MatchedPair pair);

private:
    [[nodiscard]] bool isWith(const std::string& leader) const;

    const Light& light_;
    Light* const& leader_;
    config::Record& record_;
    mutable std::optional<policy::MatchCurve> curve_; // Made again when the record's pairs differ.
};

} // namespace blfs::daemon
