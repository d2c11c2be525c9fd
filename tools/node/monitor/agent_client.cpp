#include "tools/node/monitor/agent_client.hpp"

#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/unix_socket.hpp"

#include <array>

#include <sys/socket.h>

namespace layercast {

Descriptor connect_to_agent(const std::string& socket_name) {
    Descriptor connection = connect_to(socket_name);
    checked(connection.get(),
            "no agent answers at " + socket_name +
                " (start layercastd in this network namespace, or give --socket)");
    return connection;
}

std::string ask_agent(const Descriptor& connection, const std::string& request) {
    send_request(connection, request);
    return await_answer(connection);
}

void send_request(const Descriptor& connection, const std::string& request) {
    const std::string line = request + '\n';
    checked(send(connection.get(), line.data(), line.size(), MSG_NOSIGNAL), "ask the agent");
}

std::string await_answer(const Descriptor& connection) {
    std::string answer;
    std::array<char, 65536> part{};
    while (!answer.ends_with('\n')) {
        if (!wait_readable(connection.get(), monotonic_now() + 5s))
            throw std::runtime_error("the agent did not answer within 5 s");
        const auto size =
            checked(read(connection.get(), part.data(), part.size()), "read the agent's answer");
        if (size == 0)
            throw std::runtime_error("the agent hung up before the end of its answer");
        answer.append(part.data(), size);
    }
    return answer;
}

} // namespace layercast
