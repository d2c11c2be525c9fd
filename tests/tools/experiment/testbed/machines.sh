# shellcheck shell=bash
# Machines in namespaces, which `layercast testbed` reaches over real SSH. Their management network
# is 198.18.64.0/24, and they take uploads in /run/uploads. It needs tests/support/test.sh, and
# the variables `program` and `nodes`. With PACKAGES=DIR, each is a copy of this machine.
: "${program:?}" "${nodes:?}"
cd /run || exit
export HOME=/run/home TMPDIR=/run ANSIBLE_CONFIG=/run/ansible.cfg

# The clock of the node named in `ahead` is 1000 s ahead, but not for a static program.
start_sshd() {
    local node=$1 address=$2 root=/ environment="HOME=/run/home"
    ip link add "admin-$node" up master management type veth peer name admin netns "$node"
    ip -n "$node" address add "$address/24" dev admin
    ip -n "$node" link set admin up
    [[ $node != "${ahead-}" ]] || environment+=" FAKETIME=+1000 FAKETIME_DONT_FAKE_MONOTONIC=1 \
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

# They get the addresses from 198.18.64.2 on.
make_machines() {
    local node number=2
    mkdir home sshd
    mkdir -m 1777 uploads
    [[ ${PACKAGES-} ]] || add_user_with_sudo
    ssh-keygen -q -t ed25519 -N '' -f host_key
    ssh-keygen -q -t ed25519 -N '' -f user_key
    echo "* $(cat host_key.pub)" >known_hosts
    echo "IdentityFile /run/user_key
        IdentitiesOnly yes
        IdentityAgent none
        UserKnownHostsFile /run/known_hosts
        KexAlgorithms curve25519-sha256" >ssh_config
    printf '[defaults]\nremote_tmp = /run/home/tmp\ninterpreter_python = /usr/bin/python3\n' >ansible.cfg
    printf '[ssh_connection]\nssh_common_args = -F /run/ssh_config\n' >>ansible.cfg
    # What an inventory in this folder need not say.
    mkdir group_vars
    echo 'layercast_folder: /run/uploads' >group_vars/all.yml
    add_nodes "${nodes[@]}"
    ip link add management up type bridge
    ip address add 198.18.64.1/24 dev management
    for node in "${nodes[@]}"; do
        start_sshd "$node" "198.18.64.$((number++))"
    done
}

# What a run must leave as it was. A link-local address comes when the kernel pleases.
state() {
    local node
    for node in "${nodes[@]}"; do
        ip -n "$node" -json address | jq -c '.[] | [.ifname, (.flags | index("UP")), .mtu,
            (.addr_info[] | select(.scope != "link").local)]'
        { ip -n "$node" route && ip -n "$node" -6 route; } | sed '/^fe80/d; s/ linkdown//'
        tc -n "$node" qdisc | grep -v noqueue || true
        on "$node" sh -c 'ls /sys/class/net | xargs -n 1 ethtool -k' | grep -w on
        on "$node" sh -c 'grep -H . /proc/sys/net/ipv?/conf/*/forwarding'
        ip netns pids "$node" | xargs ps -o comm= -p | grep layercast || true
    done
    compgen -G '/run/layercast*' || true
    find uploads home/tmp -mindepth 1 2>/dev/null || true
}

# INVENTORY [FLAG...]: in the background, into the folder `out` and the file `said`. The variable
# `uploads` may hold the flag that says what the nodes get.
start_run() {
    local install=${uploads---no-install}
    [[ -z ${PACKAGES-} ]] || install=--packages=$PACKAGES
    rm -rf out said
    "$program" testbed "${scenario-line.toml}" --inventory "$1" --out out --lead "${LEAD-9s}" "$install" \
        "${@:2}" &>said &
    run=$!
    eventually "the nodes are prepared" is_prepared
}

is_prepared() {
    ! kill -0 "$run" || grep '^Starting' said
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

