// Why a dataplane did not pass a packet on. Each is counted on the interface concerned.
#pragma once

/// X(constant, name)
#define LC_DROPS(X)                                                                                \
    X(LC_DROP_MALFORMED, "malformed")                                                              \
    X(LC_DROP_WRONG_INTERFACE, "wrong_interface")                                                  \
    X(LC_DROP_TTL_EXPIRED, "ttl_expired")                                                          \
    X(LC_DROP_UNWANTED_LAYER, "unwanted_layer")                                                    \
    X(LC_DROP_TOO_BIG, "too_big")                                                                  \
    X(LC_DROP_SHED, "shed")                                                                        \
    X(LC_DROP_NO_AGENT, "no_agent")                                                                \
    X(LC_DROP_ROUTE_CHANGED, "route_changed")                                                      \
    X(LC_DROP_NO_BUFFER, "no_buffer")                                                              \
    X(LC_DROP_TRANSMIT_FAILED, "transmit_failed")

enum lc_drop {
#define LC_DROP_CONSTANT(constant, name) constant,
    LC_DROPS(LC_DROP_CONSTANT)
#undef LC_DROP_CONSTANT
        LC_DROP_COUNT,
    LC_NO_DROP = LC_DROP_COUNT,
};
