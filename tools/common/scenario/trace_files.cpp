#include "tools/common/scenario/trace_files.hpp"

#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "tools/common/scenario/trace.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <filesystem>

namespace layercast {
namespace {

constexpr std::size_t max_trace_bytes = std::size_t{64} << 20;

} // namespace

std::shared_ptr<const CapacityTrace> TraceFiles::read(const TomlValue& file_name) {
    const std::string written = file_name.string();
    if (written.empty() || has_control_character(written))
        file_name.refuse("name a file, as in \"radio.csv\"");
    mentions_.push_back(file_name);
    if (const auto known = copies_.find(written); known != copies_.end())
        return known->second.trace;

    const std::string path = std::filesystem::path(scenario_path_).parent_path() / written;
    std::string text = given_.contains(written) ? given_.at(written) : file_name.located([&] {
        return read_text_file(path, max_trace_bytes);
    });
    const Copy copy{name_for_copy(path), std::make_shared<CapacityTrace>(parse_trace(text, path))};
    kept_[copy.name] = std::move(text);
    return (copies_[written] = copy).trace;
}

std::string TraceFiles::name_for_copy(const std::string& path) const {
    std::string name = std::filesystem::path(path).filename();
    for (char& each : name)
        if (std::isalnum(static_cast<unsigned char>(each)) == 0 && each != '_' &&
            (each != '.' || &each == name.data()))
            each = '-';
    std::string copy = fmt::format("{}{}", trace_folder, name);
    for (unsigned number = 2; kept_.contains(copy); ++number)
        copy = fmt::format("{}{}-{}", trace_folder, number, name);
    return copy;
}

void TraceFiles::keep_in(Scenario& scenario) && {
    // From the last to the first, so that no change moves those still to come.
    const std::string original = scenario.text;
    for (std::size_t index = mentions_.size(); index-- > 0;) {
        const auto& mention = mentions_[index];
        const std::string_view literal = mention.literal_in(original);
        scenario.text.replace(literal.data() - original.data(), literal.size(),
                              toml_string(copies_.at(mention.string()).name));
    }
    scenario.files = std::move(kept_);
}

} // namespace layercast
