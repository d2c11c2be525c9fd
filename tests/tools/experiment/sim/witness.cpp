// Controllers that decide nothing, and publish what they are shown. `witness` grants and takes all
// that there is. `stamped` is the same receiver under loss feedback, with a clock in each packet.
#include "control/controllers/interface/controller.hpp"

#include <array>
#include <cmath>

namespace layercast {
namespace {

constexpr ControllerSetting witness_mark{"witness.mark", 1, -9, 9};
/// The sizes of their requests' parts.
constexpr ControllerSetting receiver_bytes{"witness.receiver_bytes", 0, 0, 2000};
constexpr ControllerSetting junction_bytes{"witness.junction_bytes", 0, 0, 2000};
constexpr std::array witness_settings{witness_mark, receiver_bytes, junction_bytes};

double witnessed(std::optional<Duration> time) {
    return time ? to_seconds(*time) : NAN;
}

/// A part that publishes its setting, and whatever it puts into `seen`.
template <typename Part>
class Witness : public Part {
public:
    void read_settings(const ControllerSettings& settings) override {
        seen["mark"] = witness_mark.in(settings);
        given = settings;
    }
    PublishedValues published_values() const override { return seen; }

protected:
    Bytes part_of(const ControllerSetting& size) const {
        return Bytes(static_cast<std::size_t>(size.in(given)));
    }

    PublishedValues seen;
    ControllerSettings given;
};

class WitnessLink final : public Witness<MeasuringLinkController> {
    bool measure(const LinkMeasurement& link) override {
        seen["capacity_bps"] = link.capacity.bps;
        seen["available_bps"] = link.available.bps;
        seen["queue_bytes"] = link.queue_bytes;
        seen["queue_s"] = to_seconds(link.queue_delay);
        seen["round_trip_s"] = witnessed(link.round_trip);
        seen["bytes"] += link.load.bytes_in(link.elapsed);
        seen["own_bytes"] += link.own_load.bytes_in(link.elapsed);
        seen["drops"] += static_cast<double>(link.drops);
        return false;
    }

    Division divide(Duration /*elapsed*/, Demands demands, Rate /*available*/) override {
        for (Demand* demand : demands)
            demand->granted = demand->wanted;
        return {};
    }
};

class WitnessJunction final : public Witness<JunctionController> {
    Bytes part(LayerCount /*forwarded*/) const override { return part_of(junction_bytes); }

    void start_signal(std::size_t /*branch*/, LayerCount /*asked*/, const LayerTable& /*layers*/,
                      lc_signal& signal) const override {
        signal.state.free_layers = static_cast<std::uint8_t>(std::abs(seen.at("mark")));
    }

    std::vector<Demand> demand(Time /*now*/, std::span<const Outlet> outlets) override {
        std::vector<Demand> demands;
        demands.reserve(outlets.size());
        for (const Outlet& outlet : outlets)
            demands.push_back({.wanted = outlet.rate});
        return demands;
    }

    std::vector<Grant> grant(std::span<const Demand> demands) override {
        return std::vector(demands.size(), Grant{.layers = max_layers});
    }
};

class WitnessRouter final : public Witness<RouterController> {
    bool plan(const Situation& /*situation*/) override { return false; }
};

class WitnessReceiver final : public Witness<ReceiverController> {
    void observe(const Observation& packet) override {
        seen["last_s"] = to_seconds(packet.time.time_since_epoch());
        seen["bytes"] += static_cast<double>(packet.frame_bytes);
        seen["base_packets"] += packet.layer == 0U ? 1 : 0;
        seen["source_mark"] = packet.signal.state.free_layers;
        if (!packet.delay)
            return;
        ++seen[packet.layer ? "timed_packets" : "timed_announcements"];
        seen["change_s"] += to_seconds(packet.delay->change);
        seen["queueing_s"] = to_seconds(packet.delay->queueing);
    }

    Request update(const Situation& now) override {
        seen["round_trip_s"] = witnessed(now.round_trip);
        return {now.layers.total(), now.layers.count(), 0, part_of(receiver_bytes)};
    }
};

} // namespace

extern const ControllerParts witness_controller{
    .receiver = make_receiver<WitnessReceiver>,
    .junction = make_junction<WitnessJunction>,
    .link = make_link<WitnessLink>,
    .router = []() -> std::unique_ptr<RouterController> {
        return std::make_unique<WitnessRouter>();
    },
    .settings = witness_settings,
    .measures_round_trips = true};

extern const ControllerParts stamped_controller{.receiver = make_receiver<WitnessReceiver>,
                                                .measures_round_trips = true,
                                                .stamps_packets = true};

} // namespace layercast
