// The `equal` controller: every link gives each of its sessions the same rate.
#include "control/controllers/interface/controller.hpp"
#include "control/controllers/interface/path_feedback.hpp"

#include <algorithm>

namespace layercast {
namespace {

class EqualLink final : public LinkController {
public:
    Division divide(Duration /*elapsed*/, Demands demands, Rate available) override {
        if (demands.empty())
            return {};
        const Rate each = available / static_cast<double>(demands.size());
        for (Demand* demand : demands)
            demand->granted = each;
        return {.figures = {.advertised = each}};
    }
};

/// The layers allowed by the links upstream that could not enforce a grant themselves.
LayerCount layers_allowed(const PathFeedback& path, const LayerTable& layers) {
    const Rate admitted =
        path.threshold == 0 ? Rate::unlimited() : Rate{1 / from_log16(path.threshold)};
    return std::min(path.fitting(layers), layers.round_down(admitted));
}

/// The agent on the source's own node sees no announcements, so requests tell it the layers.
Bytes part_with(const LayerTable& layers) {
    Bytes part;
    write_layers(ByteWriter(part), layers);
    return part;
}

class EqualJunction final : public JunctionController {
public:
    void merge(Parts parts) override {
        for (const auto& branch : parts)
            for (const ByteView part : branch) {
                ByteReader reader(part);
                if (const auto layers = read_layers(reader); layers && !layers->empty())
                    reported_ = *layers;
            }
    }

    Bytes part(LayerCount /*forwarded*/) const override { return part_with(layers_); }

    bool on_announcement(const lc_header& header, const Announcement& heard) override {
        const PathFeedback path = PathFeedback::of(header.signal);
        const bool changed = path != path_ || heard.layers != layers_;
        path_ = path;
        layers_ = heard.layers;
        return changed;
    }

    std::vector<Demand> demand(Time /*now*/, std::span<const Outlet> outlets) override {
        if (outlets.front().local_source)
            layers_ = reported_;
        return std::vector(outlets.size(), Demand{.wanted = Rate::unlimited()});
    }

    std::vector<Grant> grant(std::span<const Demand> demands) override {
        std::vector<Grant> grants;
        grants.reserve(demands.size());
        for (const Demand& answered : demands) {
            const LayerCount layers =
                std::min(layers_.round_down(answered.granted), layers_allowed(path_, layers_));
            grants.push_back({.layers = layers, .grantable = layers});
        }
        return grants;
    }

private:
    PathFeedback path_;
    LayerTable layers_;
    LayerTable reported_; ///< by the children
};

class EqualReceiver final : public ReceiverController {
public:
    void observe(const Observation& packet) override { path_ = PathFeedback::of(packet.signal); }

    Request update(const Situation& now) override {
        const LayerCount layers = std::min(
            {now.layers.round_down(now.high), path_.grantable, layers_allowed(path_, now.layers)});
        return {.rate = now.layers.level(layers), .layers = layers, .part = part_with(now.layers)};
    }

private:
    PathFeedback path_;
};

} // namespace

extern const ControllerParts equal_controller{.receiver = make_receiver<EqualReceiver>,
                                              .junction = make_junction<EqualJunction>,
                                              .link = make_link<EqualLink>};

} // namespace layercast
