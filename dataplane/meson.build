subdir('netlink')
subdir('ebpf')
