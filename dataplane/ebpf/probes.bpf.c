// The smallest programs that use one feature each. To load one is to ask whether the kernel has it.
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

SEC("tc")
int tc_programs(struct __sk_buff* skb) {
    return (int)skb->wire_len;
}

SEC("tc")
int bounded_loops(struct __sk_buff* skb) {
#pragma clang loop unroll(disable)
    for (__u32 i = 0; i < 4; ++i)
        *(volatile __u32*)&skb->mark = i;
    return 0;
}

SEC("tc")
int gso_size(struct __sk_buff* skb) {
    return (int)skb->gso_size;
}

SEC("tc")
int checksum_level(struct __sk_buff* skb) {
    return (int)bpf_csum_level(skb, BPF_CSUM_LEVEL_QUERY);
}

SEC("tc")
int coarse_clock(struct __sk_buff* skb) {
    return bpf_ktime_get_coarse_ns() > skb->len;
}

struct argument {
    int value;
};

__noinline int read_argument(const struct argument* argument) {
    return argument ? argument->value : 0;
}

SEC("tc")
int pointer_args(struct __sk_buff* skb) {
    const struct argument argument = {(int)skb->len};
    return read_argument(&argument);
}
