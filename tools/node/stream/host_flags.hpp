// What `send` and `recv` need to fill in the library's options from flags.
#pragma once

#include "agent/input/quantity.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/command/command.hpp"

#include <layercast.hpp>

namespace layercast {

/// Zero is refused, because the library would take it to mean the default.
template <typename Number>
Number nonzero(Number value) {
    if (!(value > Number{}))
        throw InputError("it must be more than zero");
    return value;
}

inline Command::Take take_number(double& field) {
    return [&field](const std::string& text) { field = nonzero(parse_number(text)); };
}

inline Command::Take take_count(unsigned& field) {
    return [&field](const std::string& text) { field = nonzero(parse_as<unsigned>(text)); };
}

inline Command::Take take_seconds(double& field) {
    return [&field](const std::string& text) { field = to_seconds(nonzero(parse_duration(text))); };
}

inline Command::Take take_text(std::string& field) {
    return [&field](const std::string& text) { field = text; };
}

/// Makes a host::Receiver or a host::Source, with the library's EINVAL as an InputError.
template <typename Endpoint, typename Options>
Endpoint open_endpoint(const Options& options) {
    try {
        return Endpoint(options);
    } catch (const host::Error& error) {
        if (error.number == EINVAL)
            throw InputError(error.what());
        throw;
    }
}

} // namespace layercast
