#include "tools/node/doctor/findings.hpp"

#include "agent/input/text.hpp"
#include "tools/common/draw/markup.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <utility>

namespace layercast {
namespace {

constexpr std::size_t line_width = 100;
constexpr std::size_t indent_width = 20;

std::string_view severity_name(Severity severity) {
    constexpr std::array<std::string_view, 4> names{"ok", "skipped", "warning", "problem"};
    return names.at(static_cast<std::size_t>(severity));
}

std::ptrdiff_t count_of(Severity severity, const Findings& findings) {
    return std::ranges::count(findings, severity, &Finding::severity);
}

/// A command in backquotes stays on one line, so that it can be copied.
std::string wrapped(const std::string& heading, const std::string& paragraph) {
    std::vector<std::string> pieces;
    const std::string safe = printable(paragraph);
    for (const std::string_view word : split(safe, " "))
        if (!pieces.empty() && std::ranges::count(pieces.back(), '`') % 2 == 1)
            pieces.back() += fmt::format(" {}", word);
        else
            pieces.emplace_back(word);
    std::string text;
    std::string line = fmt::format("{:{}}", heading, indent_width - 1);
    for (const std::string& piece : pieces) {
        if (line.size() >= indent_width && line.size() + 1 + piece.size() > line_width)
            text += std::exchange(line, std::string(indent_width - 1, ' ')) + '\n';
        line += ' ' + piece;
    }
    return text + line + '\n';
}

} // namespace

Finding finding_in(const std::string& check, Severity severity, const std::string& message) {
    const std::size_t colon = message.rfind(": ");
    if (colon == std::string::npos)
        return {check, severity, message, "put that right, and run this again"};
    return {check, severity, message.substr(0, colon), message.substr(colon + 2)};
}

bool has_problem(const Findings& findings) {
    return count_of(Severity::problem, findings) > 0;
}

std::string findings_text(const Findings& findings) {
    std::string text;
    for (const Finding& finding : findings) {
        text += wrapped(fmt::format("{:9}{}", severity_name(finding.severity), finding.check),
                        finding.cause);
        if (!finding.cure.empty())
            text += wrapped(fmt::format("{:>{}}", "cure:", indent_width - 1), finding.cure);
    }
    const auto counted = [&](Severity severity) {
        const auto count = count_of(severity, findings);
        return fmt::format("{} {}{}", count, severity_name(severity), count == 1 ? "" : "s");
    };
    return fmt::format("{}\n{} and {}\n", text, counted(Severity::problem),
                       counted(Severity::warning));
}

std::string findings_json(const Findings& findings) {
    nlohmann::ordered_json json{{"problems", count_of(Severity::problem, findings)},
                                {"warnings", count_of(Severity::warning, findings)},
                                {"findings", nlohmann::ordered_json::array()}};
    for (const Finding& finding : findings)
        json["findings"].push_back({{"check", finding.check},
                                    {"severity", severity_name(finding.severity)},
                                    {"cause", finding.cause},
                                    {"cure", finding.cure}});
    return json.dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + '\n';
}

} // namespace layercast
