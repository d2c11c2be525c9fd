#!/bin/bash
# The commands of docs/routers.md, taken from that page. Usage: by_hand_test.sh BUILD [TEST...]
#
#   source ---- r1 ---- r2 ---- receiver      or, with a tunnel:      r1 ---- plain ---- r2
# shellcheck source=tests/support/test.sh
. "$(dirname "$0")/../../support/test.sh"
isolate "$@"
page=$(realpath "$(dirname "$0")/../../../docs/routers.md")
PATH=$(realpath "$1"):$PATH
cd /run || exit

# NODE INTERFACE NODE INTERFACE
wire() {
    ip -n "$1" link add "$2" up type veth peer name "$4" netns "$3"
    ip -n "$3" link set "$4" up
}

# HEADING NODE...: runs the section's ip and tc commands, each on the node that a comment names.
type_in() {
    local line node
    sed -n "/^## $1/,/^## /p" "$page" | grep -E '^(# |ip |tc )' | while read -ra line; do
        if [[ ${line[0]} == '#' ]]; then
            node=${line[1]}
        elif [[ " ${*:2} " == *" $node "* ]]; then
            on "$node" "${line[@]}"
        fi
    done
}

# R1_INTERFACE R2_INTERFACE, by which they reach each other
check_the_receiver_gets_four_layers() {
    layercastd_on r1 eth1 "$1"
    layercastd_on r2 "$2" eth2
    ip netns exec source layercast send 198.18.1.1@232.1.0.0 --layers 8x1Mbit >/dev/null &
    ip netns exec receiver layercast recv 198.18.1.1@232.1.0.0 --json >received &
    eventually "4 layers arrive" jq -se 'last | .layers == 4 and .received_bps > 3.8e6' received
}

# NODE INTERFACE INTERFACE
layercastd_on() {
    echo "interface = ['$2', '$3']" >"$1.toml"
    ip netns exec "$1" layercastd --config "$1.toml" &
}

# NODE...: besides those of the first section.
make_nodes() {
    trap 'jobs -p | xargs -r kill; wait; ip -all netns delete' EXIT
    add_nodes source r1 r2 receiver "$@"
    wire source eth1 r1 eth1
    wire r2 eth2 receiver eth1
}

test_two_routers_by_hand() {
    make_nodes
    wire r1 eth2 r2 eth1
    type_in 'Two routers by hand' source r1 r2 receiver
    check_the_receiver_gets_four_layers eth2 eth1
}

test_a_tunnel_crosses_a_router_with_no_agent() {
    make_nodes plain
    wire r1 eth2 plain to-r1
    wire plain to-r2 r2 eth1
    on plain sysctl -qw net.ipv4.ip_forward=1
    ip -n plain address add 198.18.10.2/24 dev to-r1
    ip -n plain address add 198.18.20.2/24 dev to-r2
    ip -n r1 address add 198.18.10.1/24 dev eth2
    ip -n r1 route add 198.18.20.0/24 via 198.18.10.2
    ip -n r2 address add 198.18.20.1/24 dev eth1
    ip -n r2 route add 198.18.10.0/24 via 198.18.20.2
    type_in 'Two routers by hand' source receiver
    type_in 'Across a router with no agent' r1 r2
    check_the_receiver_gets_four_layers tunnel0 tunnel0
    # Each frame crossed whole.
    on r2 nstat -asz IpReasmReqds | grep -E 'IpReasmReqds +0 '
}

run_tests "${@:2}"
