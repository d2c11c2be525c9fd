# shellcheck shell=bash
# A line of nodes for the release tests, and the processes on it. Only after `isolate`.
started=()

# NODE...: link N, from 1, has the addresses 198.18.N.1 and .2, and fd00:N::1 and ::2. Each node's
# default route leads toward the first, and each interface is named for the node at its other end.
line_of_nodes() {
    local number=0 upper=$1 lower prefix
    ip -all netns delete # /run is this script's own, so these are its earlier nodes
    add_nodes "$@"
    for lower in "${@:2}"; do
        number=$((number + 1))
        connect "$upper" "$lower"
        for prefix in "198.18.$number.%s/24" "fd00:$number::%s/64"; do
            ip -n "$upper" address add "${prefix/\%s/1}" dev "to-$lower"
            ip -n "$lower" address add "${prefix/\%s/2}" dev "to-$upper"
        done
        ip -n "$lower" route add default via "198.18.$number.1"
        ip -n "$lower" route add default via "fd00:$number::1"
        upper=$lower
    done
}

# NODE COMMAND...: runs until stop_started. What it says goes to processes.log.
start() {
    ip netns exec "$@" 2>>processes.log &
    started+=($!)
}

stop_started() {
    kill "${started[@]}" 2>/dev/null || true
    wait "${started[@]}" || true
    started=()
}
