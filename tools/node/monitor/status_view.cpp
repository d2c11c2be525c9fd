#include "tools/node/monitor/status_view.hpp"

#include "agent/input/quantity.hpp"
#include "tools/common/draw/markup.hpp"
#include "tools/common/draw/table.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace layercast {
namespace {

using Status = nlohmann::ordered_json;

std::string rate_at(const Status& object, const char* key) {
    return describe_rate({object.at(key).get<double>()});
}

/// What the link does to sessions that want more.
std::string link_state(const Status& link) {
    std::string state;
    const auto add = [&](const std::string& part) { state += (state.empty() ? "" : ", ") + part; };
    if (link.at("congested"))
        add("congested");
    if (link.at("price") > 0)
        add(fmt::format("price {:.3g}", link.at("price").get<double>()));
    if (link.at("advertised_bps") > 0)
        add("fair " + rate_at(link, "advertised_bps"));
    if (state.empty())
        add("clear");
    if (!link.at("forwards"))
        add("marks only");
    if (link.value("shared", false))
        add("shared");
    return state;
}

std::string child_state(const Status& child) {
    if (child.at("silent"))
        return "silent";
    if (child.at("price_share") > 0)
        return fmt::format("charged {:.3g}", child.at("price_share").get<double>());
    return child.at("charged") ? "charged" : "";
}

/// An agent of another version may not say where a capacity came from.
std::string capacity_text(const Status& link) {
    std::string origin = link.value("capacity_from", "");
    std::ranges::replace(origin, '_', ' ');
    return rate_at(link, "capacity_bps") + (origin.empty() ? "" : " (" + origin + ')');
}

std::string links_text(const Status& links) {
    TextTable table{{{"interface", "state", "capacity", "ours", "other", "sessions", "children"}},
                    2};
    for (const auto& link : links)
        table.rows.push_back({link.at("interface"), link_state(link), capacity_text(link),
                              rate_at(link, "our_load_bps"), rate_at(link, "other_load_bps"),
                              link.at("sessions").dump(), link.at("children").dump()});
    return table.for_terminal();
}

/// Those that are not zero, on a line; or nothing.
std::string counts_line(const std::string& label, const Status& counts) {
    std::string text;
    for (const auto& count : counts.items())
        if (count.value() != 0)
            text += fmt::format("{} {} {}", text.empty() ? ':' : ',', count.value().dump(),
                                count.key());
    return text.empty() ? text : printable(label + text) + '\n';
}

std::string warning_lines(const std::string& prefix, const Status& subject) {
    std::string text;
    for (const auto& warning : subject.value("warnings", Status::array()))
        text += printable(prefix + warning.value("cause", "") + ": " + warning.value("cure", "")) +
                '\n';
    return text;
}

std::string troubles_text(const Status& status) {
    std::string text = warning_lines("", status);
    for (const auto& reason : status.at("waiting"))
        text += printable(reason.get<std::string>()) + '\n';
    for (const auto& link : status.at("links")) {
        const std::string name = link.at("interface");
        text += warning_lines(name + ": ", link);
        if (link.contains("last_repair"))
            text +=
                printable(fmt::format("{} repairs: {}, the last being: {}", name,
                                      link.at("repairs").dump(), link.value("last_repair", ""))) +
                '\n';
        text += counts_line(name + " dropped", link.at("drops"));
        text += counts_line(name + " refused", link.at("refused"));
        text += counts_line(name + " refused parities",
                            link.value("parities_refused", Status::object()));
    }
    text += counts_line("other interfaces refused", status.at("refused"));
    text += counts_line("requests came on interfaces that are not listed",
                        status.value("refused_on", Status::object()));
    Status own;
    for (const char* key : {"rate_packets_missed", "rate_packets_unsent", "announcements_refused",
                            "repair_packets_refused", "repair_packets_unsent"})
        own[key] = status.value(key, Status(0));
    return text + counts_line("the agent", own);
}

std::string session_text(const Status& session) {
    const Status& parent = session.at("parent");
    std::string heading = session.at("session");
    if (parent.is_null())
        heading += ": the source is on this node";
    else if (session.at("controller").is_null())
        heading +=
            fmt::format(": no answer yet from {} on {}", parent.at("address").get<std::string>(),
                        parent.at("interface").get<std::string>());
    else
        heading += fmt::format(
            ": {}, {} of {} layers from {} on {}", session.at("controller").get<std::string>(),
            session.at("layers").dump(), session.at("layer_rates_bps").size(),
            parent.at("address").get<std::string>(), parent.at("interface").get<std::string>());
    if (!parent.is_null() && !session.at("controller").is_null() && !parent.value("answers", true))
        heading +=
            fmt::format(", which has been silent for {:.1f} s", parent.value("silent_s", 0.0));
    if (!parent.is_null() && parent.value("next_hops", 1) > 1)
        heading += fmt::format(" (one of {} equal-cost next hops)", parent.at("next_hops").dump());
    TextTable table{{{"child", "interface", "state", "requested", "layers"}}, 3};
    for (const auto& child : session.at("children"))
        table.rows.push_back({child.at("id"), child.at("interface"), child_state(child),
                              rate_at(child, "requested_bps"), child.at("layers").dump()});
    return printable(heading) + '\n' + table.for_terminal(2);
}

std::string published_text(const Status& published) {
    TextTable table{{{"controller", "part", "of", "name", "value"}}, 4};
    for (const auto& part : published)
        for (const auto& value : part.at("values").items())
            table.rows.push_back({part.at("controller"), part.at("part"),
                                  part.value("interface", part.value("session", "")), value.key(),
                                  fmt::format("{:.7g}", value.value().get<double>())});
    return table.for_terminal();
}

} // namespace

std::string status_text(const std::string& json) {
    const auto status = Status::parse(json);
    std::string text = fmt::format(
        "layercastd {} on {}, up for {:.0f} s, with {} session{}\n\n{}",
        status.at("version").get<std::string>(), status.at("dataplane").get<std::string>(),
        status.at("uptime_s").get<double>(), status.at("sessions").size(),
        status.at("sessions").size() == 1 ? "" : "s", links_text(status.at("links")));
    if (const std::string troubles = troubles_text(status); !troubles.empty())
        text += fmt::format("\n{}", troubles);
    for (const auto& session : status.at("sessions"))
        text += fmt::format("\n{}", session_text(session));
    if (const auto published = status.value("published", Status::array()); !published.empty())
        text += fmt::format("\n{}", published_text(published));
    return text;
}

void check_answer(const std::string& json) {
    if (const auto answer = Status::parse(json); answer.contains("error"))
        throw std::runtime_error(answer.at("error").get<std::string>());
}

} // namespace layercast
