#pragma once

#include "control/model/input_error.hpp"
#include "tools/benchmark/comparison.hpp"
#include "tools/common/command/command.hpp"

#include <fmt/core.h>

namespace layercast::benchmark {

/// The comparisons that --only chooses. The others are not measured.
class ChosenResults {
public:
    void declare(Command& program) {
        program.option("--only", "END", "Measure only the keys that end so",
                       [this](const std::string& text) { only_ = text; });
    }

    void add(const std::string& key, const std::string& title,
             const std::function<Comparison()>& compare,
             std::optional<double> target = std::nullopt) {
        if (key.ends_with(only_))
            (results_ ? *results_ : results_.emplace()).add(key, title, compare(), target);
    }

    /// Throws InputError if nothing was chosen.
    void print() const {
        if (!results_)
            throw InputError("--only: no key ends with " + only_);
        fmt::print("{}\n", results_->json());
    }

private:
    std::string only_;
    std::optional<Results> results_;
};

} // namespace layercast::benchmark
