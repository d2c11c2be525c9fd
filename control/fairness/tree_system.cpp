#include "control/fairness/tree_system.hpp"

#include <algorithm>
#include <stdexcept>

extern "C" void dposv_(const char* triangle, const int* order, const int* right_sides,
                       double* matrix, const int* stride, double* right, const int* right_stride,
                       int* fault, std::size_t triangle_length);

namespace layercast::fairness {
namespace {

/// A node with its descendants eliminated.
struct Pivot {
    std::size_t parent;
    double compliance; ///< its move under a force of 1, while its parent stands still
    double coupling;   ///< the part of its force that reaches its parent, and of its parent's move
};

/// Turns the forces on the first nodes into their moves.
void respond(const std::vector<Pivot>& pivots, std::vector<double>& values) {
    for (std::size_t n = values.size(); n-- > 0;)
        if (values[n] != 0 && pivots[n].parent != none)
            values[pivots[n].parent] += values[n] * pivots[n].coupling;
    for (std::size_t n = 0; n < values.size(); ++n)
        values[n] = values[n] * pivots[n].compliance +
                    (pivots[n].parent == none ? 0 : values[pivots[n].parent] * pivots[n].coupling);
}

double sum_over(const TreeSystem::Link& link, const std::vector<double>& moves) {
    double sum = 0;
    for (const std::size_t node : link.nodes)
        sum += moves[node];
    return sum;
}

/// Links in series make the matrix all but singular, so its diagonal is raised until it factors.
std::vector<double> solve_dense(const std::vector<double>& matrix,
                                const std::vector<double>& right) {
    const int order = static_cast<int>(right.size());
    const int one = 1;
    for (const double shift : {1e-14, 1e-12, 1e-10, 1e-8}) {
        std::vector<double> factors = matrix;
        std::vector<double> solution = right;
        for (std::size_t i = 0; i < right.size(); ++i)
            factors[i * right.size() + i] *= 1 + shift;
        int fault = 0;
        if (order > 0)
            dposv_("L", &order, &one, factors.data(), &order, solution.data(), &order, &fault, 1);
        if (fault == 0)
            return solution;
    }
    throw std::runtime_error("the search for the most utility was lost to rounding errors");
}

std::vector<double> tensions_of(const std::vector<TreeSystem::Link>& links,
                                const std::vector<Pivot>& pivots,
                                const std::vector<double>& free_moves) {
    std::size_t linked = 0;
    for (const auto& link : links)
        linked = std::max(linked, std::ranges::max(link.nodes) + 1);
    std::vector<double> matrix(links.size() * links.size());
    std::vector<double> right;
    std::vector<double> moves;
    for (std::size_t l = 0; l < links.size(); ++l) {
        moves.assign(linked, 0);
        for (const std::size_t node : links[l].nodes)
            moves[node] = 1;
        respond(pivots, moves);
        for (std::size_t other = l; other < links.size(); ++other)
            matrix[l * links.size() + other] = sum_over(links[other], moves);
        matrix[l * links.size() + l] += links[l].softness;
        right.push_back(sum_over(links[l], free_moves) - links[l].rest);
    }
    return solve_dense(matrix, right);
}

TreeSystem::Solution solve_trees(std::vector<TreeSystem::Node> nodes,
                                 const std::vector<Pivot>& pivots) {
    for (std::size_t n = nodes.size(); n-- > 0;)
        if (const auto& node = nodes[n]; node.parent != none)
            nodes[node.parent].force += node.force * pivots[n].coupling +
                                        node.edge_force * node.stiffness * pivots[n].compliance;
    TreeSystem::Solution solution;
    for (std::size_t n = 0; n < nodes.size(); ++n) {
        const double above = nodes[n].parent == none ? 0 : solution.moves[nodes[n].parent];
        const double force = nodes[n].force - nodes[n].edge_force;
        solution.moves.push_back(force * pivots[n].compliance + above * pivots[n].coupling);
        solution.openings.push_back((above * nodes[n].stiffness - force) * pivots[n].compliance);
    }
    return solution;
}

} // namespace

TreeSystem::Solution TreeSystem::solve(std::vector<Node> nodes, const std::vector<Link>& links) {
    std::vector<Pivot> pivots(nodes.size());
    for (std::size_t n = nodes.size(); n-- > 0;) {
        const Node& node = nodes[n];
        const double compliance = 1 / (node.stiffness + node.edge_stiffness);
        pivots[n] = {node.parent, compliance, node.edge_stiffness * compliance};
        if (node.parent != none)
            nodes[node.parent].stiffness += node.stiffness * pivots[n].coupling;
    }
    const auto tensions = tensions_of(links, pivots, solve_trees(nodes, pivots).moves);
    for (std::size_t l = 0; l < links.size(); ++l)
        for (const std::size_t node : links[l].nodes)
            nodes[node].force -= tensions[l];
    Solution solution = solve_trees(std::move(nodes), pivots);
    solution.tensions = tensions;
    return solution;
}

} // namespace layercast::fairness
