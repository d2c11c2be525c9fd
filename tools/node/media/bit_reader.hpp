#pragma once

#include "control/wire/byte_stream.hpp"

namespace layercast::media {

/// Reads the fields of a NAL unit's body. It skips the 3 that an encoder puts after two zero bytes
/// (H.264, 7.4.1). Reading past the end gives zeros and is remembered.
class BitReader {
public:
    explicit BitReader(ByteView body) : in_(body) {}

    /// Of more than 32, the last 32.
    std::uint32_t bits(std::size_t count) {
        std::uint32_t value = 0;
        for (; count > 0 && !overran(); --count)
            value = value << 1 | bit();
        return value;
    }

    /// The Exp-Golomb code ue(v) (H.264, 9.1): n zeros, a one, and n more bits.
    std::uint32_t exp_golomb() {
        unsigned zeros = 0;
        while (bit() == 0 && zeros < 31)
            ++zeros;
        return (1U << zeros) - 1 + bits(zeros);
    }

    bool overran() const { return in_.overran(); }

private:
    unsigned bit() {
        if (bits_left_ == 0) {
            byte_ = in_.number<unsigned>(1);
            if (zero_bytes_ >= 2 && byte_ == 3) {
                byte_ = in_.number<unsigned>(1);
                zero_bytes_ = 0;
            }
            zero_bytes_ = byte_ == 0 ? zero_bytes_ + 1 : 0;
            bits_left_ = 8;
        }
        return byte_ >> --bits_left_ & 1;
    }

    ByteReader in_;
    unsigned byte_ = 0;
    unsigned bits_left_ = 0;
    unsigned zero_bytes_ = 0;
};

} // namespace layercast::media
