#pragma once

#include "control/controllers/bidding/claim.hpp"

namespace layercast {

/// A link that answers bids. Each demand's detail is a Claim.
class BidLink : public LinkController {
public:
    Division divide(Duration elapsed, Demands demands, Rate available) final;

private:
    /// Fills in the claims' answers.
    virtual LinkFigures answer(Claims claims, Rate available) = 0;
};

} // namespace layercast
