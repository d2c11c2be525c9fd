#include "tests/dataplane/loader_support.hpp"

#include "dataplane/ebpf/tcx.hpp"

#include <bpf/bpf.h>

#include <atomic>
#include <thread>

#include <sys/wait.h>

namespace layercast::test {
namespace {

constexpr const char* pretence = "PRETEND_LINUX";

Emitted one_marked_copy(unsigned port) {
    return {{{port, {copy_on(port, {.penalty = 1})}}}};
}

} // namespace

PretendLinux::PretendLinux(const std::string& version) {
    if (const char* before = std::getenv(pretence))
        before_ = before;
    setenv(pretence, version.c_str(), 1);
}

PretendLinux::~PretendLinux() {
    before_ ? setenv(pretence, before_->c_str(), 1) : unsetenv(pretence);
}

void on_both_hooks(const std::function<void()>& test) {
    require_root();
    test();
    const PretendLinux old("5.15");
    test();
}

void require_tcx() {
    require_root();
    if (!tcx::is_available())
        skip_without("Linux 6.6, which has tcx");
}

std::string tc_output(const TapNode& node, const std::string& commands) {
    return output_of(node.space().launch({"tc", "-batch", "-"}), commands + '\n');
}

std::vector<Occupant> ours_on(const TapNode& node, unsigned port, Side side) {
    auto found = node.space().within([&] {
        return Hooks().occupants({node.ports()[port].index, side});
    });
    std::erase_if(found, [](const Occupant& occupant) { return !occupant.ours; });
    return found;
}

Dataplane::Attachment inspect(TapNode& node, unsigned port) {
    return node.space().within([&] { return node.dataplane().inspect(node.ports()[port].index); });
}

void route_to(TapNode& node, unsigned port, bool local_receivers) {
    set_tables(node, {}, Route{{{.port = port}}, local_receivers}, {{port, {.congested = true}}});
}

void check_one_marked_copy(TapNode& node, unsigned port) {
    node.dataplane().renew_lease(std::chrono::steady_clock::now() + 1min);
    check_emitted(node.receive(0, frames::build({})), one_marked_copy(port));
}

void leave_running(TapNode& node, Duration lease, bool local_receivers) {
    const pid_t child = checked(fork(), "fork");
    if (child == 0) {
        try {
            node.start();
            route_to(node, 1, local_receivers);
            node.dataplane().renew_lease(std::chrono::steady_clock::now() + lease);
        } catch (const std::exception&) {
            _exit(1);
        }
        _exit(0);
    }
    int status = -1;
    waitpid(child, &status, 0);
    CHECK(status == 0);
}

unsigned check_no_packet_suffers(TapNode& node, const std::function<void()>& change) {
    std::atomic<unsigned> sent = 0;
    unsigned wrong = 0;
    {
        const std::jthread traffic([&](const std::stop_token& stop) {
            // A signal is used for only half a second after its agent was last seen.
            const Emitted unmarked{{{1, {copy_on(1, {})}}}};
            for (; !stop.stop_requested(); ++sent) {
                const Emitted emitted = node.receive(0, frames::build({}));
                wrong += emitted == one_marked_copy(1) || emitted == unmarked ? 0 : 1;
                std::this_thread::sleep_for(20us);
            }
        });
        while (sent == 0)
            std::this_thread::yield();
        change();
    }
    CHECK_NEAR(wrong, 0, 0);
    return sent;
}

void add_other_tool(const TapNode& node, unsigned port, Side side, int verdict) {
    const std::array<bpf_insn, 2> code{
        {{.code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = verdict}, {.code = BPF_JMP | BPF_EXIT}}};
    const Descriptor loaded(checked(
        bpf_prog_load(BPF_PROG_TYPE_SCHED_CLS, "other", "", code.data(), code.size(), nullptr),
        "load another tool's program"));
    const Hook hook{node.ports()[port].index, side};
    const Program program = Program::of(loaded.get());
    node.space().within([&] {
        if (tcx::is_available())
            return tcx::attach_first(hook, program);
        TcFilters().add_qdisc(hook.interface);
        TcFilters::put(hook, program, 1, program.id() << 16);
    });
}

} // namespace layercast::test
