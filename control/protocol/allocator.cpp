#include "control/protocol/allocator.hpp"

#include "control/controllers/interface/controller.hpp"
#include "control/controllers/table.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace layercast {
namespace {

/// A link at rest is not divided, and the first division after that must not count all the rest as
/// one step of a controller's dynamics. This is a rate interval.
constexpr Duration longest_step = 50ms;
/// Probing sessions are kept this much more than they ask for, so that they can grow.
constexpr double probing_headroom = 1.25;
/// Their requests never rest. Changes below this part of the link do not move the others' grants.
constexpr double probing_band = 0.05;

Rate sum_of(Demands demands, Rate Demand::*rate) {
    Rate sum;
    for (const Demand* demand : demands)
        sum += demand->*rate;
    return sum;
}

/// A part of `available` in proportion to the sessions, or more if the rivals leave it. Minimum
/// rates come before the proportion, and so do base layers if they all fit.
Rate bandwidth_for(Demands own, Demands rivals, Rate available) {
    if (rivals.empty())
        return available;
    Rate part = available *
                (static_cast<double>(own.size()) / static_cast<double>(own.size() + rivals.size()));
    for (const auto least : {&Demand::minimum, &Demand::essential})
        if (const Rate ours = sum_of(own, least), theirs = sum_of(rivals, least);
            ours + theirs <= available)
            part = std::min(std::max(part, ours), available - theirs);
    return std::max(part, available - sum_of(rivals, &Demand::wanted));
}

/// Keeps the stricter of each figure.
void add_figures(LinkFigures& all, const LinkFigures& own) {
    all.refused_utility = std::max(all.refused_utility, own.refused_utility);
    if (own.advertised > Rate{} && (all.advertised == Rate{} || own.advertised < all.advertised))
        all.advertised = own.advertised;
}

} // namespace

Allocator::Allocator() {
    for (const ControllerRow& row : controller_table()) {
        const bool grants = lc_feedback_of(raw(row.number)) == LC_BY_GRANT;
        if (grants != (row.parts.link != nullptr) || (grants && row.parts.junction == nullptr))
            throw std::logic_error(
                fmt::format("controller {}: numbers 1 to {} need a junction part and a link part, "
                            "and other numbers can have no link part",
                            row.name, LC_FIRST_LOSS_NUMBER - 1));
        if (grants)
            parts_[row.number].link = row.parts.link();
    }
}

bool Allocator::allocate(Time now, const LinkDemand& demand, Rate available) {
    const Duration elapsed = std::min(now - last_, longest_step);
    last_ = now;
    std::vector<Demand*> granting; // in the order of parts_
    for (auto each = demand.by_controller.rbegin(); each != demand.by_controller.rend(); ++each)
        granting.insert(granting.end(), each->second.begin(), each->second.end());

    Rate left = available - reserve_for_probing(demand, granting, available, elapsed);
    Rate planned;
    Demands waiting = granting;
    bool moving = demand.probing_sessions > 0 && !granting.empty();
    for (auto& [controller, part] : parts_) {
        const auto found = demand.by_controller.find(controller);
        const Demands own = found == demand.by_controller.end() ? Demands{} : found->second;
        waiting = waiting.subspan(own.size());
        part.division = part.link->divide(elapsed, own, bandwidth_for(own, waiting, left));
        moving = moving || part.division.moving;
        const Rate granted = sum_of(own, &Demand::granted);
        left -= granted;
        planned += granted;
    }
    planned_ = demand.probing_sessions == 0 ? std::optional(planned) : std::nullopt;
    return moving;
}

/// Probing sessions fill whatever the others leave, so it is enough to leave them their part.
Rate Allocator::reserve_for_probing(const LinkDemand& demand, Demands granting, Rate available,
                                    Duration elapsed) {
    const Rate band = available * probing_band;
    probing_rate_.follow(demand.probing_rate, elapsed, band);
    if (demand.probing_sessions == 0)
        return {};
    const double part = static_cast<double>(demand.probing_sessions) /
                        static_cast<double>(demand.probing_sessions + granting.size());
    const Rate minima = sum_of(granting, &Demand::minimum);
    return std::min({available * part, probing_rate_.value() * probing_headroom + 2 * band,
                     minima <= available ? available - minima : available});
}

/// Only controllers with a source on this node have any, and the lowest numbers come first.
void Allocator::write_feedback(lc_link_signal& signal) const {
    std::fill_n(signal.feedback, LC_FEEDBACK_SLOTS, lc_path_feedback{});
    std::size_t slots = 0;
    for (auto each = parts_.rbegin(); each != parts_.rend() && slots < LC_FEEDBACK_SLOTS; ++each)
        if (lc_path_feedback own = each->second.division.feedback;
            own.threshold != 0 || own.rate_cap != 0 || own.share != 0 || own.withheld != 0) {
            own.controller = raw(each->first);
            signal.feedback[slots++] = own;
        }
    signal.has_feedback = slots > 0;
}

const LinkController& Allocator::part_of(Controller controller) const {
    return *parts_.at(controller).link;
}

LinkFigures Allocator::figures() const {
    LinkFigures all;
    for (const auto& [controller, part] : parts_)
        add_figures(all, part.division.figures);
    return all;
}

LinkFigures Allocator::figures_at(const lc_link_signal& signal) const {
    LinkFigures all;
    for (const lc_path_feedback& feedback : signal.feedback)
        if (feedback.controller != 0)
            add_figures(all,
                        part_of(Controller{feedback.controller}).figures_at(feedback.threshold));
    return all;
}

} // namespace layercast
