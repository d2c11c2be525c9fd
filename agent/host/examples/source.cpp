// A complete source, with the C++ wrapper. Usage: source SOURCE@GROUP
#include <layercast.hpp>

#include <array>
#include <cstdio>
#include <cstring>

#include <poll.h>

// Called when a packet of `layer` is due. An encoder would write its next bytes here.
static long fill(unsigned layer, void* payload, size_t capacity, void* /*context*/) {
    std::memset(payload, static_cast<int>(layer), capacity);
    return static_cast<long>(capacity);
}

int main(int argc, char** argv) try {
    const std::array layer_bps{0.5e6, 0.5e6, 1e6, 2e6};
    layercast::host::Source source({.session = argc > 1 ? argv[1] : nullptr,
                                    .layer_bps = layer_bps.data(),
                                    .layer_count = layer_bps.size(),
                                    .fill = fill});
    pollfd ready{source.fd(), POLLIN, 0};
    while (poll(&ready, 1, -1) > 0)
        while (const auto event = source.next())
            if (event->type == LAYERCAST_EVENT_LAYERS)
                std::printf("sending %u layers\n", event->layers);
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
