#include "control/controllers/price/outline_codec.hpp"

#include "control/wire/announcement.hpp"
#include "control/wire/log16.hpp"

namespace layercast {
namespace {

constexpr unsigned bandwidth_size = 5;
constexpr double most_bandwidth = (1ULL << 8 * bandwidth_size) - 1;
constexpr unsigned no_parent = 255;
/// In place of a step down that one byte cannot hold. The whole value follows.
constexpr unsigned long_step = 255;

/// Marginal utilities fall slowly, so each is written as a step down from the one before.
void write_falling(ByteWriter out, const std::vector<double>& values) {
    out.number(values.size(), 1);
    unsigned previous = UINT16_MAX;
    for (const double value : values) {
        const unsigned steps = std::clamp<unsigned>(to_log16(value), 1, previous);
        out.number(std::min(previous - steps, long_step), 1);
        if (previous - steps >= long_step)
            out.number(steps, 2);
        previous = steps;
    }
}

std::optional<std::vector<double>> read_falling(ByteReader& in) {
    std::vector<double> values(in.number(1));
    int previous = UINT16_MAX;
    for (double& value : values) {
        const int step = in.number<std::uint8_t>();
        const int steps = step == long_step ? in.number<Log16>() : previous - step;
        if (steps < 1 || steps > previous)
            return std::nullopt;
        value = from_log16(static_cast<Log16>(steps));
        previous = steps;
    }
    return values;
}

std::optional<Outline::Branch> read_branch(ByteReader& in, const Outline& outline) {
    Outline::Branch branch{.link = in.number(1), .table = Outline::none};
    if (branch.link == Outline::inlet) {
        branch.session = in.number<std::uint32_t>();
    } else if (const std::size_t parent = in.number(1); parent == no_parent) {
        branch.table = in.number(1);
        if (branch.table >= outline.tables.size())
            return std::nullopt;
    } else {
        if (parent >= outline.branches.size() || outline.branches[parent].link >= branch.link)
            return std::nullopt;
        branch.parent = parent;
        branch.table = outline.branches[parent].table;
    }
    branch.floor = {in.number<std::uint8_t>()};
    auto utility = read_falling(in);
    if (branch.link >= outline.links.size() || !utility || utility->size() > max_layers.value ||
        branch.floor.value > utility->size())
        return std::nullopt;
    branch.utility = std::move(*utility);
    return branch;
}

} // namespace

Bytes encode(const Outline& outline) {
    std::vector<std::size_t> tables; // those that the parent does not know
    Bytes branches;
    ByteWriter out(branches);
    out.number(outline.branches.size(), 1);
    for (const Outline::Branch& branch : outline.branches) {
        out.number(branch.link, 1);
        if (branch.link == Outline::inlet) {
            out.number(branch.session, 4);
        } else if (branch.parent != Outline::none) {
            out.number(branch.parent, 1);
        } else {
            const std::size_t place = std::ranges::find(tables, branch.table) - tables.begin();
            if (place == tables.size())
                tables.push_back(branch.table);
            out.number(no_parent, 1);
            out.number(place, 1);
        }
        out.number(branch.floor.value, 1);
        write_falling(out, branch.utility);
    }
    Bytes bytes;
    ByteWriter all(bytes);
    all.number(outline.links.size() - 1, 1);
    for (const Rate available : std::span(outline.links).subspan(1))
        all.number(std::llround(std::clamp(available.bps, 0.0, most_bandwidth)), bandwidth_size);
    all.number(tables.size(), 1);
    for (const std::size_t table : tables)
        write_layers(all, outline.tables[table]);
    all.bytes(branches);
    return bytes;
}

std::optional<Outline> decode_outline(ByteView bytes) {
    ByteReader in(bytes);
    Outline outline{.links = std::vector(1 + in.number(1), Rate::unlimited())};
    for (Rate& available : std::span(outline.links).subspan(1))
        available = {static_cast<double>(in.number(bandwidth_size))};
    outline.tables.resize(in.number(1));
    for (LayerTable& table : outline.tables) {
        table = read_layers(in).value_or(LayerTable{});
        if (table.empty())
            return std::nullopt;
    }
    const std::size_t count = in.number(1);
    outline.branches.reserve(count);
    while (outline.branches.size() < count) {
        auto branch = read_branch(in, outline);
        if (!branch || in.overran())
            return std::nullopt;
        outline.branches.push_back(std::move(*branch));
    }
    if (in.overran())
        return std::nullopt;
    return outline;
}

} // namespace layercast
