#pragma once

#include <string>
#include <vector>

namespace layercast {

enum class Severity {
    ok,
    skipped, ///< it could not be checked
    warning, ///< it may cost packets or layers
    problem, ///< it does, or will
};

struct Finding {
    std::string check; ///< the subject, such as "firewall"
    Severity severity = Severity::ok;
    std::string cause; ///< what was found
    std::string cure;  ///< what to do about it; empty only if it is ok
};

using Findings = std::vector<Finding>;

/// For a message of the form "what is wrong: what to do".
Finding finding_in(const std::string& check, Severity severity, const std::string& message);
bool has_problem(const Findings& findings);

std::string findings_text(const Findings& findings);
std::string findings_json(const Findings& findings);

} // namespace layercast
