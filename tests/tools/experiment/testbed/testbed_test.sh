#!/bin/bash
# `layercast testbed` over real SSH, to three namespaces. The receiver's clock is 1000 s ahead.
# Usage: testbed_test.sh PROGRAM [TEST...]. With PACKAGES=DIR, each node is a copy of this machine
# that has to install them.
#
#   s ---- r ---- h      the scenario's links, with no carrier at first
#   '------+------'      management: 198.18.64.0/24, and this script
# shellcheck source=tests/support/test.sh
. "$(dirname "$0")/../../../support/test.sh"
isolate "$@"
program=$(realpath "$1")
nodes=(s r h)
cd /run || exit
export HOME=/run/home TMPDIR=/run ANSIBLE_CONFIG=/run/ansible.cfg

start_sshd() {
    local node=$1 address=$2 root=/ environment="HOME=/run/home"
    ip link add "admin-$node" up master management type veth peer name admin netns "$node"
    ip -n "$node" address add "$address/24" dev admin
    ip -n "$node" link set admin up
    [[ $node != h ]] || environment+=" FAKETIME=+1000 FAKETIME_DONT_FAKE_MONOTONIC=1 \
        LD_PRELOAD=$(echo /usr/lib/*/faketime/libfaketimeMT.so.1)"
    if [[ ${PACKAGES-} ]]; then
        root=/run/roots/$node
        mount_copy_of_machine "$root"
    fi
    on "$node" chroot "$root" /usr/sbin/sshd -f /dev/null -h /run/host_key -o PidFile=none \
        -o "ListenAddress=$address" -o AuthorizedKeysFile=/run/user_key.pub -o StrictModes=no \
        -o AuthenticationMethods=publickey -o PermitUserRC=no -o "SetEnv=$environment" \
        -o Subsystem="sftp internal-sftp"
}

# The user `tester` exists only in this script's view of /etc.
add_user_with_sudo() {
    mkdir -p etc/upper etc/work tester
    mount -t overlay -o lowerdir=/etc,upperdir=/run/etc/upper,workdir=/run/etc/work copy /etc
    echo 'tester:*:61523:65534::/run/tester:/bin/sh' >>/etc/passwd
    echo 'tester:*:::::::' >>/etc/shadow
    printf 'Defaults !fqdn\ntester ALL=(ALL) NOPASSWD: ALL\n' >/etc/sudoers
    chown tester tester
}

make_testbed() {
    mkdir home sshd
    [[ ${PACKAGES-} ]] || add_user_with_sudo
    ssh-keygen -q -t ed25519 -N '' -f host_key
    ssh-keygen -q -t ed25519 -N '' -f user_key
    echo "* $(cat host_key.pub)" >known_hosts
    echo "IdentityFile /run/user_key
        IdentitiesOnly yes
        IdentityAgent none
        UserKnownHostsFile /run/known_hosts
        KexAlgorithms curve25519-sha256" >ssh_config
    printf '[defaults]\nremote_tmp = /run/home/tmp\n' >ansible.cfg
    add_nodes "${nodes[@]}"
    ip link add management up type bridge
    ip address add 198.18.64.1/24 dev management
    start_sshd s 198.18.64.2
    start_sshd r 198.18.64.3
    start_sshd h 198.18.64.4
    ip -n r link add to-s type veth peer name to-r netns s
    ip -n r link add to-h type veth peer name to-r netns h
    # The machine's own, which the kernel drops when a run takes the link down.
    ip -n h link set to-r up
    ip -n h address add fd00:64::1/64 dev to-r nodad
    ip -n h route add 198.18.65.0/24 dev to-r metric 7
    ip -n h route add fd00:65::/64 via fd00:64::2

    cat >inventory.yml <<END
all:
  vars:
    ansible_user: root
    ansible_ssh_common_args: -F /run/ssh_config
    ansible_python_interpreter: /usr/bin/python3
    layercast_program: $([[ ${PACKAGES-} ]] && echo layercast || echo "$program")
  hosts:
    s: { ansible_host: 198.18.64.2, layercast_links: { r: to-r } }
    r: { ansible_host: 198.18.64.3, layercast_links: { s: to-s, h: to-h } }
    pc3: { ansible_host: 198.18.64.4, layercast_node: h, layercast_links: { r: to-r } }
    spare: { ansible_host: 198.18.64.5 }
END
    cat >line.toml <<'END'
duration = "6s"
controller = "price"
link = [{ from = "s", to = "r", capacity = "20Mbit" }, { from = "r", to = "h", capacity = "3.6Mbit" }]
session = [{ name = "{{ a }}", source = "s", layers = { count = 6, rate = "1Mbit" } }]
receiver = [{ name = "h", session = "{{ a }}", node = "h" }]
event = [{ at = "3s", do = "set-capacity", from = "r", to = "h", capacity = "1.6Mbit" },
         { at = "1s", do = "udp", from = "h", to = "s", rate = "1Mbit", until = "6s" },
         { at = "1s", do = "tcp", from = "s", to = "r", until = "1.2s" },
         { at = "5.5s", do = "kill-agent", node = "r" }]
END
}

