// One object, so that the programs share their maps. They call no helper that is GPL-only.
#include "dataplane/ebpf/junction.bpf.h"
#include "dataplane/ebpf/link.bpf.h"

SEC("tc")
int lc_junction(struct __sk_buff* skb) {
    return junction(skb);
}

SEC("tc")
int lc_link(struct __sk_buff* skb) {
    return link(skb);
}

// The stand-ins, which do the work for a moment while those two are moved.

SEC("tc")
int lc_junction_2(struct __sk_buff* skb) {
    return junction(skb);
}

SEC("tc")
int lc_link_2(struct __sk_buff* skb) {
    return link(skb);
}
