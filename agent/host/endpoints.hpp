// What the library's handles stand for: a host, and in a run the recorder that measures it.
#pragma once

#include "agent/host/host_receiver.hpp"
#include "agent/host/host_source.hpp"
#include "agent/host/run_recorder.hpp"

namespace layercast {

class SourceEndpoint : public HostSource {
public:
    explicit SourceEndpoint(const layercast_source_options& options)
        : HostSource(options), recorder_(RunRecorder::for_session(options.session, fd())) {}

    const layercast_event* next() {
        const auto* event = HostSource::next();
        if (recorder_ && recorder_->note(event))
            recorder_->record(stats());
        return event;
    }

private:
    std::unique_ptr<RunRecorder> recorder_;
};

/// In a run, it leaves the session when the scenario says, and has no events from then on. The
/// signal that ends its program would leave the routers to time it out.
class ReceiverEndpoint {
public:
    explicit ReceiverEndpoint(const layercast_receiver_options& options)
        : receiver_(std::make_unique<HostReceiver>(options)),
          recorder_(RunRecorder::for_session(options.session, receiver_->fd())) {}

    int fd() const { return recorder_ ? recorder_->fd() : receiver_->fd(); }
    layercast_receiver_stats stats() const { return receiver_ ? receiver_->stats() : last_stats_; }

    const layercast_event* next() {
        const auto* event = receiver_ ? receiver_->next() : nullptr;
        if (!recorder_ || !recorder_->note(event))
            return event;
        last_stats_ = stats();
        recorder_->record(last_stats_);
        if (!recorder_->has_reached_stop())
            return event;
        receiver_.reset();
        return nullptr;
    }

private:
    std::unique_ptr<HostReceiver> receiver_;
    std::unique_ptr<RunRecorder> recorder_;
    layercast_receiver_stats last_stats_{};
};

} // namespace layercast
