#!/bin/bash
# What a full routing table, and one that keeps changing, cost the agent. It takes about a minute,
# and so is no part of the test suites.
# Usage: tests/network/routers/full_table.sh BUILD_FOLDER
# shellcheck source=tests/network/routers/common.sh
. "$(dirname "$0")/common.sh"

resident_kib() {
    awk '$1 == "VmRSS:" { print $2 }' "/proc/$agent/status"
}

# WHAT COMMAND...: the agent must take under a twentieth of a core meanwhile.
cost_of() {
    local start=${EPOCHREALTIME/[.,]/} before after percent
    read -r before _ <"/proc/$agent/schedstat"
    "${@:2}"
    read -r after _ <"/proc/$agent/schedstat"
    percent=$(jq -n "($after - $before) / (${EPOCHREALTIME/[.,]/} - $start) | round / 10")
    echo "$1: $percent% of a core, $(resident_kib) KiB"
    between "$percent" 0 5
}

load_table() {
    awk 'BEGIN { for (n = 0; n < 1000000; ++n)
        printf "route add 10.%d.%d.%d via 198.18.1.2\n", n / 65536, n / 256 % 256, n % 256 }' |
        split --lines 100000 --filter 'ip -n r -batch -'
}

change_routes() {
    local round
    for ((round = 0; round < 500; ++round)); do
        echo "route add blackhole 198.19.200.1" && sleep 0.004
        echo "route delete blackhole 198.19.200.1" && sleep 0.004
    done | ip -n r -batch -
}

test_a_million_routes_cost_little_time_and_no_memory() {
    line
    start_agent r to-s to-h
    stream_both
    arrives h "$ipv4" "$ipv6"
    cost_of "at rest" sleep 3
    local before
    before=$(resident_kib)
    cost_of "while a million routes are added" load_table
    cost_of "with about 200 changes a second to them" change_routes
    between "$(($(resident_kib) - before))" -1024 1024
    received h "$ipv4" '.lost_packets == 0'
    let_no_port_go r
}

run_each_in_isolation "$@"
