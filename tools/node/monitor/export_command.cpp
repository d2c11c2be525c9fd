// `layercast export`: a process of its own, so that the privileged agent speaks no HTTP.
#include "agent/input/quantity.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/signals.hpp"
#include "agent/router/config.hpp"
#include "tools/node/commands.hpp"
#include "tools/node/monitor/agent_client.hpp"
#include "tools/node/monitor/metrics.hpp"
#include "tools/node/stream/local_port.hpp"

#include <fmt/core.h>
#include <microhttpd.h>

namespace layercast {
namespace {

constexpr unsigned most_connections = 32;
constexpr unsigned idle_connection_s = 10;

struct ExportArguments {
    std::string socket{default_control_socket};
    LocalPort listen = LocalPort::parse("19525");
    std::size_t most_sessions = 100;
    bool once = false;

    std::string metrics() const {
        return metrics_text(
            [&](const std::string& request) {
                return ask_agent(connect_to_agent(socket), request);
            },
            most_sessions);
    }
};

MHD_Result respond(MHD_Connection* connection, unsigned status, std::string body) {
    const std::unique_ptr<MHD_Response, void (*)(MHD_Response*)> response(
        MHD_create_response_from_buffer(body.size(), body.data(), MHD_RESPMEM_MUST_COPY),
        MHD_destroy_response);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response.get(), MHD_HTTP_HEADER_CONTENT_TYPE,
                            "text/plain; version=0.0.4; charset=utf-8");
    return MHD_queue_response(connection, status, response.get());
}

MHD_Result answer_scrape(void* arguments, MHD_Connection* connection, const char* path,
                         const char* method, const char* /*version*/, const char* /*upload*/,
                         std::size_t* /*upload_size*/, void** /*state*/) {
    if (std::string_view(method) != "GET" && std::string_view(method) != "HEAD")
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET.\n");
    if (std::string_view(path) != "/metrics")
        return respond(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n");
    return respond(connection, MHD_HTTP_OK, static_cast<ExportArguments*>(arguments)->metrics());
}

void serve_metrics(ExportArguments& arguments) {
    const Descriptor listener = arguments.listen.listen(SOCK_STREAM);
    // Before the server's thread starts, which inherits the mask.
    Signals stop{SIGINT, SIGTERM};
    // The server closes the descriptor that it is given.
    const std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> server(
        MHD_start_daemon(MHD_USE_AUTO_INTERNAL_THREAD, 0, nullptr, nullptr, answer_scrape,
                         &arguments, MHD_OPTION_LISTEN_SOCKET,
                         checked(dup(listener.get()), "listen"), MHD_OPTION_CONNECTION_LIMIT,
                         most_connections, MHD_OPTION_CONNECTION_TIMEOUT, idle_connection_s,
                         MHD_OPTION_END),
        MHD_stop_daemon);
    if (!server)
        throw std::runtime_error("the HTTP server did not start on " + arguments.listen.text());
    fmt::print(stderr, "Serving http://{}/metrics\n", arguments.listen.text());
    while (!stop.take())
        wait_readable(stop.fd(), never);
}

} // namespace

void add_export_command(Command program) {
    Command command = program.add("export", "Serve this node's agent's metrics to Prometheus");
    auto& arguments = command.keep<ExportArguments>();
    command.option("--listen", "[ADDRESS:]PORT", "(default: 127.0.0.1:19525)",
                   [&](const std::string& text) { arguments.listen = LocalPort::parse(text); });
    command.option("--socket", "NAME", "The agent's control_socket (default: @layercast)",
                   [&](const std::string& name) { arguments.socket = name; });
    command.option("--max-sessions", "COUNT", "With more, none has its own series (default: 100)",
                   [&](const auto& text) { arguments.most_sessions = parse_as<unsigned>(text); });
    command.flag("--once", "Print the metrics, and serve nothing", arguments.once);
    command.action([&] {
        if (arguments.once)
            fmt::print("{}", arguments.metrics());
        else
            serve_metrics(arguments);
        return 0;
    });
}

} // namespace layercast
