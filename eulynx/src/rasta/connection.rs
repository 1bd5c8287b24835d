//! One end of a connection: the safety layer's states, over the redundancy layer.
//!
//! Its owner gives it datagrams and the time, and takes from it the datagrams to send and the events.

use std::fmt;

use super::redundancy::Receiver;
use super::sent::{Message, Sent};
use super::transit::Transit;
use super::{Body, Datagram, Greeting, Millis, Pdu, Reason};

const VERSION: [u8; 4] = *b"0303";
/// A PDU whose sequence number is further than this from the expected one is a straggler of an earlier connection. It
/// must not reach the redundancy layer, where it could take the place of the true one with its number.
const FOREIGN_DISTANCE: u32 = 1 << 16;

/// The end with the lower id is the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub own_id: u32,
    pub peer_id: u32,
    /// The greatest age of the last confirmed time stamp.
    pub t_max: Millis,
    /// A heartbeat is sent when nothing else has been for so long.
    pub t_h: Millis,
    /// How long a gap in the redundancy layer's numbers may take to be filled.
    pub t_seq: Millis,
    /// How many PDUs the peer may send before any is confirmed.
    pub n_send_max: u16,
    /// A heartbeat is also sent when so many wait to be confirmed.
    pub mwa: u16,
}

impl Settings {
    /// With the times and counts that EULYNX gives for UDP.
    pub const fn new(own_id: u32, peer_id: u32) -> Self {
        Self { own_id, peer_id, t_max: 1800, t_h: 300, t_seq: 100, n_send_max: 20, mwa: 10 }
    }

