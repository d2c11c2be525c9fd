# shellcheck shell=bash
# What the checks share. Rates are low and deadlines long, for an emulated processor.
# shellcheck source=tests/support/test.sh
. tests/support/test.sh
isolate "$@"
poll_interval=1
cd /run || exit
trap '(($? == 0)) || tail -n 8 /run/*.log' EXIT

# NODE INTERFACE NETWORK HOST: the addresses 198.18.NETWORK.HOST and fd00:NETWORK::HOST.
number() {
    ip -n "$1" address add "198.18.$3.$4/24" dev "$2"
    ip -n "$1" address add "fd00:$3::$4/64" dev "$2"
}

# NODE NETWORK HOST
default_via() {
    ip -n "$1" route add default via "198.18.$2.$3"
    ip -n "$1" route add default via "fd00:$2::$3"
}

# source --1-- router --2-- receiver
make_line() {
    add_nodes source router receiver
    connect source router
    connect router receiver
    number source to-router 1 2
    number router to-source 1 1
    number router to-receiver 2 1
    number receiver to-router 2 2
    default_via source 1 1
    default_via receiver 2 1
}

# NODE CONFIGURATION
start_agent() {
    echo "$2" >"$1.toml"
    on "$1" layercastd --config "$1.toml" 2>"agent-$1.log" &
    until status_shows "$1" .links &>/dev/null; do
        kill -0 $!
        sleep 0.5
    done
}

# NODE JQ_CONDITION
status_shows() {
    on "$1" layercast status --json | tee "status-$1.log" | jq -e "$2"
}

# NAME JQ_CONDITION, of the last line in NAME.log
printed() {
    tail -n 1 "$1.log" | jq -en "input | $2"
}
