#pragma once

#include "burst.hpp"

namespace blfs::policy {

struct Hold {
    Lighting light;
    Modifiers modifiers; // Those that it was written under.
    std::optional<Lux> lux;
    Millis since;
};

// The written levels that stand in for the curve, and when each ends. A desktop's lies over a dim, and a dim over a
// level that holds while the room is alike.
class Holds {
public:
    void hold(const Hold& hold);
    // With `outlastsRoom` nobody is there to see the room change.
    void dim(const Hold& hold, bool outlastsRoom, bool afterInput);
    // Ends what has been written since then.
    void restore(Millis since);
    void yieldTo(Lighting light) { desktop_ = light; }
    void stopYielding(const Modifiers& modifiers, Millis now);
    void release() { hold_.reset(); }
    void moveTo(Lux lux);

    void noteSample(Lux lux, std::optional<Lux> ambient, Millis now);
    void noteAmbient() { mayBeMisplaced_ = false; }
    void noteInput(Millis time, Millis now);
    // Returns whether a dim has ended.
    bool endDimIfRoomDiffers(std::optional<Lux> ambient);
    [[nodiscard]] bool roomDiffers(std::optional<Lux> ambient) const;
    [[nodiscard]] std::optional<Millis> deadline() const { return dim_ ? dim_->restoreDue : std::nullopt; }
    // The user is back, and no restore has come.
    void expire();

    // Input ends a dim that no restore ends, but that shows only once the room has changed.
    [[nodiscard]] bool awaitsInput(std::optional<Lux> ambient) const;
    [[nodiscard]] std::optional<Millis> heldSince() const { return hold_ ? std::optional{hold_->since} : std::nullopt; }
    [[nodiscard]] std::optional<Lighting> light(const Modifiers& modifiers) const;
    [[nodiscard]] Overrides asOverrides(const Modifiers& modifiers, Power power) const;
    [[nodiscard]] std::vector<Held> asEvents(const Modifiers& modifiers) const;

private:
    struct Dim {
        Hold hold;
        bool outlastsRoom = false;
        std::optional<Millis> restoreDue{};
    };

    std::optional<Hold> hold_;
    std::optional<Dim> dim_;
    std::optional<Lighting> desktop_;
    bool mayBeMisplaced_ = false; // The ambient light has not moved since the last write.
};

} // namespace blfs::policy
