#include "control/wire/byte_stream.hpp"

namespace layercast {

// Inlined, it makes g++ 12 warn of overflows that cannot happen.
[[gnu::noinline]] void ByteWriter::bytes(ByteView view) {
    bytes_.insert(bytes_.end(), view.begin(), view.end());
}

} // namespace layercast
