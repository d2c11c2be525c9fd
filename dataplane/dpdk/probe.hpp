// From the device that a configuration names to an ethdev port.
#pragma once

#include "dataplane/dpdk/module.hpp"

namespace layercast::dpdk {

bool is_pci_device(const std::string& device);
/// Whether its driver is known to reach buffers only through the processor.
bool needs_no_dma(const std::string& device);

/// The PCI devices for the EAL's --allow, each once with the arguments of all its ports.
std::vector<std::string> allowed_devices(const Settings& settings);
/// That of the first PCI device, whose memory all buffers should be in; else SOCKET_ID_ANY.
int numa_node_of(const Settings& settings);

/// The id of the port for `settings.ports[number]`. Throws, and says what to do, if there is none.
std::uint16_t probe(const Settings& settings, unsigned number);

/// The af_packet and af_xdp drivers have no receive interrupts and do not give out their sockets,
/// on which a worker could sleep just as well. This finds them among the process's descriptors.
class SocketFinder {
public:
    SocketFinder();
    /// In the order of their opening, which is that of the queues.
    std::vector<int> opened_since() const;

private:
    std::vector<int> before_;
};

/// A frame counts against its af_packet socket until it has left the machine, which over a veth
/// includes the next node's queue. With the usual allowance, that would hold up the worker.
void widen_send_buffer(int socket);

} // namespace layercast::dpdk