    pub fn is_client(&self) -> bool {
        self.own_id < self.peer_id
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The connection is made.
    Up,
    /// Each comes once, and in order.
    Message(Vec<u8>),
    /// A PDU was dropped because its time stamp is before the last, or Tmax after it.
    StaleTimeStamp,
    Closed(Cause),
}

/// Which end has closed a connection, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Own(Reason),
    Peer(Reason),
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Own(Reason::TIME_OUT) => f.write_str("nothing timely came within Tmax"),
            Self::Own(reason) => write!(f, "it was closed for {reason}"),
            Self::Peer(reason) => write!(f, "the other end closed it for {reason}"),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum State {
    #[default]
    Closed,
    /// A server waits for a request.
    Down,
    /// A client waits for the response, and a server for the first heartbeat.
    Start,
    Up,
    RetransmissionRequested,
    RetransmissionRunning,
}

/// The last PDU that was accepted.
#[derive(Clone, Copy)]
struct Accepted {
    sequence: u32,
    time_stamp: u32,
    at: Millis,
}

/// All that starts anew with each connection.
#[derive(Default)]
struct Session {
    state: State,
    redundancy: Receiver,
    /// The redundancy layer's number for the next datagram.
    number: u32,
    sent: Sent,
    peers_n_send_max: u16,
    accepted: Option<Accepted>,
    /// How many PDUs have been accepted since one was sent.
    to_confirm: u16,
    /// The last time stamp that the peer has confirmed, on the own clock.
    confirmed_at: Millis,
    /// The last time at which nothing was missing, while a retransmission is under way.
    missing_since: Option<Millis>,
    /// The heartbeat whose confirmation is awaited.
    probe: Option<u32>,
    transit: Transit,
}

pub struct Connection {
    settings: Settings,
    session: Session,
    /// The last connection request, whose late copies must not begin another connection.
    last_request: Option<Pdu>,
    delay: Millis,
    datagrams: Vec<Datagram>,
    events: Vec<Event>,
}

impl Connection {
    /// It is closed.
    pub fn new(settings: Settings) -> Self {
        let (session, datagrams, events) = Default::default();
        Self { settings, session, last_request: None, delay: 0, datagrams, events }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// A client asks for a connection, and a server waits for one. The first sequence number should be random.
    pub fn open(&mut self, first_sequence: u32, now: Millis) {
        self.session = Session { state: State::Down, sent: Sent::starting_at(first_sequence), ..Session::default() };
        if self.settings.is_client() {
            (self.session.state, self.session.confirmed_at) = (State::Start, now);
            self.emit(Body::ConnectionRequest(self.greeting()), None, now);
        }
    }

    /// Tells the peer, if there is one. It gives no event.
    pub fn close(&mut self, now: Millis) {
        self.disconnect(Reason::USER, now);
    }

    /// Whether messages can be sent, at once or after a retransmission.
    pub fn is_up(&self) -> bool {
        !matches!(self.session.state, State::Closed | State::Down | State::Start)
    }

    /// A message of up to 1055 bytes. It is dropped unless the connection is up.
    pub fn send(&mut self, bytes: Vec<u8>, now: Millis) {
        if self.is_up() {
            self.session.sent.waiting.push_back(Message { bytes, since: now });
            self.send_waiting(now);
        }
    }

    /// Confirms all that has been accepted now, and not with the next heartbeat.
    pub fn confirm(&mut self, now: Millis) {
        if self.is_up() && self.session.to_confirm > 0 {
            self.emit(Body::Heartbeat, None, now);
        }
    }

    /// Sends a heartbeat that [`is_confirmed`](Self::is_confirmed) then waits for.
    pub fn probe(&mut self, now: Millis) {
        if self.is_up() {
            self.session.probe = Some(self.session.sent.next);
            self.emit(Body::Heartbeat, None, now);
        }
    }

    /// Whether the peer has confirmed every message and the last probe. All that it sent before that has then come too.
    pub fn is_confirmed(&self) -> bool {
        self.session.state == State::Up && self.session.probe.is_none() && !self.session.sent.has_messages()
    }

    /// The longest that anything is known to have been held up, either way, since the last call.
    pub fn take_delay(&mut self) -> Millis {
        std::mem::take(&mut self.delay)
    }

    /// Each is to be sent on every channel.
    pub fn take_datagrams(&mut self) -> Vec<Datagram> {
        std::mem::take(&mut self.datagrams)
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// When [`tick`](Self::tick) next has something to do.
    pub fn next_tick(&self) -> Option<Millis> {
        let (Session { state, redundancy, sent, confirmed_at, .. }, settings) = (&self.session, &self.settings);
        let time_out = (!matches!(state, State::Closed | State::Down)).then_some(confirmed_at + settings.t_max + 1);
        let heartbeat = self.is_up().then_some(sent.last_at + settings.t_h);
        [time_out, heartbeat, redundancy.deadline(settings.t_seq)].into_iter().flatten().min()
    }

    /// Runs the timers. Give it the datagrams that are waiting first.
    pub fn tick(&mut self, now: Millis) {
        self.deliver(now);
        if !matches!(self.session.state, State::Closed | State::Down)
            && now > self.session.confirmed_at + self.settings.t_max
        {
            self.fail(Reason::TIME_OUT, now);
        } else if self.is_up() && now >= self.session.sent.last_at + self.settings.t_h {
            self.emit(Body::Heartbeat, None, now);
        }
    }

    /// Takes a datagram from any channel.
    pub fn receive(&mut self, datagram: Datagram, now: Millis) {
        let (pdu, state) = (&datagram.pdu, self.session.state);
        if state == State::Closed || (pdu.receiver, pdu.sender) != (self.settings.own_id, self.settings.peer_id) {
            return;
        }
        if let Body::ConnectionRequest(_) = pdu.body {
            let is_new = self.last_request.as_ref() != Some(pdu) && (datagram.number, pdu.confirmed_sequence) == (0, 0);
            if !is_new || self.settings.is_client() || self.is_up() {
                return;
            }
            // A client that asks again has given its earlier request up.
            self.last_request = Some(pdu.clone());
            self.datagrams.clear();
            self.open(self.session.sent.next, now);
        } else if !self.is_of_this_connection(pdu) {
            return;
        }
        self.session.redundancy.take(datagram, now);
        self.deliver(now);
    }

    fn is_of_this_connection(&self, pdu: &Pdu) -> bool {
        match self.session.accepted {
            Some(last) => (pdu.sequence.wrapping_sub(last.sequence) as i32).unsigned_abs() <= FOREIGN_DISTANCE,
            None if self.session.state == State::Down => false,
            None => {
                matches!(pdu.body, Body::DisconnectionRequest { .. })
                    || pdu.confirmed_sequence == self.session.sent.next.wrapping_sub(1)
            }
        }
    }

    fn deliver(&mut self, now: Millis) {
        while let Some(pdu) = self.session.redundancy.deliver(self.settings.t_seq, now) {
            let outcome = match self.session.accepted {
                None => self.take_greeting(&pdu, now),
                Some(last) => self.take(pdu, last, now),
            };
            if let Err(reason) = outcome {
                self.fail(reason, now);
            }
            self.send_waiting(now);
            if self.session.to_confirm >= self.settings.mwa {
                self.confirm(now);
            }
        }
    }

    /// The first PDU from the peer.
    fn take_greeting(&mut self, pdu: &Pdu, now: Millis) -> Result<(), Reason> {
        let greeting = match (&pdu.body, self.session.state) {
            (Body::ConnectionRequest(it), State::Down) | (Body::ConnectionResponse(it), State::Start) => it,
            (&Body::DisconnectionRequest { reason, .. }, _) => {
                self.end(Cause::Peer(reason));
                return Ok(());
            }
            _ => return Err(Reason::UNEXPECTED_TYPE),
        };
        self.session.state = State::Start;
        self.accept(pdu, now);
        if greeting.version < VERSION || !greeting.version.iter().all(u8::is_ascii_digit) {
            return Err(Reason::VERSION);
        }
        self.session.peers_n_send_max = greeting.n_send_max.max(1);
        if self.settings.is_client() {
            self.emit(Body::Heartbeat, None, now);
            self.go_up();
        } else {
            self.session.confirmed_at = now;
            self.emit(Body::ConnectionResponse(self.greeting()), None, now);
        }
        Ok(())
    }

    /// Any later one. One that is implausible is dropped, and an error closes the connection.
    fn take(&mut self, pdu: Pdu, last: Accepted, now: Millis) -> Result<(), Reason> {
        let (state, gap) = (self.session.state, pdu.sequence.wrapping_sub(last.sequence).wrapping_sub(1));
        let is_in_range = gap <= 10 * u32::from(self.settings.n_send_max) || pdu.body == Body::RetransmissionResponse;
        if !is_in_range || !self.session.sent.can_be_confirmed(pdu.confirmed_sequence) {
            return Ok(());
        }
        match (&pdu.body, state) {
            (&Body::DisconnectionRequest { reason, .. }, _) => self.end(Cause::Peer(reason)),
            (Body::Heartbeat, State::Start) if gap > 0 => return Err(Reason::SEQUENCE_WHILE_CONNECTING),
            (Body::Heartbeat | Body::Data(_) | Body::RetransmittedData(_), State::RetransmissionRequested) => {}
            (Body::Heartbeat, _)
            | (Body::Data(_), State::Up | State::RetransmissionRunning)
            | (Body::RetransmittedData(_), State::RetransmissionRunning) => {
                if Millis::from(pdu.time_stamp.wrapping_sub(last.time_stamp)) >= self.settings.t_max {
                    self.events.push(Event::StaleTimeStamp);
                } else if gap > 0 {
                    self.request_retransmission(last, now);
                } else {
                    self.take_in_sequence(pdu, now)?;
                }
            }
            (Body::RetransmissionRequest, State::Up) if gap == 0 => {
                self.accept(&pdu, now);
                self.retransmit(now);
            }
            (Body::RetransmissionRequest, State::RetransmissionRequested) => {
                self.session.sent.confirm(pdu.confirmed_sequence);
                self.retransmit(now);
            }
            (Body::RetransmissionRequest, State::Up | State::RetransmissionRunning) if gap > 0 => {
                self.session.sent.confirm(pdu.confirmed_sequence);
                self.retransmit(now);
                self.request_retransmission(last, now);
            }
            (Body::RetransmissionResponse, State::RetransmissionRequested) => {
                self.accept(&pdu, now);
                self.session.state = State::RetransmissionRunning;
            }
            _ => return Err(Reason::UNEXPECTED_TYPE),
        }
        Ok(())
    }

    /// A heartbeat or data. These show whether the connection is timely.
    fn take_in_sequence(&mut self, pdu: Pdu, now: Millis) -> Result<(), Reason> {
        let progress = Millis::from(pdu.confirmed_time_stamp.wrapping_sub(self.session.confirmed_at as u32));
        if progress >= self.settings.t_max || self.session.confirmed_at + progress > now {
            return Err(Reason::PROTOCOL_SEQUENCE);
        }
        self.session.confirmed_at += progress;
        if now > self.session.confirmed_at + self.settings.t_max {
            return Err(Reason::TIME_OUT);
        }
        self.accept(&pdu, now);
        // The peer had not received the oldest unconfirmed PDU when it sent this one.
        self.note_delay(self.session.sent.oldest_at(), now);
        if !matches!(pdu.body, Body::RetransmittedData(_)) {
            self.go_up();
        }
        if let Body::Data(messages) | Body::RetransmittedData(messages) = pdu.body {
            self.events.extend(messages.into_iter().map(Event::Message));
        }
        Ok(())
    }

    fn accept(&mut self, pdu: &Pdu, now: Millis) {
        let session = &mut self.session;
        session.accepted = Some(Accepted { sequence: pdu.sequence, time_stamp: pdu.time_stamp, at: now });
        session.to_confirm = session.to_confirm.saturating_add(1);
        session.sent.confirm(pdu.confirmed_sequence);
        session.probe.take_if(|probe| session.sent.is_confirmed(*probe));
        self.delay = self.delay.max(session.transit.delay_of(pdu.time_stamp, now));
        self.note_delay(self.session.missing_since, now);
    }

    fn note_delay(&mut self, since: Option<Millis>, now: Millis) {
        self.delay = self.delay.max(since.map_or(0, |since| now - since));
    }

    fn go_up(&mut self) {
        if !self.is_up() {
            self.events.push(Event::Up);
        }
        (self.session.state, self.session.missing_since) = (State::Up, None);
    }

    fn request_retransmission(&mut self, last: Accepted, now: Millis) {
        self.session.missing_since.get_or_insert(last.at);
        self.session.state = State::RetransmissionRequested;
        self.emit(Body::RetransmissionRequest, None, now);
    }

    fn retransmit(&mut self, now: Millis) {
        self.emit(Body::RetransmissionResponse, None, now);
        for message in self.session.sent.take_messages() {
            self.emit(Body::RetransmittedData(vec![message.bytes.clone()]), Some(message), now);
        }
        self.emit(Body::Heartbeat, None, now);
    }

    /// Only data waits for room. A heartbeat does not, or the loss of a whole window could never be noticed.
    fn send_waiting(&mut self, now: Millis) {
        while self.session.sent.count() < self.session.peers_n_send_max.into()
            && let Some(message) = self.session.sent.waiting.pop_front()
        {
            self.emit(Body::Data(vec![message.bytes.clone()]), Some(message), now);
        }
    }

    fn greeting(&self) -> Greeting {
        Greeting { version: VERSION, n_send_max: self.settings.n_send_max }
    }

    fn emit(&mut self, body: Body, message: Option<Message>, now: Millis) {
        self.note_delay(message.as_ref().map(|it| it.since), now);
        let session = &mut self.session;
        let pdu = Pdu {
            receiver: self.settings.peer_id,
            sender: self.settings.own_id,
            sequence: session.sent.push(message, now),
            confirmed_sequence: session.accepted.map_or(0, |it| it.sequence),
            time_stamp: now as u32,
            confirmed_time_stamp: session.accepted.map_or(0, |it| it.time_stamp),
            body,
        };
        self.datagrams.push(Datagram { number: session.number, pdu });
        (session.number, session.to_confirm) = (session.number.wrapping_add(1), 0);
    }

    fn disconnect(&mut self, reason: Reason, now: Millis) {
        if !matches!(self.session.state, State::Closed | State::Down) {
            self.emit(Body::DisconnectionRequest { detail: 0, reason }, None, now);
        }
        self.session = Session::default();
    }

    fn fail(&mut self, reason: Reason, now: Millis) {
        self.disconnect(reason, now);
        self.end(Cause::Own(reason));
    }

    fn end(&mut self, cause: Cause) {
        self.session = Session::default();
        self.events.push(Event::Closed(cause));
    }
}
