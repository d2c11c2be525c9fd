#include "control/protocol/router/session_control.hpp"

#include "control/controllers/interface/controller.hpp"
#include "control/controllers/interface/path_feedback.hpp"
#include "control/controllers/table.hpp"
#include "control/protocol/part_limit.hpp"

namespace layercast {
namespace {

/// The base layer is the one that no link sheds, and that every controller takes unasked.
constexpr LayerCount layers_without_control{1};

bool is_fed_by_grants(Controller controller) {
    return lc_feedback_of(raw(controller)) == LC_BY_GRANT;
}

} // namespace

bool has_valid_part(const Request& request) {
    if (!request.controller || !is_known(*request.controller))
        return true;
    const auto is_valid = row_of(*request.controller).parts.is_valid_part;
    return is_valid == nullptr || is_valid(request.part);
}

bool SessionControl::grants_of_its_own() const {
    return (announced_ || local_source_) && controller_ && part_ && is_fed_by_grants(*controller_);
}

Grant SessionControl::grant_on(IfIndex interface) const {
    const auto found = std::ranges::find(grants_, interface, &Answer::interface);
    return found == grants_.end() ? Grant{} : found->grant;
}

bool SessionControl::is_unanswered(IfIndex interface) const {
    const auto found = std::ranges::find(grants_, interface, &Answer::interface);
    return found == grants_.end() || !found->was_wanted;
}

void SessionControl::lend_base_layer(IfIndex interface) {
    std::erase_if(grants_, [&](const Answer& answer) { return answer.interface == interface; });
    grants_.push_back({interface, {.layers = {1}, .grantable = {1}}});
    changed_ = true;
}

void SessionControl::follow_children(const Junction& junction, bool local_source,
                                     const ControllerSettings& settings) {
    local_source_ = local_source;
    if (!announced_ && junction.merged().controller != controller_)
        select(junction.merged().controller, junction, settings);
    else if (controller_ && part_)
        part_->merge(junction.parts_of(*controller_));
}

bool SessionControl::on_announcement(const Junction& junction, const lc_header& header,
                                     const Announcement& announcement,
                                     const ControllerSettings& settings) {
    const Controller controller{header.controller};
    const bool restarted = !announced_ || controller != controller_ || header.epoch != epoch_;
    announced_ = true;
    epoch_ = header.epoch;
    if (controller != controller_)
        select(controller, junction, settings);
    if (!grants_of_its_own()) {
        grants_.clear();
        inherited_ = false;
    }
    changed_ = changed_ || restarted;
    return (part_ && part_->on_announcement(header, announcement)) || restarted;
}

void SessionControl::select(std::optional<Controller> controller, const Junction& junction,
                            const ControllerSettings& settings) {
    controller_ = controller;
    unknown_ = controller && !is_known(*controller);
    part_.reset();
    if (!inherited_ && local_source_)
        grants_.clear();
    if (!controller || unknown_)
        return;
    if (const auto make = row_of(*controller).parts.junction) {
        part_ = make();
        part_->read_settings(settings);
        part_->merge(junction.parts_of(*controller));
    }
}

bool SessionControl::adopt(const lc_route& route) {
    for (const lc_branch& branch : std::span(route.branches, route.branch_count))
        if (branch.state.top_priority != 0)
            grants_.push_back(
                {IfIndex{branch.interface}, Grant{{branch.layers},
                                                  all_but(branch.withheld),
                                                  lc_swap16(branch.share),
                                                  lc_swap16(branch.state.top_priority),
                                                  {branch.state.free_layers},
                                                  all_but(branch.state.past_limit)}});
    inherited_ = !grants_.empty();
    return inherited_;
}

bool SessionControl::accept(const Junction& junction, std::span<const Demand> demands) {
    if (demands.empty())
        return false;
    std::vector<Answer> grants;
    grants.reserve(demands.size());
    for (const Grant& grant : part_->grant(demands))
        grants.push_back({junction.branches().at(grants.size()).interface, grant,
                          demands[grants.size()].wanted > Rate{}});
    const bool same_grants =
        std::ranges::equal(grants, grants_, [](const Answer& a, const Answer& b) {
            return a.interface == b.interface && a.grant == b.grant;
        });
    grants_ = std::move(grants);
    Bytes part = part_->part(forwarded(junction));
    changed_ = changed_ || !same_grants || part != answered_part_;
    answered_part_ = std::move(part);
    inherited_ = false;
    return changed_;
}

void SessionControl::apply(lc_branch& branch) const {
    const auto hold_to = [&](LayerCount layers, LayerCount grantable) {
        branch.layers = std::min(branch.layers, static_cast<std::uint8_t>(layers.value));
        branch.withheld = short_of_all(grantable);
    };
    if (unknown_)
        return hold_to(layers_without_control, layers_without_control);
    if (!is_granting())
        return;
    const Grant grant = grant_on(IfIndex{branch.interface});
    hold_to(grant.layers, grant.grantable);
    branch.share = lc_swap16(grant.share);
    branch.state = {lc_swap16(grant.top_priority),
                    static_cast<std::uint8_t>(grant.free_layers.value),
                    short_of_all(grant.path_limit)};
}

LayerCount SessionControl::forwarded(const Junction& junction) const {
    if (unknown_)
        return std::min(junction.merged().layers, layers_without_control);
    if (!is_granting())
        return junction.merged().layers;
    LayerCount most;
    for (const auto& branch : junction.branches())
        most = std::max(most, std::min(branch.request.layers, grant_on(branch.interface).layers));
    return most;
}

Request SessionControl::request(const Junction& junction, const LayerTable& layers) const {
    Request request{junction.merged().rate, forwarded(junction), junction.merged().hops};
    if (unknown_ || is_granting())
        request.rate = layers.level(request.layers);
    if (part_)
        request.part = part_->part(request.layers);
    // The agent on the source's node learns the controller from this alone.
    if (!request.part.empty() || grants_of_its_own())
        request.controller = controller_;
    check_part(request);
    return request;
}

} // namespace layercast
