// Rewriting a packet's signal without touching its UDP checksum.
#pragma once

#include "dataplane/core/packet.h"

/// An lc_signal taken out of its packet. Any number of rules then change it in registers, and it is
/// stored once, with a new checksum complement.
struct lc_draft {
    lc_be32 payer; ///< or the bytes of the branch's state
    union {
        uint8_t penalty;
        uint8_t withheld;
    };
    uint8_t path;
    lc_be16 words[3];
    uint64_t sum; ///< what the whole signal summed to, and must again
};

LC_INLINE struct lc_draft lc_draft_of(const struct lc_signal* signal) {
    const struct lc_draft draft = {signal->payer,
                                   {signal->penalty},
                                   signal->path,
                                   {signal->words[0], signal->words[1], signal->words[2]},
                                   lc_wide_sum(signal, sizeof *signal / 4) + signal->complement};
    return draft;
}

LC_INLINE void lc_store_draft(struct lc_signal* signal, const struct lc_draft* draft) {
    signal->payer = draft->payer;
    signal->penalty = draft->penalty;
    signal->path = draft->path;
    signal->words[0] = draft->words[0];
    signal->words[1] = draft->words[1];
    signal->words[2] = draft->words[2];
    const uint64_t fields = (uint64_t)draft->payer + draft->words[0] + draft->words[1] +
                            draft->words[2] +
                            lc_swap16((uint16_t)(draft->penalty << 8 | draft->path));
    // A multiple of 0xffff is zero in this arithmetic, and keeps the difference positive.
    const uint64_t rest = draft->sum + 2 * 0xffffffffULL - fields;
    signal->complement = lc_fold((uint32_t)(rest >> 16) + (uint16_t)rest);
}

LC_INLINE void lc_set_branch_state(struct lc_draft* draft, const struct lc_branch_state* state) {
    __builtin_memcpy(&draft->payer, state, sizeof draft->payer);
}

LC_INLINE uint16_t lc_top_priority(const struct lc_draft* draft) {
    return (uint16_t)(lc_swap32(draft->payer) >> 16);
}
