#include "tools/planner/plan/check.hpp"
#include "tools/planner/plan/json.hpp"

namespace layercast {

std::string checks_text(const std::vector<Check>& checks) {
    constexpr std::size_t most_listed = 10;
    std::string text;
    for (const Check& check : checks) {
        text += fmt::format("{}{}\n", text.empty() ? "" : "\n", check.subject);
        for (const Verdict& verdict : check.verdicts) {
            const auto& breaches = verdict.breaches;
            text += fmt::format("  {:<20}{}\n", verdict.condition,
                                verdict.met()      ? "met"
                                : breaches.empty() ? "not judged: " + verdict.undecided
                                                   : "broken");
            for (std::size_t i = 0; i < std::min(breaches.size(), most_listed); ++i)
                text += fmt::format("      {}: {}\n", breaches[i].receiver, breaches[i].reason);
            if (breaches.size() > most_listed)
                text += fmt::format("      and {} more, which --json lists\n",
                                    breaches.size() - most_listed);
        }
    }
    return text;
}

std::string checks_json(const std::vector<Check>& checks) {
    auto list = OrderedJson::array();
    for (const Check& check : checks) {
        auto conditions = OrderedJson::object();
        for (const Verdict& verdict : check.verdicts) {
            OrderedJson json{{"met", verdict.met()}, {"broken_by", OrderedJson::array()}};
            if (!verdict.undecided.empty())
                json.update({{"met", nullptr}, {"not_judged", verdict.undecided}});
            for (const Breach& breach : verdict.breaches)
                json["broken_by"].push_back(
                    {{"receiver", breach.receiver}, {"reason", breach.reason}});
            conditions[verdict.condition] = json;
        }
        list.push_back({{"at_s", to_seconds(check.time)}, {"conditions", conditions}});
    }
    return json_text({{"checks", list}});
}

} // namespace layercast
