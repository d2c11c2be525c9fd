#include "agent/router/ports.hpp"

#include "agent/input/quantity.hpp"
#include "agent/os/unix_socket.hpp"
#include "agent/router/log.hpp"
#include "control/model/input_error.hpp"

#include <linux/rtnetlink.h>

namespace layercast {
namespace {

/// Nothing while an interface that is down cannot tell its speed.
std::optional<InterfaceSettings>
settings_for(const InterfaceConfig& config, const KernelInterface& interface, const Queue& queue) {
    if (!interface.ethernet)
        throw InputError(config.name + ": not an Ethernet interface: take it off the list");
    auto capacity = config.capacity ? config.capacity : queue.shaped_to;
    if (!capacity)
        capacity = queue.speed ? queue.speed : link_speed(interface.port);
    if (!capacity && interface.up)
        throw InputError(config.name +
                         ": no capacity: set capacity in the configuration, or shape the link");
    if (!capacity)
        return std::nullopt;
    return InterfaceSettings{*capacity, config.link,
                             config.forward.value_or(!interface.bridge_port), config.limits};
}

} // namespace

Ports::Ports(const KernelTables& kernel) : kernel_(kernel), tc_changes_(RTMGRP_TC) {}

void Ports::check(const std::vector<InterfaceConfig>& configured) {
    auto by_index = read_queues(queries_);
    for (const auto& config : configured)
        if (const auto* interface = find(config.name))
            settings_for(config, *interface, by_index[interface->port.index]);
}

std::vector<IfIndex> Ports::claim(const std::vector<InterfaceConfig>& configured) {
    std::vector<IfIndex> claimed;
    for (const auto& config : configured)
        if (const auto* interface = find(config.name)) {
            claim(interface->port);
            claimed.push_back(interface->port.index);
        }
    return claimed;
}

/// The claim is an abstract socket's name, which the kernel frees however its owner ends.
void Ports::claim(const Port& port) {
    Descriptor& held = claims_[port.index];
    if (!held)
        held = listen_on(fmt::format("@layercast/interface/{}", raw(port.index)));
    if (!held)
        throw std::runtime_error(port.name + ": another layercastd serves it: stop that one first");
}

void Ports::reconcile(Time now, const std::vector<InterfaceConfig>& configured,
                      Dataplane& dataplane, Router& router) {
    // First those that have gone, to make room for their successors.
    const auto is_unwanted = [&](const auto& entry) {
        return std::none_of(configured.begin(), configured.end(), [&](const auto& config) {
            const auto* interface = find(config.name);
            return interface && interface->port.index == entry.first;
        });
    };
    const auto release = [&](IfIndex index) {
        router.remove_interface(index);
        dataplane.detach(index);
        if (const auto gone = served_.extract(index))
            log_line("{}: no longer served", gone.mapped().port.name);
    };
    for (const auto& claim : claims_)
        if (is_unwanted(claim))
            release(claim.first);
    std::erase_if(claims_, is_unwanted);

    std::erase_if(retry_at_, [&](const auto& retry) { return retry.second <= now; });
    auto by_index = queues(dataplane);
    std::map<std::string, std::string> waiting;
    for (const auto& config : configured) {
        const auto* interface = find(config.name);
        if (!interface) {
            waiting[config.name] = config.name + ": no such interface: waiting for it";
            continue;
        }
        const IfIndex index = interface->port.index;
        // A failed attach changes the kernel's tables, which would bring the next try at once.
        if (retry_at_.contains(config.name)) {
            waiting[config.name] = waiting_[config.name];
            continue;
        }
        try {
            if (const auto settings = settings_for(config, *interface, by_index[index]))
                serve(now, {interface->port, *settings}, dataplane, router);
            else if (!served_.contains(index))
                waiting[config.name] = config.name + ": down, so its speed is not known yet";
        } catch (const std::exception& error) {
            release(index);
            waiting[config.name] = error.what();
            if (!dynamic_cast<const InputError*>(&error))
                retry_at_[config.name] = now + 1s;
        }
    }
    for (const auto& [name, reason] : waiting)
        if (waiting_[name] != reason)
            log_line("{}", reason);
    waiting_ = std::move(waiting);
}

Time Ports::next_retry() const {
    Time earliest = never;
    for (const auto& [name, time] : retry_at_)
        earliest = std::min(earliest, time);
    return earliest;
}

void Ports::serve(Time now, const Served& wanted, Dataplane& dataplane, Router& router) {
    const IfIndex index = wanted.port.index;
    claim(wanted.port);
    dataplane.attach(wanted.port);
    dataplane.set_capacity(index, wanted.settings.capacity.bps);
    router.set_interface(now, index, wanted.settings);
    const auto before = served_.find(index);
    if (before == served_.end() || before->second.settings.capacity != wanted.settings.capacity)
        log_line("{}: {} at {}", wanted.port.name,
                 wanted.settings.forwards ? "forwarding" : "metering and marking",
                 describe_rate(wanted.settings.capacity));
    served_.insert_or_assign(index, wanted);
}

std::map<IfIndex, Queue> Ports::queues(Dataplane& dataplane) {
    auto by_index = read_queues(queries_);
    for (const auto& interface : kernel_.interfaces())
        if (const auto wire = dataplane.wire_of(interface.port.name)) {
            Queue& queue = by_index[interface.port.index];
            if (const auto shaped_to = by_index[wire->underlying].shaped_to)
                queue.shaped_to = shaped_to;
            if (wire->speed_bps > 0)
                queue.speed = Rate{wire->speed_bps};
            // The drivers that send through the kernel make up a speed.
            if (const auto* underlying = find(kernel_.name_of(wire->underlying)))
                queue.speed = link_speed(underlying->port);
            queue.drops += wire->queue_drops;
        }
    return by_index;
}

const KernelInterface* Ports::find(const std::string& name) const {
    for (const auto& interface : kernel_.interfaces())
        if (interface.port.name == name)
            return &interface;
    return nullptr;
}

} // namespace layercast
