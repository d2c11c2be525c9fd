#pragma once

#include "control/controllers/bidding/bid_link.hpp"

namespace layercast {

/// A link under `price`. Its claims come with the router's plan as `granted`, and as `grantable`
/// the plan that it would make if every layer were on offer. The link hands out what is left over.
class PriceLink final : public BidLink {
public:
    LinkFigures figures_at(Log16 threshold) const override;

private:
    LinkFigures answer(Claims claims, Rate available) override;
};

} // namespace layercast
