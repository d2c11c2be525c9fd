#include "agent/router/control_server.hpp"

#include "agent/os/clock.hpp"
#include "agent/os/unix_socket.hpp"

#include <algorithm>
#include <vector>

#include <sys/socket.h>
#include <sys/stat.h>

namespace layercast {
namespace {

constexpr std::size_t most_clients = 8;
constexpr std::size_t longest_request = 64;
constexpr int rest_per_work = 4;

bool is_privileged(int socket) {
    ucred peer{};
    socklen_t size = sizeof peer;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0)
        return false;
    std::vector<gid_t> groups(256);
    size = static_cast<socklen_t>(groups.size() * sizeof(gid_t));
    const bool listed = getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, groups.data(), &size) == 0;
    groups.resize(listed ? size / sizeof(gid_t) : 0);
    return peer.uid == 0 || peer.gid == 0 || std::count(groups.begin(), groups.end(), 0) > 0;
}

} // namespace

ControlServer::ControlServer(std::string name)
    : name_(std::move(name)), listener_(listen_on(name_)) {
    if (!listener_)
        throw std::runtime_error("control socket " + name_ +
                                 " is in use: stop the other layercastd, or set control_socket");
    if (!name_.starts_with('@'))
        chmod(name_.c_str(), 0666); // anyone may look; is_privileged() guards the rest
    poller_.add(listener_.get());
}

ControlServer::~ControlServer() {
    if (!name_.starts_with('@'))
        unlink(name_.c_str());
}

void ControlServer::serve(const Answer& answer) {
    const Time start = monotonic_now();
    const auto ready = poller_.wait(start);
    if (ready.empty())
        return;
    if (ready.front() == listener_.get()) {
        accept_client(start);
    } else if (Client& client = clients_.at(ready.front());
               !(client.reply.empty() ? read_request(client, answer) : send_reply(client))) {
        clients_.erase(ready.front());
    }
    const Time end = monotonic_now();
    resting_until_ = end + rest_per_work * (end - start);
}

void ControlServer::accept_client(Time now) {
    Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket)
        return;
    if (clients_.size() == most_clients)
        clients_.erase(std::min_element(clients_.begin(), clients_.end(), [](auto& a, auto& b) {
            return a.second.since < b.second.since;
        }));
    const int fd = socket.get();
    poller_.add(fd);
    clients_.emplace(fd, Client{std::move(socket), now});
}

bool ControlServer::read_request(Client& client, const Answer& answer) {
    std::array<char, longest_request> part{};
    const auto size = read(client.socket.get(), part.data(), part.size());
    if (size <= 0)
        return size < 0 && errno == EAGAIN;
    client.request.append(part.data(), size);
    const auto end = client.request.find('\n');
    if (end == std::string::npos)
        return client.request.size() < longest_request;
    client.reply = answer(client.request.substr(0, end), is_privileged(client.socket.get())) + '\n';
    poller_.remove(client.socket.get());
    poller_.add(client.socket.get(), Poller::Ready::writable);
    return send_reply(client);
}

bool ControlServer::send_reply(Client& client) {
    const auto size = send(client.socket.get(), client.reply.data() + client.sent,
                           client.reply.size() - client.sent, MSG_NOSIGNAL);
    if (size < 0)
        return errno == EAGAIN;
    client.sent += size;
    return client.sent < client.reply.size();
}

} // namespace layercast
