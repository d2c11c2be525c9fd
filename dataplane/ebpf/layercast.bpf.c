// One object, so that the two programs share their maps. They call no helper that is GPL-only.
#include "dataplane/ebpf/junction.bpf.h"
#include "dataplane/ebpf/link.bpf.h"
