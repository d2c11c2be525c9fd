#pragma once

#include "control/controllers/bidding/claim.hpp"
#include "control/controllers/interface/link_controller.hpp"

namespace layercast {

/// A link that answers bids. Each demand's detail is a Claim.
class BidLink : public LinkController {
public:
    Division divide(Duration elapsed, Demands demands, Rate available) final;

    /// What a junction must know before it claims: the price in utility per bit/s, and the most
    /// that it should bid for on this link's behalf.
    virtual double price() const { return 0; }
    virtual Rate widest() const { return Rate::unlimited(); }

private:
    /// Fills in the claims' answers. The division's feedback is left to the caller.
    virtual Division answer(Duration elapsed, Claims claims, Rate available) = 0;
};

} // namespace layercast
