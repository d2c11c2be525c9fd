#include "agent/capacity/queue_tree.hpp"

#include <algorithm>
#include <optional>
#include <tuple>

namespace layercast {
namespace {

struct Passage {
    Bottleneck most;
    Rate assured; ///< the part of it that no class above can withhold
};

/// Nothing if none of `leaves` is under `queue`.
std::optional<Passage> passage_through(const Queue& queue, const LeafNames& leaves) {
    std::optional<Passage> below;
    if (queue.children.empty() && leaves.contains(queue.name))
        below.emplace();
    for (const Queue& child : queue.children)
        if (const auto part = passage_through(child, leaves))
            below = below ? Passage{{below->most.rate + part->most.rate, &queue},
                                    below->assured + part->assured}
                          : *part;
    if (!below)
        return std::nullopt;
    const Rate exempt = queue.is_class ? below->assured : Rate{};
    if (queue.limit <= below->most.rate && queue.limit > exempt)
        below->most = {queue.limit, &queue};
    else if (queue.limit <= exempt)
        below->most.rate = exempt;
    below->assured = std::max(exempt, std::min(queue.assured, below->most.rate));
    return below;
}

void collect_leaves(const Queue& queue, bool defaults_only, std::vector<const Queue*>& leaves) {
    if (queue.children.empty())
        leaves.push_back(&queue);
    const bool has_default = std::any_of(queue.children.begin(), queue.children.end(),
                                         [](const Queue& child) { return child.is_default; });
    for (const Queue& child : queue.children)
        if (child.is_default || !has_default || !defaults_only)
            collect_leaves(child, defaults_only, leaves);
}

} // namespace

std::vector<const Queue*> leaves_of(const Queue& tree) {
    std::vector<const Queue*> leaves;
    collect_leaves(tree, false, leaves);
    return leaves;
}

LeafNames default_leaves(const Queue& tree) {
    std::vector<const Queue*> leaves;
    collect_leaves(tree, true, leaves);
    LeafNames names;
    for (const Queue* leaf : leaves)
        names.insert(leaf->name);
    return names;
}

bool same_settings(const Queue& a, const Queue& b) {
    return std::tie(a.name, a.limit, a.assured, a.is_default, a.delay) ==
               std::tie(b.name, b.limit, b.assured, b.is_default, b.delay) &&
           std::equal(a.children.begin(), a.children.end(), b.children.begin(), b.children.end(),
                      same_settings);
}

Bottleneck bottleneck_of(const Queue& tree, const LeafNames& leaves) {
    return passage_through(tree, leaves).value_or(Passage{{.queue = &tree}}).most;
}

} // namespace layercast
