subdir('netlink')
subdir('ebpf')
subdir('dpdk')