# What a run must leave as it was. A link-local address comes when the kernel pleases.
state() {
    local node
    for node in "${nodes[@]}"; do
        ip -n "$node" -json address | jq -c '.[] | [.ifname, (.flags | index("UP")), .mtu,
            (.addr_info[] | select(.scope != "link").local)]'
        { ip -n "$node" route && ip -n "$node" -6 route; } | sed '/^fe80/d; s/ linkdown//'
        tc -n "$node" qdisc | grep -v noqueue || true
        on "$node" ethtool -k "$([[ $node == r ]] && echo to-h || echo to-r)" | grep -w on
        on "$node" sh -c 'grep -H . /proc/sys/net/ipv?/conf/*/forwarding'
        ip netns pids "$node" | xargs ps -o comm= -p | grep layercast || true
    done
    compgen -G '/run/layercast*' || true
}

# INVENTORY [FLAG...]: in the background, into the folder `out` and the file `said`.
start_run() {
    local install=--no-install
    [[ -z ${PACKAGES-} ]] || install=--packages=$PACKAGES
    rm -rf out
    "$program" testbed "${scenario-line.toml}" --inventory "$1" --out out --lead "${LEAD-9s}" "$install" \
        "${@:2}" &>said &
    run=$!
}

ends_clean_with() {
    local status=0
    wait "$run" || status=$?
    cat said
    ((status == $1))
    diff before <(state)
}

# FILE COLUMN FROM UNTIL [CONDITION]: in Mbit/s.
mean() {
    awk -F, "NR > 1 && \$1 >= $3 && \$1 < $4 && ${5-1} { sum += \$$2; ++rows }
        END { print sum / rows / 1e6 }" "out/$1"
}

# NODE JQ_CONDITION: or the run has ended, which the caller will find.
agent_shows() {
    ! kill -0 "$run" || on "$1" "$program" status --json | jq -en "input | $2"
}

test_a_run_follows_the_scenario_on_every_clock() {
    for node in "${nodes[@]}"; do
        ip -n "$node" -4 monitor link address route netconf >>changes &
        tc -n "$node" monitor >>changes &
    done
    start_run inventory.yml
    ends_clean_with 0
    jobs -p | xargs kill
    contains changes 'to-h'
    if grep -w admin changes; then false; fi

    jq -e '.engine == "testbed"' out/summary.json
    contains out/report.html '<svg'
    IFS=, read -r _ _ _ offset uncertainty < <(grep ^h,pc3, out/nodes.csv)
    between "$offset" "1000 - $uncertainty" "1000 + $uncertainty"
    between "$uncertainty" 0 0.25
    (($(wc -l <out/rates.csv) >= 60))
    between "$(mean rates.csv 4 2 2.8)" 2.5 3.5
    between "$(mean rates.csv 4 4.5 5.5)" 0.8 1.6
    between "$(mean links.csv 6 2 5 '/,r,s,/')" 0.9 1.3
}

test_a_bridge_and_a_dpdk_node_survive_a_link_failure_under_sudo() {
    sed 's|ansible_host: 198.18.64.[23]|&, ansible_user: tester, ansible_remote_tmp: /run/tester|' \
        inventory.yml >sudo.yml
    sed '/^event/,$d' line.toml >mixed.toml
    cat >>mixed.toml <<'END'
node = [{ name = "s", dataplane = "dpdk" }, { name = "r", role = "marker" }]
event = [{ at = "2s", do = "link-down", from = "r", to = "h" },
         { at = "3s", do = "link-up", from = "r", to = "h" }]
END
    scenario=mixed.toml start_run sudo.yml --duration 8s
    eventually "s runs DPDK" agent_shows s '.dataplane == "dpdk"'
    ends_clean_with 0
    between "$(mean rates.csv 4 2.3 2.9)" 0 0
    between "$(mean rates.csv 4 6.5 8)" 2.5 3.6
}

test_an_unreachable_host_is_named() {
    sed 's/ansible_host: 198.18.64.3/&, ansible_port: 23/' inventory.yml >wrong.yml
    start_run wrong.yml
    ends_clean_with 1
    contains said '^layercast: host r is unreachable: .*refused'
}

test_the_management_interface_is_refused() {
    sed 's/h: to-h/h: admin/' inventory.yml >wrong.yml
    start_run wrong.yml
    ends_clean_with 1
    contains said 'host r failed: .*admin: .* management'
}

test_a_killed_node_stops_the_others_and_is_cleaned() {
    start_run inventory.yml --duration 10min
    eventually "r has an agent" on r "$program" status
    kill -KILL "$(ip netns pids r | xargs ps -o pid=,comm= -p | awk '$2 == "layercast" { print $1 }')"
    ends_clean_with 1
    contains said 'host r failed: signal 9'
}

test_an_interrupted_run_keeps_its_results() {
    sed '/^event/,$d' line.toml >quiet.toml
    scenario=quiet.toml start_run inventory.yml --duration 10min --ipv6
    eventually "r forwards" agent_shows r 'any(.links[]; .our_packets > 100)'
    kill -TERM "$run" || true
    ends_clean_with 1
    contains said 'The run was stopped after'
    between "$(mean rates.csv 4 0 600)" 0.5 3.6
}

make_testbed
state >before
run_tests "${@:2}"
