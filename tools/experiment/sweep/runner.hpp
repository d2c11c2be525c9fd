// Carrying out a sweep's runs, each as a process of its own, so that one that crashes harms no
// other.
#pragma once

#include "agent/os/descriptor.hpp"
#include "tools/experiment/report/output_folder.hpp"
#include "tools/experiment/sweep/sweep.hpp"

namespace layercast {

class SweepRunner {
public:
    /// `program` is `layercast`. It refers to the sweep and the folder. Throws InputError if
    /// another sweep is at work there.
    SweepRunner(Sweep& sweep, OutputFolder& folder, std::string program);

    /// Takes the outcomes of the runs that an earlier sweep finished, and returns how many.
    /// Throws InputError if one had other inputs, since its figures would then mislead.
    std::size_t resume();
    /// Does the runs that have no outcome, `jobs` at a time, and tells of each on standard error.
    /// Returns false as soon as `interrupt_fd` is readable.
    bool run(std::size_t jobs, int interrupt_fd);

private:
    struct Job;

    std::string stamp_path(const SweepRun& run) const;
    std::string build_id() const;
    void clear_folder(const SweepRun& run) const;
    void conclude(Job& job, int status);

    Sweep& sweep_;
    OutputFolder& folder_;
    std::string program_;
    Descriptor lock_;
};

} // namespace layercast
