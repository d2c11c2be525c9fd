// Makes the bpf system call refuse what the version of Linux in $PRETEND_LINUX, such as 5.10, did
// not have. Link it to a test, or preload it. It does not imitate an old verifier's other limits.
#include <linux/bpf.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <utility>

#include <dlfcn.h>
#include <sys/syscall.h>

namespace {

using Version = std::pair<long, long>;

Version version_for(const bpf_insn& instruction) {
    const int kind = BPF_CLASS(instruction.code);
    if (instruction.code == (BPF_JMP | BPF_CALL)) {
        if (instruction.src_reg == BPF_PSEUDO_CALL)
            return {5, 12}; // all of our global functions take pointers, or are called by one
        if (instruction.src_reg != 0 || instruction.imm > BPF_FUNC_task_pt_regs)
            return {5, 16};
        if (instruction.imm > BPF_FUNC_ktime_get_coarse_ns)
            return {5, 15};
        if (instruction.imm > BPF_FUNC_csum_level)
            return {5, 11};
        return instruction.imm >= BPF_FUNC_ringbuf_output ? Version{5, 8} : Version{};
    }
    if ((kind == BPF_JMP || kind == BPF_JMP32) && instruction.off < 0)
        return {5, 3};
    if (kind == BPF_LDX && instruction.off == offsetof(__sk_buff, gso_size))
        return {5, 7};
    if (kind == BPF_LDX && instruction.off == offsetof(__sk_buff, wire_len))
        return {5, 0};
    return {};
}

Version version_for(long command, const bpf_attr& request) {
    constexpr std::uint32_t tcx_ingress = 46;
    Version needed;
    if (command == BPF_PROG_LOAD)
        for (const bpf_insn& instruction :
             std::span(reinterpret_cast<const bpf_insn*>(request.insns), request.insn_cnt))
            needed = std::max(needed, version_for(instruction));
    if (command == BPF_MAP_CREATE && (request.map_flags & BPF_F_MMAPABLE) != 0)
        needed = {5, 5};
    if (command == BPF_MAP_CREATE && request.map_type >= BPF_MAP_TYPE_RINGBUF)
        needed = request.map_type == BPF_MAP_TYPE_RINGBUF ? Version{5, 8} : Version{5, 16};
    if ((command == BPF_PROG_QUERY && request.query.attach_type >= tcx_ingress) ||
        ((command == BPF_PROG_ATTACH || command == BPF_PROG_DETACH) &&
         request.attach_type >= tcx_ingress))
        needed = {6, 6};
    return needed;
}

Version version_in(const char* text) {
    char* dot = nullptr;
    const long major = std::strtol(text, &dot, 10);
    return {major, *dot == '.' ? std::strtol(dot + 1, nullptr, 10) : 0};
}

} // namespace

extern "C" long syscall(long number, ...) noexcept {
    std::array<long, 6> words{};
    va_list arguments;
    va_start(arguments, number);
    for (long& word : words)
        word = va_arg(arguments, long);
    va_end(arguments);
    const char* pretended = number == SYS_bpf ? std::getenv("PRETEND_LINUX") : nullptr;
    if (pretended &&
        version_for(static_cast<int>(words[0]), *reinterpret_cast<const bpf_attr*>(words[1])) >
            version_in(pretended)) {
        errno = EINVAL;
        return -1;
    }
    static const auto real = reinterpret_cast<long (*)(long, ...)>(dlsym(RTLD_NEXT, "syscall"));
    return real(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}
