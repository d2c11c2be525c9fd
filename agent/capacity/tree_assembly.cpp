#include "agent/capacity/tree_assembly.hpp"

#include <fmt/core.h>

#include <linux/pkt_sched.h>

#include <algorithm>
#include <map>

namespace layercast {
namespace {

class TreeAssembly {
public:
    explicit TreeAssembly(const std::vector<TcItem>& items) {
        std::set<std::uint32_t> classes;
        for (const TcItem& item : items)
            if (item.queue.is_class)
                classes.insert(item.handle);
        for (const TcItem& item : items) {
            // A top class hangs from its qdisc, and so does a qdisc whose class is only a number.
            if (classes.contains(item.parent))
                under_.emplace(item.parent, &item);
            else if (item.queue.is_class)
                top_.emplace(TC_H_MAJ(item.handle), &item);
            else if (item.parent != TC_H_ROOT)
                top_.emplace(TC_H_MAJ(item.parent), &item);
        }
    }

    Queue qdisc_tree(const TcItem& qdisc) const {
        Queue tree = qdisc.queue;
        // The qdiscs that the kernel makes by itself all have handle 0.
        if (qdisc.handle != 0 || qdisc.parent == TC_H_ROOT)
            add_children(tree, top_, qdisc.handle, qdisc);
        if (qdisc.kind == "htb")
            add_direct_queue(tree, qdisc);
        return tree;
    }

private:
    using Children = std::multimap<std::uint32_t, const TcItem*>;

    static bool is_default(const TcItem& qdisc, std::uint32_t class_id) {
        return !qdisc.default_classes || (TC_H_MIN(class_id) >= qdisc.default_classes->first &&
                                          TC_H_MIN(class_id) <= qdisc.default_classes->second);
    }

    static bool has_default(const Queue& queue) {
        return std::any_of(queue.children.begin(), queue.children.end(),
                           [](const Queue& child) { return child.is_default; });
    }

    void add_children(Queue& queue, const Children& from, std::uint32_t id,
                      const TcItem& qdisc) const {
        for (auto [entry, end] = from.equal_range(id); entry != end; ++entry) {
            const TcItem& item = *entry->second;
            if (item.queue.is_class) {
                queue.children.push_back(class_tree(item, qdisc));
                continue;
            }
            queue.children.push_back(qdisc_tree(item));
            queue.children.back().is_default = is_default(qdisc, item.parent);
        }
    }

    Queue class_tree(const TcItem& item, const TcItem& qdisc) const {
        Queue tree = item.queue;
        add_children(tree, under_, item.handle, qdisc);
        tree.is_default =
            tree.children.empty() ? is_default(qdisc, item.handle) : has_default(tree);
        return tree;
    }

    /// htb does not shape a packet for which it finds no leaf class.
    static void add_direct_queue(Queue& tree, const TcItem& qdisc) {
        Queue direct{.name = "the direct queue of " + tree.name, .is_default = !has_default(tree)};
        if (qdisc.direct_packets > 0) {
            direct.counters = {.bytes = tree.counters.bytes, .packets = qdisc.direct_packets};
            for (const Queue* leaf : leaves_of(tree))
                direct.counters.bytes -= leaf == &tree ? 0 : leaf->counters.bytes;
        }
        tree.children.push_back(std::move(direct));
    }

    Children top_;   ///< by the handle of their qdisc
    Children under_; ///< by their class
};

} // namespace

Queue assemble_tree(const std::vector<TcItem>& items, std::string_view device) {
    for (const TcItem& item : items)
        if (!item.queue.is_class && item.parent == TC_H_ROOT)
            return TreeAssembly(items).qdisc_tree(item);
    return {.name = fmt::format("no qdisc on {}", device)};
}

} // namespace layercast
