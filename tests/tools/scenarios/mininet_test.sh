#!/bin/bash
# Run by tools/mininet-test. Usage: mininet_test.sh BUILD UNPACKED_MININET
# shellcheck source=tests/support/test.sh
. "$(dirname "$0")/../../support/test.sh"
isolate "$@"
example=$(realpath "$(dirname "$0")/../../../tools/scenarios/mininet_example.py")
mininet=$(realpath "$2")
PATH=/run/spies:$(realpath "$1"):$mininet/usr/bin:$PATH
export PYTHONPATH=$mininet/usr/lib/python3/dist-packages PYTHONDONTWRITEBYTECODE=1
cd /run || exit

# No namespace covers these, so even a faulty example must find them locked.
for settings in /proc/sys/{fs,kernel}; do
    mount --bind -o ro "$settings" "$settings"
done
mkdir spies
for name in killall pkill; do
    echo "echo $name \"\$*\" >>/run/killed" | install /dev/stdin "spies/$name"
done

test_the_example_reaches_the_optimum_and_leaves_the_machine_alone() {
    # Mininet raises the limits of the network along with the machine's, and those show it.
    grep . /proc/sys/net/ipv4/tcp_{r,w}mem >before
    /usr/bin/python3 "$example" --out out --duration 8s
    grep . /proc/sys/net/ipv4/tcp_{r,w}mem | diff before -
    [[ ! -e killed ]]
    if grep -ls layercast /proc/[0-9]*/comm; then false; fi

    contains out/report.html '<svg'
    for expected in fast:6 slow:2; do
        between "$(awk -F, -v name="${expected%:*}" '$1 >= 4 && $2 == name { sum += $4; ++rows }
            END { print sum / rows / 1e6 }' out/rates.csv)" "${expected#*:} - 0.3" "${expected#*:} + 0.3"
    done
}

run_tests "${@:3}"
