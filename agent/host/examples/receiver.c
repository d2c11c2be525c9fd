// A complete receiver. Usage: receiver SOURCE@GROUP
#include <layercast.h>

#include <poll.h>
#include <stdio.h>

int main(int argc, char** argv) {
    const struct layercast_receiver_options options = {.size = sizeof options,
                                                       .session = argc > 1 ? argv[1] : NULL};
    struct layercast_receiver* receiver = layercast_receiver_open(&options);
    struct pollfd ready = {.fd = receiver ? layercast_receiver_fd(receiver) : -1, .events = POLLIN};
    struct layercast_event event = {.size = sizeof event};
    size_t bytes = 0;
    int result = receiver ? 0 : -1;

    while (result == 0 && poll(&ready, 1, -1) > 0) {
        while ((result = layercast_receiver_next(receiver, &event)) > 0) {
            if (event.type == LAYERCAST_EVENT_PAYLOAD)
                bytes += event.payload_size; // a decoder would take event.payload, of event.layer
            else if (event.type == LAYERCAST_EVENT_LAYERS)
                printf("%u layers, after %zu bytes\n", event.layers, bytes);
            else if (event.type == LAYERCAST_EVENT_STATE || event.type == LAYERCAST_EVENT_LIMIT)
                printf("%s\n", event.message);
        }
        fflush(stdout);
    }
    fprintf(stderr, "%s\n", layercast_error());
    layercast_receiver_close(receiver);
    return 1;
}
