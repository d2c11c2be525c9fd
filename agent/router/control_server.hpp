#pragma once

#include "agent/os/poller.hpp"

#include <functional>
#include <map>
#include <string>

namespace layercast {

/// The control socket: a client sends one line and reads the answer to its end. No client can
/// block the agent, or take more than a fifth of its time.
class ControlServer {
public:
    /// `privileged` is true of a client that is root or in root's group.
    using Answer = std::function<std::string(std::string_view request, bool privileged)>;

    /// Throws if another process has the name.
    explicit ControlServer(std::string name);
    ControlServer(const ControlServer&) = delete;
    ControlServer& operator=(const ControlServer&) = delete;
    ~ControlServer();

    /// Readable when serve() has work. It need not be watched before resting_until().
    int fd() const { return poller_.fd(); }
    Time resting_until() const { return resting_until_; }
    void serve(const Answer& answer);

private:
    struct Client {
        Descriptor socket;
        Time since;
        std::string request;
        std::string reply;
        std::size_t sent = 0;
    };

    void accept_client(Time now);
    /// False when the client is done with.
    bool read_request(Client& client, const Answer& answer);
    static bool send_reply(Client& client);

    std::string name_;
    Descriptor listener_;
    Poller poller_;
    std::map<int, Client> clients_;
    Time resting_until_;
};

} // namespace layercast
