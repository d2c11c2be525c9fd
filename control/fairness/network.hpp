// What every offline solver works on: one-way links, and sessions whose paths form trees.
#pragma once

#include "control/model/layer_table.hpp"
#include "control/model/utility.hpp"

#include <cstddef>
#include <string>
#include <vector>

namespace layercast::fairness {

/// An index that points at nothing.
inline constexpr std::size_t none = -1;
/// The part by which rates may differ, through floating-point error, and still be equal.
inline constexpr double rounding = 1e-9;

struct Network {
    struct Link {
        std::string name;
        Rate capacity;        ///< all of it may be allocated
        std::size_t from = 0; ///< nodes, numbered from 0; only free routing reads them
        std::size_t to = 0;
        bool transit =
            true; ///< if not, free routing gives it only to sessions that start at `from`

        bool is_open_to(std::size_t source) const {
            return capacity > Rate{} && (transit || from == source);
        }
        bool carries(Rate load) const { return load <= capacity * (1 + rounding); }
    };

    struct Session {
        std::string name;
        LayerTable layers; ///< empty when rates are continuous
    };

    struct Receiver {
        std::string name;
        std::size_t session = 0;
        std::vector<std::size_t> path; ///< into links, from the source
        Rate min;
        Rate max = Rate::unlimited();
        Utility utility;
    };

    std::vector<Link> links;
    std::vector<Session> sessions;
    std::vector<Receiver> receivers;

    const LayerTable& layers_of(std::size_t receiver) const {
        return sessions[receivers[receiver].session].layers;
    }
};

/// These are by Network::receivers unless a comment says otherwise.
using Rates = std::vector<Rate>;
using Layers = std::vector<LayerCount>;

/// Why each receiver gets no more: a link, or `none` if it has all that it can use.
using Bottlenecks = std::vector<std::size_t>;

Rates minimum_rates(const Network& network);
/// Each receiver's maximum, or all its session's layers if that is less.
Rates maximum_rates(const Network& network);

/// The whole layers that each receiver's minimum and maximum allow.
struct LayerLimits {
    /// Throws InputError if a session has no layers, or no level lies within a receiver's limits.
    explicit LayerLimits(const Network& network);

    Layers fewest;
    Layers most;
};

Rates rates_of(const Network& network, const Layers& layers);
double total_utility(const Network& network, const Rates& rates);

} // namespace layercast::fairness
