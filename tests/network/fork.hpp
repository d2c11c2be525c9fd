// The network that most faults are tried on, once under each controller.
//
//                          +--(20)-- h1: fast, best at 9.5 Mbit/s
//     s --(50)-- a --(10)-- b
//                          +--(5)--- h2: slow, best at 4.75
#pragma once

#include "tests/network/lab_run.hpp"

namespace layercast::test {

/// The keys that a receiver of these networks has, with the paper's four layers to a unit.
inline std::string receiver_table(const std::string& name, const std::string& node,
                                  const std::string& rest = "") {
    return table("receiver", "name='" + name + "',node='" + node +
                                 "',session='g#',utility={unit='4Mbit'}," + rest);
}

inline std::string session_table() {
    return table("session", "name='g#',source='s#',controller='#',layers={count=12,rate='1Mbit'}");
}

inline std::string fork_network(const std::string& slow_keys = "") {
    return link_table("s#", "a#", "50Mbit") + link_table("a#", "b#", "10Mbit") +
           link_table("b#", "h1#", "20Mbit") + link_table("b#", "h2#", "5Mbit") + session_table() +
           receiver_table("fast#", "h1#") + receiver_table("slow#", "h2#", slow_keys);
}

/// A layer, and a little for real time.
inline constexpr double within_a_layer = 1.1;

} // namespace layercast::test

/// In the second that starts at `from`, every copy of `receiver` is within a layer of `mbit`.
#define CHECK_EACH_AT(trial, receiver, from, mbit)                                                 \
    for (const auto& copy : each_copy_of(receiver))                                                \
    CHECK_RATE(trial, copy, from, (from) + 1s, -within_a_layer + (mbit), within_a_layer + (mbit))
