// What the packet table needs of a back end. A test program links the table, and defines
// harness_under_test().
#pragma once

#include "dataplane/dataplane.hpp"
#include "tools/common/frames/frame.hpp"

#include <map>

namespace layercast::test {

/// Everything that came out of a node, in order.
struct Emitted {
    std::map<unsigned, std::vector<frames::Frame>> sent; ///< by port; a silent one has no entry
    std::vector<frames::Frame> local;                    ///< to the node's own stack

    bool operator==(const Emitted&) const = default;
};

/// The address and MTU that a harness gives to its port `number`. It chooses the index and name.
inline Port planned_port(unsigned number) {
    const bool jumbo = number == 4 || number == 5;
    return {.address = {2, 0, 0, 0, 0, static_cast<std::uint8_t>(number)},
            .mtu = jumbo ? 9500U : 1500U};
}

/// A dataplane with all its ports attached. The table sets routes, signals and the lease, and reads
/// meters, through dataplane(). One harness serves every case.
class Harness {
public:
    virtual ~Harness() = default;

    virtual Dataplane& dataplane() = 0;
    /// LC_MAX_INTERFACES of them, or as many as the back end can have, but at least 8.
    virtual const std::vector<Port>& ports() const = 0;

    /// A frame arrives from the wire. Returns once the back end has done all it will with it.
    virtual Emitted receive(unsigned port, const frames::Frame& frame) = 0;
    /// The node's own stack sends a frame.
    virtual Emitted send(unsigned port, const frames::Frame& frame) = 0;
};

Harness& harness_under_test();

} // namespace layercast::test
