#include "control/protocol/host/receiver.hpp"

#include "control/controllers/interface/controller.hpp"
#include "control/controllers/table.hpp"
#include "control/model/input_error.hpp"
#include "control/protocol/part_limit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace layercast {
namespace {

/// One or two may be lost by chance. Three in a row, with no data either, are an outage.
constexpr int announcements_to_silence = 3;
/// A router's hold time covers a restart of its agent. A receiver's need only cover lost packets,
/// and a shorter one frees the capacity of a dead receiver sooner.
constexpr int hold_time_divisor = 3;
/// A first request takes a few rate intervals to be answered by every router on the way.
constexpr Duration time_to_be_answered = 500ms;
/// Under `penalty` a request rises and falls all the time. A longer rise is no part of that.
constexpr Duration longest_sawtooth = 3s;
/// A link that says it is overloaded says so in every packet, and this spans the gaps between them.
constexpr Duration overload_memory = 50ms;
/// A shorter queue has room for more, so it is not what loses packets.
constexpr Duration queue_of_full_link = 20ms;

void validate_receiver(const ReceiverSettings& settings) {
    settings.utility.validate();
    validate(settings.controllers);
    settings.timers.validate();
    if (!(settings.min >= Rate{} && std::isfinite(settings.min.bps)))
        throw InputError("the minimum rate must be 0 or more");
    if (!(settings.max >= settings.min))
        throw InputError("the maximum rate must not be below the minimum");
}

} // namespace

Receiver::Receiver(Time now, ReceiverSettings settings, ChildId id)
    : settings_(std::move(settings)), id_(id), next_update_(now), guard_(now), round_trip_(id) {
    validate_receiver(settings_);
}

bool Receiver::on_data(Time now, const lc_header& header, bool marked, std::size_t frame_bytes,
                       std::optional<std::uint32_t> stamp) {
    bunching_.on_arrival(now, frame_bytes);
    mtu_check_.on_data(frame_bytes);
    carried_bytes_ += static_cast<double>(frame_bytes) / (1 - guard_.random_loss());
    if (!request_.layers.includes(header.layer))
        return false;
    observe(now, header, marked, frame_bytes,
            stamp ? std::optional(delays_.follow(now, header.epoch, *stamp)) : std::nullopt);
    if (!sequences_[header.layer].accept(lc_swap32(header.sequence))) {
        ++totals_.duplicates;
        return false;
    }
    totals_.bytes += frame_bytes;
    ++totals_.packets;
    totals_.base_packets += header.layer == 0 ? 1 : 0;
    return true;
}

void Receiver::on_announcement(Time now, const lc_header& header, bool marked,
                               const Announcement& announcement) {
    if (session_.layers.empty() || Controller{header.controller} != controller_ ||
        announcement.feedback != session_.feedback)
        start_controller(now, Controller{header.controller}, announcement.feedback);
    session_ = announcement;
    bunching_.on_arrival(now, sizeof header);
    const std::uint32_t number = lc_swap32(header.sequence);
    if (announcement_ && number != *announcement_ + 1) {
        lossy_until_ = now + settings_.timers.hold_time;
        guard_.note_lost_announcement();
    }
    announcement_ = number;
    if (announcement.sent && Refresh::pace_for(announcement.interval) == Refresh::Pace::usual)
        follow_delay(now, header, *announcement.sent);
    mtu_check_.on_announcement(header, announcement, request_.layers);
    round_trip_.on_announcement(now, header, announcement);
    observe(now, header, marked, 0,
            announcement.sent && !stamps_packets(controller_)
                ? std::optional(delays_.follow(now, header.epoch, *announcement.sent))
                : std::nullopt);
    const std::size_t flowing =
        std::min<std::size_t>({request_.layers.value, announcement.next_sequences.size(),
                               header.signal.path & unsigned{LC_PATH_LAYERS}});
    for (std::size_t layer = 0; layer < flowing; ++layer)
        sequences_[layer].expect(announcement.next_sequences[layer]);
}

void Receiver::start_controller(Time now, Controller controller, Feedback feedback) {
    controller_ = controller;
    delays_ = {};
    control_.reset();
    if (!is_known(controller))
        return;
    control_ = row_of(controller)
                   .parts.receiver({now, settings_, feedback, static_cast<std::uint32_t>(id_)});
    control_->read_settings(settings_.controllers);
}

