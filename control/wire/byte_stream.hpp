// Cursors that write and read big-endian fields.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace layercast {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

class ByteWriter {
public:
    explicit ByteWriter(Bytes& bytes) : bytes_(bytes) {}

    /// The low `size` bytes of `value`.
    void number(std::uint64_t value, unsigned size) {
        while (size-- > 0)
            bytes_.push_back(static_cast<std::uint8_t>(value >> 8 * size));
    }

    void bytes(ByteView view);

private:
    Bytes& bytes_;
};

/// Reading past the end gives zeros and is remembered, so one check after the last field will do.
class ByteReader {
public:
    explicit ByteReader(ByteView bytes) : rest_(bytes) {}

    template <typename Number = std::uint64_t>
    Number number(unsigned size = sizeof(Number)) {
        std::uint64_t value = 0;
        for (const std::uint8_t byte : bytes(size))
            value = value << 8 | byte;
        return static_cast<Number>(value);
    }

    ByteView bytes(std::size_t size) {
        overran_ = overran_ || size > rest_.size();
        const ByteView taken = rest_.first(overran_ ? 0 : size);
        rest_ = overran_ ? ByteView{} : rest_.subspan(size);
        return taken;
    }

    std::size_t left() const { return rest_.size(); }
    bool at_end() const { return rest_.empty(); }
    bool overran() const { return overran_; }

private:
    ByteView rest_;
    bool overran_ = false;
};

} // namespace layercast
