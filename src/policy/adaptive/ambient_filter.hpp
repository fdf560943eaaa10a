#pragma once

#include "light_filter.hpp"

namespace blfs::policy {

// Android's filter: the ambient light moves only for a change that is large and lasts.
class AmbientFilter final : public LightFilter {
public:
    using LightFilter::LightFilter;

    [[nodiscard]] bool sample(Lux lux, Millis now) override;
    [[nodiscard]] bool evaluate(Millis now) override;

private:
    // How soon a change in one direction can count if no further sample comes.
    struct Outlook {
        Millis debouncedAt;
        double averagesNeedMs = 0; // A lower bound: 0 when both are there, infinite when they will never be.
    };

    [[nodiscard]] std::optional<Outlook> outlook(Direction direction, Millis now) const;
    void accept(Millis now);
    [[nodiscard]] std::optional<Millis> planLook(std::optional<Outlook> brighter, std::optional<Outlook> darker,
                                                 Millis now) const;
};

} // namespace blfs::policy