void Receiver::observe(Time now, const lc_header& header, bool marked, std::size_t frame_bytes,
                       std::optional<OneWayDelay> delay) {
    const lc_signal& signal = header.signal;
    last_heard_ = now;
    interrupt_from({header.epoch == epoch_ ? signal.path & unsigned{LC_PATH_LAYERS} : 0});
    epoch_ = header.epoch;
    const bool is_overloaded = (signal.path & LC_PATH_OVERLOADED) != 0;
    // A link says so too while it weighs this receiver's own report of one burst of loss.
    if (is_overloaded && !(guard_.is_losing(now) && guard_.is_carried_by_repair(now)))
        congested_until_ = std::max(congested_until_, now + overload_memory);
    if (is_overloaded && signal.words[LC_WORD_SHARE] != 0)
        guard_.note_awaited_loss();
    else if (is_overloaded || lc_feedback_of(header.controller) == LC_BY_LOSS)
        guard_.note_controlled_loss();
    const bool charged = signal.payer == payer_field(id_) || signal.payer == LC_ANY_CHILD;
    const auto layer =
        header.layer == LC_ANNOUNCEMENT ? std::nullopt : std::optional<unsigned>(header.layer);
    if (control_ && Controller{header.controller} == controller_)
        control_->observe({signal, charged, marked, header.epoch, now, layer,
                           lc_swap32(header.sequence), frame_bytes, delay});
}

void Receiver::follow_delay(Time now, const lc_header& header, SendTime sent) {
    const Duration queue = delay_.follow(now, header, sent, bunching_.hold());
    // One late announcement alone may only have waited for a processor.
    if (std::min(queue, std::exchange(last_queue_, queue)) >= queue_of_full_link)
        congested_until_ = now + 2 * session_.interval;
    const auto delay = delay_.standing();
    if (!delay)
        return;
    gauge_.on_queue(now, *delay, static_cast<std::uint64_t>(carried_bytes_));
    guard_.note_queue();
    if (header.signal.words[LC_WORD_SHARE] != 0) // a link is waiting for the report
        refresh_.restart();
}

void Receiver::follow_loss(Time now) {
    if (delay_.standing())
        return;
    if (guard_.is_losing(now) && delay_.is_reportable() && !has_slowed())
        gauge_.on_queue(now, 0s, static_cast<std::uint64_t>(carried_bytes_));
    else
        gauge_.on_no_queue();
}

void Receiver::interrupt_from(LayerCount first) {
    for (unsigned layer = first.value; request_.layers.includes(layer); ++layer)
        sequences_[layer].interrupt();
}

std::optional<Request> Receiver::advance(Time now) {
    if (now < next_update_)
        return std::nullopt;
    next_update_ = next_period(next_update_, settings_.timers.rate_interval, now);
    count_losses();
    const State before = state_;
    const Request request = decide(now);
    updated_at_ = now;
    if (before != State::receiving) {
        receiving_since_ = now;
        checked_at_.reset();
    } else if (request.rate <= request_.rate && now - receiving_since_ >= time_to_be_answered) {
        checked_at_ = now;
    }
    interrupt_from(request.layers);
    totals_.layer_changes += request.layers != request_.layers ? 1 : 0;
    follow_loss(now);
    // Where packets get lost, the short hold time needs every repeat.
    if (request != request_ || state_ != State::receiving || (is_lossy(now) && !has_slowed()))
        refresh_.restart();
    if (report(now) && request.rate >= Refresh::least_rate_to_hurry_reports)
        refresh_.restart();
    request_ = request;
    if (!refresh_.is_due(++updates_, quick_sender(now), pace(now)))
        return std::nullopt;
    refresh_.note_sent(request);
    return request;
}

RoundTripNote Receiver::round_trip_note(Time now) const {
    if (!control_ || !measures_round_trips(controller_) || has_slowed())
        return {};
    return round_trip_.note(now);
}

PublishedValues Receiver::published_values() const {
    return control_ ? values_of(*control_, controller_) : PublishedValues{};
}

bool Receiver::sees_congestion(Time now) const {
    const bool is_capped = guard_.cap() <= session_.layers.count() &&
                           guard_.kind() == LossKind::congestion && guard_.random_loss() == 0;
    return now < congested_until_ || is_capped;
}

