#!/bin/bash
# RCP on real agents: what its parts measure, publish and are held back by reaches the run folder and
# status. Usage: rcp_lab_test.sh BUILD [TEST...]
# shellcheck source=tests/support/test.sh
. "$(dirname "$0")/../support/test.sh"
isolate "$@"
# The programs and the library that have the examples, and the DPDK module, each in its usual place.
unset LD_LIBRARY_PATH # meson names both libraries' folders there, in an order that varies
mkdir -p /run/build/{tests/docs,agent/host} /run/work
cp "$1"/tests/docs/{layercast,layercastd} /run/build/tests/docs
cp "$1/tests/docs/liblayercast.so.1" /run/build/agent/host
ln -s "$1/dataplane" /run/build/tests/docs
layercast=/run/build/tests/docs/layercast
cd /run/work || exit

# The second session starts at the first one's rate, so it builds a queue.
cat >rcp.toml <<'END'
duration = "6s"
controller = "rcp"
shed_after = "300ms"
link = [{ from = "s", to = "a", capacity = "50Mbit" },
        { from = "a", to = "h", capacity = "4Mbit", delay = "10ms", queue = "300ms" }]
session = [{ name = "one", source = "s", layers = { count = 24, rate = "200kbit" } },
           { name = "two", source = "s", layers = { count = 24, rate = "200kbit" } }]
receiver = [{ name = "r1", session = "one", node = "h" },
            { name = "r2", session = "two", node = "h", join = "2s" }]
END

# FILE FILTER: gives jq the file's rows, as objects.
query() {
    jq -Rrn '(input / ",") as $names | [inputs / "," | [$names, .] | transpose |
        map({(.[0]): (.[1] | tonumber? // .)}) | add] | '"$2" "out/$1"
}

# PART NODE NAME FROM FILTER
published() {
    query values.csv "map(select(.part == \"$1\" and .node == \"$2\" and .name == \"$3\" and
        .time_s >= $4 and .to != \"s\").value) | $5"
}

status_has_the_links_rate() {
    "$layercast" exec a "$layercast" status | grep -E '^rcp +link +[^ ]+ +rate_bps +[0-9]'
}

run_on() {
    "$layercast" lab rcp.toml --dataplane "$1" --out out --no-report &
    patience=20 eventually "status shows a published value" status_has_the_links_rate
    wait $!
    between "$(published link a rate_bps 4.5 'add / length')" 1.4e6 2.5e6
    between "$(published link a queue_bytes 2 max)" 5000 160000
    between "$(published link a queue_bytes 4.5 'sort | .[length / 2 | floor]')" 0 10000
    between "$(published receiver h round_trip_s 4.5 min)" 0.019 0.06
    [[ $(query rates.csv 'map(select(.time_s >= 4.5) | "\(.limit) \(.bottleneck)") |
        group_by(.) | max_by(length)[0]') == "path a-h" ]]
}

test_rcp_measures_and_drains_the_kernels_queue() {
    run_on ebpf
}

test_rcp_measures_and_drains_a_dpdk_agents_queue() {
    run_on dpdk
}

run_tests "${@:2}"
