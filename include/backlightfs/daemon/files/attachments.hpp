#pragma once

#include "backlightfs/daemon/files/tree_helper.hpp"

namespace blfs::daemon {

// Keeps our files bound over the kernel's, whatever others do to the mount table.
class Attachments {
public:
    Attachments(Loop& loop, TreeHelper& helper, std::string folder, bool enabled, Callback changed,
                Callback treeUnmounted);

    void update(std::vector<fs::CoveredDevice> devices, bool withClassView);
    // Takes them all off, for good.
    void release();

    [[nodiscard]] bool enabled() const { return enabled_; }
    [[nodiscard]] bool hasClassView() const { return result_.classView; }
    [[nodiscard]] const std::optional<Error>& error() const { return result_.error; }
    [[nodiscard]] bool busy() const { return helper_.mounting(); }

private:
    void check();
    void repairSoon();

    TreeHelper& helper_;
    std::string folder_;
    bool enabled_;
    bool released_ = false;
    Callback changed_;
    Callback treeUnmounted_;
    std::vector<fs::CoveredDevice> devices_;
    bool withClassView_ = false;
    TreeHelper::Attached result_;
    Fd mountTable_;
    Watch mountWatch_;
    Timer checkTimer_;
    Timer repairTimer_;
    Millis repairBy_{0};
};

} // namespace blfs::daemon
