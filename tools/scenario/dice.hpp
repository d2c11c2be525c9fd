#pragma once

#include <cstddef>
#include <cstdint>

namespace layercast {

/// Seeded numbers that are the same with every compiler, unlike <random>'s distributions
/// (SplitMix64).
class Dice {
public:
    explicit Dice(std::uint64_t seed) : state_(seed) {}

    unsigned below(std::size_t bound) { return static_cast<unsigned>(next() % bound); }
    /// Never quite `low` or `high`.
    double between(double low, double high) {
        return low + (high - low) * (below(1U << 31) + 0.5) / (1U << 31);
    }

private:
    std::uint64_t next() {
        std::uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
        mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
        return mixed ^ (mixed >> 31);
    }

    std::uint64_t state_;
};

} // namespace layercast
