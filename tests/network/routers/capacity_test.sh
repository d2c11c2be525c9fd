#!/bin/bash
# Capacities on real qdiscs, and interfaces that are not ready. tests/agent/capacity has the kinds
# of qdisc one by one.
# shellcheck source=tests/network/routers/common.sh
. "$(dirname "$0")/common.sh"
layers=8x1Mbit

# INTERFACE FROM LOW HIGH
capacity_is() {
    status_shows r "link(\"$1\") | .capacity_from == \"$2\" and
        .capacity_bps >= $3 and .capacity_bps <= $4"
}

test_the_class_that_a_filter_picks_is_found_below_a_macvlan() {
    line
    ip -n r address flush dev to-h
    ip -n r link add upper link to-h up type macvlan
    number r upper 2 1
    tc -n r -batch - <<-END
		qdisc add dev to-h root handle 1: htb default 1
		class add dev to-h parent 1: classid 1:1 htb rate 50Mbit quantum 1514
		class add dev to-h parent 1: classid 1:2 htb rate 3Mbit ceil 9Mbit quantum 1514
		filter add dev to-h parent 1: protocol ip u32 match ip dst 232.0.0.0/8 flowid 1:2
	END
    start_agent r to-s upper
    capacity_is upper shaper 50e6 50e6
    send s "$ipv4"
    receive h "$ipv4"
    soon "the filter's class" capacity_is upper shaper 3e6 3e6
    status_shows r 'link("upper").capacity_detail == "the rate of htb class 1:2 on to-h"'
}

test_a_capacity_that_is_misread_is_learnt_from_the_backlog() {
    line
    # Each frame costs this shaper twice its size.
    tc -n r qdisc add dev to-h root tbf rate 7Mbit overhead 1200 burst 20kb limit 100kb
    start_agent r to-s to-h
    send s "$ipv4"
    receive h "$ipv4"
    soon "what the shaper really passes" capacity_is to-h learnt 3.2e6 3.8e6
    soon "three layers" status_shows r '.sessions[0].layers == 3'
    soon "the log" contains agent-r.log 'to-h: forwarding at .*learnt from what left tbf on to-h'
    tc -n r qdisc replace dev to-h root tbf rate 9Mbit burst 20kb limit 100kb
    soon "a new shaper ends what was learnt" capacity_is to-h shaper 9e6 9e6
}

test_the_agent_waits_for_a_bridge_s_first_port_and_outlasts_its_last() {
    line
    ip -n r address flush dev to-h
    ip -n r link add br0 up type bridge mcast_snooping 0
    number r br0 2 1
    start_agent r to-s br0
    status_shows r '.waiting.br0 | test("no port that is up|down")'
    on r layercastd --check --config r.toml &>check.log
    ip -n r link set to-h master br0
    soon "the bridge" capacity_is br0 nominal_speed 10e9 10e9
    ip -n r link set to-h nomaster
    ip -n r link set to-h master br0
    send s "$ipv4"
    receive h "$ipv4"
    soon "the stream" status_shows r 'link("br0") | .our_packets > 0 and
        (.warnings[].cure | test("capacity"))'
    let_no_port_go r
}

test_an_interface_that_could_not_be_had_is_tried_again_unprompted() {
    line
    start_agent r to-s
    echo 'interface = ["to-h"]' >other.toml
    echo 'control_socket = "@other"' >>other.toml
    ip netns exec r layercastd --config other.toml 2>other.log &
    local other=$!
    soon "the other agent" contains other.log 'to-h: forwarding'
    echo 'interface = ["to-s", "to-h"]' >r.toml
    on r layercast reload &>reload.log
    status_shows r '.waiting["to-h"] | test("another layercastd")'
    kill "$other"
    soon "the interface" status_shows r '.waiting == {} and link("to-h").forwards'
}

run_each_in_isolation "$@"
