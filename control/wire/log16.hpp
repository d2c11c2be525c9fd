// The 16-bit logarithmic scale on which marginal utilities, prices and reciprocal rates travel.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace layercast {

/// 0 is zero. The others run from 2^-72 to 2^24, a thousandth apart.
using Log16 = std::uint16_t;

inline constexpr double steps_per_octave = 65536.0 / 96;
inline constexpr double lowest_octave = -72;

/// What is past either end of the scale gives that end, and a NaN gives zero.
inline Log16 to_log16(double value) {
    if (!(value > 0))
        return 0;
    const double steps = std::round((std::log2(value) - lowest_octave) * steps_per_octave);
    return static_cast<Log16>(std::clamp(steps, 1.0, 65535.0));
}

inline double from_log16(Log16 steps) {
    return steps == 0 ? 0 : std::exp2(steps / steps_per_octave + lowest_octave);
}

} // namespace layercast
