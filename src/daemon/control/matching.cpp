#include "backlightfs/daemon/control/matching.hpp"

#include "backlightfs/daemon/control/light.hpp"

namespace blfs::daemon {

bool Matching::learns() const {
    return light_.config().match == config::MatchKind::Learned;
}

bool Matching::isWith(const std::string& leader) const {
    return leader_ == nullptr || leader == leader_->identity() || leader == light_.config().follow;
}

const policy::MatchCurve& Matching::curve() const {
    const auto& learned = record_.learnedMatch;
    auto pairs = learned && isWith(learned->leader) ? learned->pairs : policy::MatchedPairs{};
    if (!curve_ || curve_->pairs() != pairs) {
        curve_.emplace(std::move(pairs));
    }
    return *curve_;
}

double Matching::offsetAt(double share) const {
    if (learns() && !curve().pairs().empty()) {
        return curve().at(share) - share;
    }
    return record_.match && isWith(record_.match->leader) ? record_.match->offset : 0;
}

void Matching::teachOffset(double offset) {
    record_.match = {leader_->identity(), offset};
}

void Matching::teachPair(policy::MatchedPair pair) {
    policy::MatchedPairs pairs = curve().pairs();
    policy::addPair(pairs, pair);
    record_.learnedMatch = {leader_->identity(), std::move(pairs)};
}

} // namespace blfs::daemon
