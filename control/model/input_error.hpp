#pragma once

#include <stdexcept>

namespace layercast {

/// What the user gave is wrong. Programs exit with 2 on it, and with 1 on any other exception.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

} // namespace layercast
