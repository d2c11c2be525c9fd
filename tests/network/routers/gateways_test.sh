#!/bin/bash
# Gateways that the router does not own, and requests that it hears more than once.
# shellcheck source=tests/network/routers/common.sh
. "$(dirname "$0")/common.sh"

#   s --1-- r -----+-- h
#    \--3-- other -+        Only r is ever meant, so other must send nothing.
two_routers() {
    nodes s r other h
    wire r s 1
    wire other s 3
    default_via other 3 2
    lan r other h
    number r to-lan 2 1
    number h to-lan 2 2
    number other to-lan 2 3
}

only_r_serves() {
    start_agent r to-s to-lan
    start_agent other to-s to-lan
    stream_both
    arrives h "$ipv4" "$ipv6"
    # For longer than it waits for a gateway's owner to answer.
    soon "other has heard enough" status_shows other 'link("to-lan").overheard_rate_packets > 50'
    status_shows other 'link("to-lan").rate_packets == 0'
    status_shows r '[.refused[], .links[].refused[]] | add == 0'
}

test_a_static_neighbour_entry_decides_which_router_serves() {
    two_routers
    local gateway
    for gateway in 169.254.0.1 fe80::1; do
        ip -n h neighbour add "$gateway" dev to-lan lladdr "$(link_address r to-lan)"
        ip -n h route add default via "$gateway" dev to-lan onlink
    done
    ip -n other address add fe80::1/64 dev to-lan
    only_r_serves
    contains agent-other.log 'to-lan: requests to the gateway .* are left to the other node'
}

test_the_router_that_is_the_proxy_for_the_gateway_serves() {
    two_routers
    on r sysctl -qw net.ipv4.conf.to-lan.proxy_arp=1 net.ipv6.conf.to-lan.proxy_ndp=1 \
        net.ipv{4,6}.neigh.to-lan.proxy_delay=0
    ip -n r neighbour add proxy fd00:1::2 dev to-lan
    default_via s 1 1
    ip -n r route add 198.18.3.0/24 via 198.18.1.2
    ip -n h route add default dev to-lan
    ip -n h -6 route add default dev to-lan
    only_r_serves
}

test_the_vrrp_master_serves_and_not_the_backup_that_keeps_the_address() {
    two_routers
    local router
    for router in r other; do
        ip -n "$router" link add vrrp link to-lan address 00:00:5e:00:01:01 type macvlan mode bridge
        ip -n "$router" address add 198.18.2.254/32 dev vrrp
        ip -n "$router" address add fe80::254/64 dev vrrp
    done
    ip -n r link set vrrp up
    ip -n h route add default via 198.18.2.254
    ip -n h route add default via fe80::254 dev to-lan
    head -c 32 /dev/urandom | base64 >key
    keys='key_file = "/run/key"' flags=--key-file=key only_r_serves
    status_shows r '[.sessions[].children[].interface] == ["to-lan", "to-lan"]'

    ip -n r link set vrrp down
    ip -n other link set vrrp up
    soon "the new master serves" status_shows other 'link("to-lan").children == 2'
}

#   s --1-- r --2-- below --3-- h
# Every gateway is borrowed. With an entry that is not static, a child names only the address, as
# one of version 0.1 always does.
test_a_gateway_that_nobody_answers_for_is_served_by_agents_and_by_sources() {
    nodes s r below h
    wire r s 1
    wire r below 2
    wire below h 3
    ip -n s address add 198.19.0.1/32 dev lo
    ip -n s address add fd00:99::1/128 dev lo
    borrow() {
        local gateway
        for gateway in 169.254.0.1 fe80::1; do
            ip -n "$1" neighbour add "$gateway" dev "to-$2" nud "$3" \
                lladdr "$(link_address "$2" "to-$1")"
            ip -n "$1" route add default via "$gateway" dev "to-$2" onlink
        done
    }
    borrow r s stale
    borrow below r permanent
    borrow h below stale
    # As unnumbered BGP has it, the router's own entry for that address means the child.
    ip -n below neighbour add 169.254.0.1 dev to-h lladdr "$(link_address h to-below)"
    start_agent r to-s to-below
    start_agent below to-r to-h
    local session
    for session in 198.19.0.1@232.1.0.0 fd00:99::1@ff3e::8000:0; do
        on s setpriv --bounding-set=-all layercast send "$session" --layers 2x200kbit &>>send.log &
        receive h "$session"
    done
    arrives h 198.19.0.1@232.1.0.0 fd00:99::1@ff3e::8000:0
}

#   s ==macvlan== r ==two cards== lan -- h
test_a_child_that_several_interfaces_hear_is_served_on_one() {
    nodes s r h
    wire r s 1
    ip -n s link add vip link to-r up type macvlan mode bridge
    number s vip 1 9
    lan r h
    ip -n r link add first index 2000 up type veth peer name second netns lan
    ip -n lan link set second up master br0
    number r first 2 1
    number r to-lan 2 5
    number h to-lan 2 2
    default_via h 2 1
    start_agent r to-s to-lan first
    stream_both
    arrives h "$ipv4" "$ipv6"
    status_shows r '[.sessions[].children[].interface] == ["first", "first"] and
        link("to-lan").repeated_rate_packets > 0'
}

run_each_in_isolation "$@"
