// Rate packets on the wire. They go to a link-local group and name their parent inside, as PIM's
// joins do, so that an agent and any number of sources on one node can all hear them.
#pragma once

#include "agent/os/memberships.hpp"
#include "control/protocol/admission.hpp"
#include "control/wire/authenticator.hpp"

namespace layercast {

inline constexpr std::uint16_t rate_port = 19524;
/// 224.0.0.254 or ff02::114, which are set aside for experiments (RFC 4727).
Address rate_group(bool ipv6);

ChildId random_child_id();
/// What to tell a user whose rate packets bring no data.
std::string no_answer_from(const Address& parent, const std::string& interface);

/// Sends the rate packets of one family's sessions.
class RateSender {
public:
    /// With `loop`, an agent or a source on this node hears them too.
    RateSender(bool ipv6, bool loop);

    /// Returns the errno of a failure, or 0. Soft state makes up for a packet that was not sent.
    int send(IfIndex interface, const RatePacket& packet, Authenticator& authenticator);

private:
    Address group_;
    UdpSocket socket_;
};

/// Hears the rate packets of one family's sessions, on every interface.
class RateListener {
public:
    struct Heard {
        IfIndex interface = IfIndex::none;
        RatePacket packet;
        bool from_own_node = false;
        bool for_own_node = false;
    };
    using Accept = std::function<void(const Heard&)>;
    using Refuse = std::function<void(IfIndex, Refusal)>;

    RateListener(bool ipv6, const KernelTables& kernel);

    int fd() const { return socket_.fd(); }
    /// To be called when the kernel's tables have changed.
    void follow_interfaces() { memberships_.follow(kernel_.interfaces()); }
    /// Handles one batch, and says whether it was the last. Packets between other nodes on the
    /// link are passed over.
    bool receive(Authenticator& authenticator, const Accept& accept, const Refuse& refuse);
    std::uint64_t overflows() const { return socket_.overflows(); }

private:
    std::optional<Refusal> handle(const Datagram& datagram, Authenticator& authenticator,
                                  const Accept& accept) const;

    bool ipv6_;
    const KernelTables& kernel_;
    UdpSocket socket_;
    DatagramBatch batch_;
    Memberships memberships_;
};

} // namespace layercast
