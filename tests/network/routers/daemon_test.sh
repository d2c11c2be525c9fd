#!/bin/bash
# Routes from a real routing daemon: FRR's unnumbered BGP, which installs groups of next hop objects
# and IPv4 routes by IPv6 link-local gateways.
# shellcheck source=tests/network/routers/common.sh
. "$(dirname "$0")/common.sh"

# NODE AS NETWORKS INTERFACE...
start_frr() {
    local daemon interface folder=/run/frr/$1
    install -d -o frr -g frr /run/frr "$folder"
    {
        printf '%s\n' "frr defaults datacenter" "router bgp $2" "bgp router-id ${3%/*}"
        for interface in "${@:4}"; do
            printf 'neighbor %s %s\n' "$interface" "interface remote-as external" \
                "$interface" "timers connect 1"
        done
        printf '%s\n' "address-family ipv4 unicast" "network $3"
    } >"$folder/bgpd.conf"
    printf 'interface %s\nipv6 nd ra-interval msec 200\n' "${@:4}" >"$folder/zebra.conf"
    for daemon in zebra bgpd; do
        ip netns exec "$1" "/usr/lib/frr/$daemon" --pathspace "$1" --vty_port 0 \
            --config_file "$folder/$daemon.conf" --log "file:$folder/$daemon.log" &>>frr.log &
        soon "zebra on $1" test -S "$folder/zserv.api"
    done
}

has_next_hops() {
    ip -n r -json route show 198.19.0.1 |
        jq -e --argjson count "$1" '.[0] | .nhid and (.nexthops // [.] | length) == $count'
}

# The packets that h has received on its one link.
arrivals() {
    ip -n h -json -statistics link show to-r | jq '.[0].stats64.rx.packets'
}

has_more_than() {
    (($(arrivals) > $1))
}

#      /-- a --\
#     s         r --2-- h      The link between s and the router in use fails, so r keeps its
#      \-- b --/               carrier and learns of it from BGP.
test_the_stream_is_back_within_a_second_of_the_route() {
    mount -t tmpfs logs /var/tmp
    nodes s a b r h
    local session=198.19.0.1@232.1.0.0 node number=1
    ip -n s address add 198.19.0.1/32 dev lo
    for node in a b r; do
        ip -n "$node" address add "198.19.0.$((++number))/32" dev lo
    done
    for node in a b; do
        connect s "$node"
        connect r "$node"
    done
    wire r h 2
    default_via h 2 1
    start_frr s 65001 198.19.0.1/32 to-a to-b
    start_frr a 65002 198.19.0.2/32 to-s to-r
    start_frr b 65002 198.19.0.3/32 to-s to-r
    start_frr r 65004 198.18.2.0/24 to-a to-b
    start_agent a to-s to-r
    start_agent b to-s to-r
    start_agent r to-a to-b to-h
    patience=40 soon "two equal routes" has_next_hops 2
    layers=2x1Mbit send s "$session"
    receive h "$session"
    arrives h "$session"

    local used routed took
    used=$(on r layercast status --json | jq -r '.sessions[0].parent.interface')
    ip -n s link set "$used" down
    soon "one route" has_next_hops 1
    routed=${EPOCHREALTIME/[.,]/}
    soon "the stream" has_more_than $(($(arrivals) + 10))
    took=$(((${EPOCHREALTIME/[.,]/} - routed) / 1000))
    echo "the stream was back within $took ms of the route"
    between "$took" 0 1000

    ip -n s link set "$used" up
    patience=40 soon "both routes again" status_shows r '.sessions[0].parent.next_hops == 2'
    status_shows r ".sessions[0].parent | .answers and .interface != \"$used\""
}

run_each_in_isolation "$@"
