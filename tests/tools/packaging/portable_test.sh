#!/bin/bash
# The archive must need nothing of a node but its kernel, and the library nothing but glibc 2.34.
# Usage: portable_test.sh ARCHIVE [TEST...]
# shellcheck source=tests/support/test.sh
. "$(dirname "$0")/../../support/test.sh"
isolate "$@"
archive=$(realpath "$1")
source=$(realpath "$(dirname "$0")/../../..")
cd /run || exit
mkdir root
tar -xzf "$archive" -C root --strip-components=1

test_the_archive_is_small_and_has_a_nodes_commands() {
    between "$(stat -c %s "$archive")" 1 10e6
    chroot root /bin/layercast --help >help
    for command in send recv status doctor reload part; do
        contains help "^  $command "
    done
    contains root/lib/systemd/system/layercastd.service '^ExecStart=/usr/local/sbin/layercastd$'
}

test_the_library_needs_only_libc_and_libm_of_glibc_2_34() {
    objdump -p root/lib/liblayercast.so | awk '$1 == "NEEDED" { print $2 }' >needed
    contains needed libc.so.6
    if grep -vE '^(libc\.so\.6|libm\.so\.6|ld-linux.*)$' needed; then false; fi
    objdump -p root/lib/liblayercast.so | sed '1,/^Version References/d' |
        awk 'NF == 4 { print $4 }' | cat - <(echo GLIBC_2.34) | sort -V | tail -n 1 >newest
    contains newest '^GLIBC_2.34$'
    diff <(awk '/^ layercast_/ { print $1 }' "$source/debian/liblayercast1.symbols" | sort) \
        <(nm --dynamic --defined-only root/lib/liblayercast.so | awk '$2 != "A" { print $3 }' | sed 's/@@/@/' | sort)
}

test_the_agent_reads_a_configuration_saved_on_windows() {
    printf 'interface = ["absent"]\r\n' | iconv -t UTF-16 >root/wide.toml
    chroot root /sbin/layercastd --check /wide.toml
}

# source --- router --- host, all three in the empty root but for a C program on the host.
test_a_stream_runs_in_an_empty_root() {
    local flags
    read -ra flags < <(PKG_CONFIG_PATH=$PWD/root/lib/pkgconfig pkg-config --cflags --libs layercast)
    cc "$source/agent/host/examples/receiver.c" -o receiver "${flags[@]}"
    # An error is an exception inside the library, which its own unwinder must carry.
    if ./receiver nonsense 2>said; then false; fi
    contains said nonsense

    add_nodes source router host
    connect source router
    connect router host
    ip -n source address add 198.18.1.1/24 dev to-router
    ip -n router address add 198.18.1.2/24 dev to-source
    ip -n router address add 198.18.2.1/24 dev to-host
    ip -n host address add 198.18.2.2/24 dev to-router
    ip -n host route add default via 198.18.2.1
    echo 'interface = ["to-source", "to-host"]' >root/router.toml
    on router chroot root /sbin/layercastd --config /router.toml &
    on source chroot root /bin/layercast send 198.18.1.1@232.1.0.0 --layers 2x500kbit >/dev/null &
    on host chroot root /bin/layercast recv 198.18.1.1@232.1.0.0 --json >received &
    on host ./receiver 198.18.1.1@232.1.0.0 >from-c &
    eventually "recv gets both layers" jq -se 'last | .layers == 2 and .packets > 0' received
    eventually "the C receiver gets layers" grep '^[12] .*layers' from-c
    on router chroot root /bin/layercast reload
    on router chroot root /bin/layercast status --json | jq -e '.sessions | length == 1'
}

run_tests "${@:2}"
