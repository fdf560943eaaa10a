#pragma once

#include "light_filter.hpp"

namespace blfs::policy {

// Android's filter: the ambient light moves only for a change that is large and lasts.
class AmbientFilter final : public LightFilter {
public:
    using LightFilter::LightFilter;

    [[nodiscard]] bool sample(Lux lux, Millis now) override;
    [[nodiscard]] bool evaluate(Millis now) override;

    void forgetSamples() override;
    void forgetAmbient() override { ambient_.reset(); }

    [[nodiscard]] std::optional<Lux> ambient() const override { return ambient_; }
    [[nodiscard]] std::optional<Millis> deadline() const override { return deadline_; }
    [[nodiscard]] bool hasSamples() const override { return !window_.empty(); }

private:
    // How soon a change in one direction can count if no further sample comes.
    struct Outlook {
        Millis debouncedAt;
        double averagesNeedMs = 0; // A lower bound: 0 when both are there, infinite when they will never be.
    };

    [[nodiscard]] std::optional<Outlook> outlook(Direction direction, Millis now) const;
    void accept(Millis now);
    [[nodiscard]] std::optional<Millis> nextLook(std::optional<Outlook> brighter, std::optional<Outlook> darker,
                                                 Millis now) const;

    LightHistory window_;
    std::optional<Lux> ambient_;
    std::optional<Millis> deadline_;
};

} // namespace blfs::policy
