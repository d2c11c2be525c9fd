// Surveys for tests and for the fuzzer: ordinary ones, and those that cost a planner the most.
#pragma once

#include "control/controllers/price/planner/planner.hpp"
#include "control/controllers/price/released/outline_codec.hpp"

namespace layercast::test {

/// Builds a survey, branch by branch. Each function returns the number of what it adds.
struct SurveyBuilder {
    using Kind = Survey::Inlet::Kind;

    std::size_t link(Rate available) {
        survey.interfaces.push_back(IfIndex{static_cast<unsigned>(survey.outline.links.size())});
        survey.outline.links.push_back(available);
        return survey.interfaces.size();
    }

    std::size_t root(SessionName session, Kind kind = Kind::source, Rate layer = Rate::mbit(1),
                     unsigned layers = 4) {
        Survey::Inlet& inlet =
            survey.inlets.emplace_back(Survey::Inlet{survey.outline.branches.size(), kind});
        if (kind == Kind::outside) {
            inlet.tag = 1;
            inlet.outline_bytes = most_outline_bytes;
        }
        return add({.table = survey.outline.add_table(LayerTable(std::vector(layers, layer))),
                    .session = session});
    }

    /// Its own receivers value layer k at weight / k.
    std::size_t branch(std::size_t parent, std::size_t link, double weight = 1) {
        const Outline::Branch& above = survey.outline.branches[parent];
        Outline::Branch branch{.link = link,
                               .parent = parent,
                               .table = above.table,
                               .wanted = survey.outline.layers_of(above).count(),
                               .session = above.session};
        for (unsigned layer = 0; weight > 0 && branch.wanted.includes(layer); ++layer)
            branch.utility.push_back(from_log16(to_log16(weight * 1e-6 / (1 + layer))));
        return add(std::move(branch));
    }

    std::size_t stub(std::size_t parent, ChildId child, double weight = 1) {
        survey.stubs.push_back({survey.outline.branches.size(), child});
        return branch(parent, Outline::inlet, weight);
    }

    std::size_t add(Outline::Branch branch) {
        survey.outline.branches.push_back(std::move(branch));
        return survey.outline.branches.size() - 1;
    }

    Survey survey{.outline = {.links = {Rate::unlimited()}}};
};

/// Each session crosses up to `hops` of the links, in any order, so that they form cycles.
inline Survey tangled_survey(Random& random, unsigned links, unsigned sessions, unsigned hops,
                             Survey::Inlet::Kind kind, unsigned layers = 4) {
    SurveyBuilder made;
    for (unsigned link = 0; link < links; ++link)
        made.link(Rate::mbit(random.whole(1, 1 + sessions * hops * layers / links / 3)));
    for (SessionName session = 1; session <= sessions; ++session) {
        std::size_t above = made.root(session, kind, Rate::mbit(1), layers);
        for (unsigned to_go = random.whole(1, hops); to_go > 0; --to_go)
            above = made.branch(above, random.whole(1, links), random.between(1, 2));
    }
    return made.survey;
}

/// Each large layer displaces all of the small ones.
inline Survey lopsided_survey(unsigned sessions) {
    SurveyBuilder made;
    const std::size_t link = made.link(Rate::mbit(100));
    for (SessionName session = 1; session <= sessions; ++session) {
        const bool is_small = session <= sessions / 4;
        made.branch(made.root(session, SurveyBuilder::Kind::outside,
                              is_small ? Rate{100} : Rate::mbit(100), is_small ? 32 : 1),
                    link, is_small ? 100 : 1);
    }
    return made.survey;
}

/// Router `number` of a chain. One session crosses all of its links and goes on to the next router,
/// and each link has a session of its own besides.
inline Survey chained_survey(std::uint32_t number, unsigned links) {
    SurveyBuilder made;
    std::size_t above = made.root(1, SurveyBuilder::Kind::outside, Rate::mbit(1), 1);
    for (unsigned link = 1; link <= links; ++link)
        above = made.branch(above, made.link(Rate::mbit(1)));
    made.stub(above, ChildId{number + 1});
    for (unsigned link = 1; link <= links; ++link)
        made.branch(made.root(1 + link, SurveyBuilder::Kind::source, Rate::mbit(1), 1), link);
    return made.survey;
}

/// One whole round, with no waiting.
inline Planner::Plans plans_for(Planner& planner, const std::map<ChildId, Survey>& surveys,
                                std::size_t* work = nullptr) {
    Surveys pointers;
    for (const auto& [router, survey] : surveys)
        pointers[router] = &survey;
    std::size_t done = planner.begin(Time{}, pointers, false);
    while (planner.state() != Planner::State::idle)
        done += planner.advance(Time{}, 100'000);
    if (work != nullptr)
        *work = done;
    return planner.take_plans().value_or(Planner::Plans{});
}

} // namespace layercast::test
