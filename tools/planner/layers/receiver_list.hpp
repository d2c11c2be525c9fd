// Whom layers are designed for, from each place that can say. Each throws InputError.
#pragma once

#include "control/fairness/split.hpp"
#include "tools/planner/plan/plan.hpp"

namespace layercast {

inline constexpr std::size_t max_listed_receivers = 5000;

struct ReceiverList {
    /// Refuses a floor above the capacity, and one receiver too many.
    void add(std::string name, fairness::Listener listener);
    /// From a list that has one floor for all, or one for each.
    void set_floors(std::string_view list);

    /// Names those that are cut off, or the first few of many.
    std::string cut_off_list() const;

    std::vector<std::string> names;
    fairness::Audience audience;
    std::vector<std::size_t> in_plan; ///< each one's number in the plan that it came from, if any
    std::vector<std::string> cut_off; ///< receivers that are left out, since nothing reaches them
};

/// Rates, parted by commas.
ReceiverList parse_typed_receivers(std::string_view list);
/// Rates, one or more to a line, or a name and a rate on each line; or a table whose heading has
/// `capacity`, and maybe `name` and `floor`. `name` is for messages.
ReceiverList parse_receiver_list(std::string_view text, const std::string& name);
/// A session's receivers, with their planned rates as capacities and their minima as floors. The
/// session need not be named if it is the only one.
ReceiverList receivers_in(const Scenario& scenario, const Plan& plan,
                          const std::optional<std::string>& session);

/// Those of the paper's section 4.3, from 0 to 1.
enum class Distribution { uniform, exponential, normal };

constexpr auto names_of(Distribution /*tag*/) {
    return std::to_array<std::string_view>({"uniform", "exponential", "normal"});
}

/// With 100 Mbit/s for the paper's 1.
ReceiverList random_receivers(Distribution distribution, std::size_t count, std::uint64_t seed);

} // namespace layercast