Limit Receiver::limit() const {
    if (mtu_finding() && (state_ == State::receiving || state_ == State::tripped))
        return Limit::mtu;
    if (state_ != State::receiving)
        return state_ == State::tripped ? Limit::loss : Limit::no_data;
    const LayerTable& layers = session_.layers;
    const LayerCount held = request_.layers;
    if (held >= layers.count())
        return Limit::none;
    const Rate next = layers.level({held.value + 1});
    if (next > settings_.max ||
        settings_.utility.value(next) <= settings_.utility.value(layers.level(held)))
        return Limit::own;
    if (control_->is_holding_down())
        return Limit::hold_down;
    if (held >= std::min(guard_.cap(), guard_.trial_cap()))
        return Limit::loss;
    if (!checked_at_ || updated_at_ - *checked_at_ > longest_sawtooth)
        return Limit::rising;
    return lc_feedback_of(raw(controller_)) == LC_BY_LOSS ? Limit::loss : Limit::path;
}

/// A packet counts as lost only here, which leaves a late one a little time to turn up.
void Receiver::count_losses() {
    std::uint64_t missing = 0;
    for (const auto& sequence : sequences_)
        missing += sequence.missing();
    totals_.lost = std::max(totals_.lost, missing);
    totals_.base_lost = std::max(totals_.base_lost, sequences_[0].missing());
}

Request Receiver::decide(Time now) {
    if (!control_ || session_.layers.empty()) {
        state_ = session_.layers.empty() ? State::waiting : State::unsupported;
        return {};
    }
    // With no word of the path the controller stands still, and resumes where it was.
    const Duration silence = now - last_heard_;
    if (silence > announcements_to_silence * session_.interval + bunching_.hold()) {
        state_ = State::silent;
        guard_.note_silence();
        // The last announcement may have taken layers away.
        const bool stands =
            silence < settings_.timers.hold_time && request_.layers <= session_.layers.count();
        return stands ? request_ : Request{};
    }
    guard_.update(now, totals_, session_.layers, request_.layers,
                  session_.layers.round_up(settings_.min));
    state_ = guard_.tripped() ? State::tripped : State::receiving;
    Request request = control_->update(situation(now));
    request.layers = std::min(request.layers, session_.layers.count());
    if (request.layers > guard_.trial_cap()) {
        request.layers = guard_.trial_cap();
        request.rate = session_.layers.level(request.layers);
    }
    // The agent on the source's node learns the controller from this alone.
    if (!request.part.empty() || lc_feedback_of(raw(controller_)) == LC_BY_GRANT)
        request.controller = controller_;
    check_part(request);
    return request;
}

ReceiverController::Situation Receiver::situation(Time now) const {
    const LayerTable& layers = session_.layers;
    const PacketCounts& counts = totals_;
    if (guard_.tripped())
        return {.now = now, .layers = layers, .counts = counts, .round_trip = round_trip_.value()};
    const Rate most = std::min(settings_.max, layers.total());
    // Rounding down must not take the rate below the minimum.
    const Rate least = std::min(layers.level(layers.round_up(settings_.min)), most);
    const Rate high = std::clamp(layers.level(guard_.cap()), least, most);
    return {now, layers, least, high, counts, round_trip_.value()};
}

/// The source announces rarely, because the session is slow and control must stay small beside it.
bool Receiver::has_slowed() const {
    return session_.interval > settings_.timers.announce_interval &&
           Refresh::pace_for(session_.interval) == Refresh::Pace::slow;
}

Refresh::Pace Receiver::pace(Time now) const {
    return has_slowed() && !is_lossy(now) ? Refresh::Pace::slow : Refresh::Pace::usual;
}

Sender Receiver::sender(Time now) const {
    return refresh_.is_at_rest() ? Refresh::at_rest(quick_sender(now), pace(now))
                                 : quick_sender(now);
}

Sender Receiver::quick_sender(Time now) const {
    const Timers& timers = settings_.timers;
    // A burst of loss can take every request of the short hold time.
    const bool needs_all = has_slowed() || guard_.random_loss() > 0;
    return {
        id_, Sender::stamp_at(now), timers.rate_interval,
        std::max(timers.hold_time / (needs_all ? 1 : hold_time_divisor), 3 * timers.rate_interval)};
}

} // namespace layercast
