#!/bin/bash
# The way to the source: equal-cost routes, routing rules, scope, and tables that keep changing.
# shellcheck source=tests/network/routers/common.sh
. "$(dirname "$0")/common.sh"
far4=198.19.0.1@232.1.0.0
far6=fd00:99::1@ff3e::8000:0

far_source() {
    ip -n s address add 198.19.0.1/32 dev lo
    ip -n s address add fd00:99::1/128 dev lo
    send s "$far4"
    send s "$far6"
}

# NODE INTERFACE
both_come_by() {
    status_shows "$1" "[.sessions[].parent | select(.answers).interface] == [\"$2\", \"$2\"]"
}

requests_go_to_deaf() {
    (($(ip -n h maddress show to-deaf | grep -cE '232.1.0.0|ff3e::8000:0') == 2))
}

#   s --1-- r --2-- h --4-- deaf     deaf has no agent
#    \--3--/ \--5-- spare            r does not serve its link to spare
test_agents_and_hosts_find_the_next_hop_that_answers_and_stay_with_it() {
    line
    nodes deaf spare
    wire deaf h 4
    wire r spare 5
    ip -n r link add second up type veth peer name second netns s
    ip -n s link set second up
    number r second 3 1
    number s second 3 2
    default_via h 4 1
    # Next hop objects, of which a route then tells only the number; IPv4 goes by IPv6 gateways.
    on r sysctl -qw net.ipv4.nexthop_compat_mode=0
    ip -n r -batch - <<-END
		nexthop add id 1 via fd00:1::2 dev to-s
		nexthop add id 3 via fd00:3::2 dev second
		nexthop add id 5 via fd00:5::2 dev to-spare
		nexthop add id 9 group 1/5
		route add 198.19.0.0/24 nhid 9
		route add fd00:99::/64 nhid 9
	END
    start_agent r to-s second to-h
    far_source
    receive h "$far4"
    receive h "$far6"
    soon "requests on the way to deaf" requests_go_to_deaf
    ip -n h route replace default nexthop via 198.18.4.1 nexthop via 198.18.2.1
    ip -n h route append default via fd00:2::1
    arrives h "$far4" "$far6"

    ip -n r nexthop replace id 9 group 1/3/5
    soon "a second next hop" status_shows r '[.sessions[].parent.next_hops] == [2, 2]'
    both_come_by r to-s
    kill -KILL "$agent"
    wait "$agent" 2>/dev/null || true
    start_agent r to-s second to-h
    soon "a new agent keeps the choice" both_come_by r to-s

    on s nft 'add table netdev t; add chain netdev t c {
        type filter hook ingress device "to-r" priority 0; policy drop; }'
    soon "a move from a next hop that has gone silent" both_come_by r second
    on s nft flush ruleset
    ip -n s link set second down
    soon "a move from a link that has failed" both_come_by r to-s
}

test_a_route_that_only_the_child_s_packets_take_will_do() {
    line
    ip -n r route add default via 198.18.1.2 table 7
    ip -n r route add default via fd00:1::2 table 7
    ip -n r rule add iif to-h lookup 7
    ip -n r -6 rule add from fd00:2::/64 iif to-h lookup 7
    start_agent r to-s to-h
    far_source
    receive h "$far4"
    receive h "$far6"
    arrives h "$far4" "$far6"
}

test_each_refusal_is_logged_with_its_interface_and_its_cure() {
    line
    nodes stray
    wire r stray 3
    default_via stray 3 1
    start_agent r to-s to-h
    send s fd00:1::2@ff32::8000:0
    receive h fd00:1::2@ff32::8000:0
    receive h "$far4"
    receive stray "$ipv4"
    soon "scope" contains agent-r.log 'to-h: requests refused: [0-9]+ out_of_scope: .*wider'
    soon "route" contains agent-r.log 'to-h: requests refused: [0-9]+ no_route: add a route'
    soon "stray" contains agent-r.log 'to-stray: requests refused: [0-9]+ unconfigured_interface'
    status_shows r '.session_count == 0 and .refused_on["to-stray"] > 0'
}

test_no_port_is_let_go_and_no_packet_lost_while_the_tables_overflow_the_agent() {
    line
    seq 60 | sed 's/.*/link add a& up type veth peer name b&/' | ip -n r -batch -
    seq 60 | sed 's/.*/link set a& group 7/' | ip -n r -batch -
    ip -n r link add late up type veth peer name its-peer
    start_agent r to-s to-h late
    stream_both
    arrives h "$ipv4" "$ipv6"
    # Far more notifications than its sockets hold, and among them some that matter.
    kill -STOP "$agent"
    awk 'BEGIN { for (n = 0; n < 3000; ++n)
        printf "route add blackhole 198.19.%d.%d\n", 100 + n / 256, n % 256 }' | ip -n r -batch -
    seq 60 | sed 's/.*/link set b& up/' | ip -n r -batch -
    tc -n r qdisc add dev late root tbf rate 3Mbit burst 5kb latency 50ms
    kill -CONT "$agent"
    ip -n r link delete group 7
    soon "the new shaper" status_shows r 'link("late").capacity_bps == 3e6'
    local seen
    seen=$(tail -n 1 "h-$ipv4.log" | jq .packets)
    soon "more packets" received h "$ipv4" ".packets > $seen"
    received h "$ipv4" '.lost_packets == 0'
    let_no_port_go r
}

run_each_in_isolation "$@"
