#pragma once

#include "control/controllers/bidding/claim.hpp"

namespace layercast {

/// Grants the whole layers of the most net utility that fit. `price` is the link's.
void pack(Claims claims, Rate available, double price);
/// The price at which the demand would just fit, if layers could be divided.
double clearing_price(Claims claims, Rate available);

} // namespace layercast
