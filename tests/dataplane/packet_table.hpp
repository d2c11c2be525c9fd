// The rows of the packet table, which every back end must pass byte for byte.
#pragma once

#include "tests/dataplane/harness.hpp"
#include "tests/support/test.hpp"

#include <optional>

namespace layercast::test {

/// The numbers of two controllers whose feedback is a grant.
inline constexpr std::uint8_t first_granting = 1;
inline constexpr std::uint8_t second_granting = 2;

using frames::Datagram;
using frames::Frame;
using Octets = std::vector<std::uint8_t>;

/// The junction's name as a child of its parent.
inline constexpr std::uint32_t junction_name = 0x11223344;

struct Branch {
    unsigned port = 1;
    std::uint8_t layers = 32;
    std::uint32_t payer = LC_ANY_CHILD;
    bool charged = true;
    std::uint8_t withheld = 0;
    std::uint16_t share = 0;
    std::uint16_t top_priority = 0;
};

/// A session whose parent is on port 0.
struct Route {
    std::vector<Branch> branches;
    bool local_receivers = false;
};

/// What a port must count besides the bytes that left it, which every row checks unasked.
struct Counted {
    std::optional<lc_drop> drop;
    bool marked = false;
    /// The top priority with which the frame enters each controller's tally.
    std::optional<unsigned> first_tally;
    std::optional<unsigned> second_tally;
};

enum class Family { both, ipv4, ipv6 };

/// A row is run for each family, with the UDP checksum valid, left to offload, and absent.
struct Row {
    Family family = Family::both;
    std::optional<Route> route;
    std::map<unsigned, lc_link_signal> links;
    bool lease_expired = false;

    unsigned port = 0;
    Datagram in;
    /// Applied to the frame that goes in, and to each that is expected out.
    std::function<void(Frame&, bool ipv6)> edit;

    /// By port. A copy's TTL and sender need not be given: they are one less, and the port's.
    std::map<unsigned, Datagram> out;
    bool local = false;   ///< the stack gets the frame, exactly as it arrived
    bool heard = false;   ///< the agent gets it as an announcement
    bool foreign = false; ///< it is metered as other traffic
    std::map<unsigned, Counted> counted;
};

/// The frame arrives on the row's port.
void check_arrival(const Row& row);
/// The node's own stack sends it there.
void check_departure(const Row& row);

/// Makes `route` the only one of `session`, and `links` the only signals, and renews the lease.
void set_tables(Harness& harness, const Datagram& session, const std::optional<Route>& route,
                const std::map<unsigned, lc_link_signal>& links = {});
/// The frame that `datagram` is once a junction has sent it on `port`.
Frame copy_on(unsigned port, Datagram datagram);
/// Polls `holds` for some seconds.
bool eventually(const std::function<bool()>& holds);
/// Fails with both in hexadecimal.
void check_emitted(const Emitted& actual, const Emitted& expected, const std::string& context = {});

} // namespace layercast::test
