// The entries of a dataplane's tables that go with the frames of frame.hpp.
#pragma once

#include "dataplane/core/tables.h"
#include "tools/common/frames/frame.hpp"

#include <cstring>

namespace layercast::frames {

inline lc_session_key key_of(Datagram datagram) {
    datagram.layer = 0;
    lc_session_key key{};
    std::memcpy(key.source, source_of(datagram).data(), sizeof key.source);
    std::memcpy(key.group, group_of(datagram).data(), sizeof key.group);
    return key;
}

} // namespace layercast::frames
