//! The UDP sockets of either side, and the RaSTA connections that share them.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::task::Poll;
use std::time::Duration;

use rustc_hash::FxHashMap;
use socket2::SockRef;
use tappet_eulynx::rasta::{self, Body, Cause, Datagram, Event, Flaw, Millis};
use tappet_eulynx::sci::{Message, Telegram};
use tokio::net::{UdpSocket, lookup_host};
use tokio::time::{Instant, timeout_at};

use super::layout::{Layout, Party};
use crate::Fault;
use crate::driver::fault;

/// So many connections are begun at a time, or a large station's first telegrams would overrun a socket's buffer.
const MAX_STARTING: usize = 16;
/// A connection that has not started in this time makes way for the next.
const STARTING_TIME: Millis = 100;
/// A system may grant less.
const RECEIVE_BUFFER: usize = 4 << 20;
/// From each socket before the timers have their turn.
const MAX_READ: usize = 1024;

/// What has happened, with the position of its connection.
pub(super) enum Notice {
    Up(usize),
    Telegram(Party, Telegram),
    Closed(usize, Cause),
    /// Something that must not come from a sound peer, in words.
    Wrong(String),
    /// Something that counts as a lost datagram, but may tell why no connection is made.
    Hint(String),
}

pub(crate) struct Network<'s> {
    layout: &'s Layout,
    is_interlocking: bool,
    /// Each with the address that it was asked to have.
    sockets: Vec<(String, UdpSocket)>,
    /// One for each connection of the layout.
    ends: Vec<End>,
    /// By the id of the field's end.
    by_id: FxHashMap<u32, usize>,
    zero: Instant,
    buffer: Vec<u8>,
    notices: Vec<Notice>,
}

struct End {
    connection: rasta::Connection,
    /// For each channel its socket, and the peer's address once that is known.
    channels: Vec<(usize, Option<SocketAddr>)>,
    /// The peer has no fixed address, and is answered where it has last sent from.
    follows_peer: bool,
    opens_at: Option<Millis>,
    /// When it was opened as a client, until its subsystems are initialised.
    starting_since: Option<Millis>,
}

/// Each name is looked up once, however many connections have it.
async fn resolve<'a>(authority: &'a str, known: &mut FxHashMap<&'a str, SocketAddr>) -> Result<SocketAddr, Fault> {
    if !known.contains_key(authority) {
        let mut found = lookup_host(authority).await.map_err(|error| fault!("cannot find {authority}: {error}"))?;
        known.insert(authority, found.next().ok_or_else(|| fault!("cannot find {authority}"))?);
    }
    Ok(known[authority])
}

/// Any port from which an address can be reached.
fn any_port_towards(peer: SocketAddr) -> SocketAddr {
    let host: IpAddr = match peer.ip() {
        IpAddr::V4(host) if host.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(host) if host.is_loopback() => host.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    SocketAddr::new(host, 0)
}

impl<'s> Network<'s> {
    /// Binds the sockets of the interlocking, or of the field. It sends and reads nothing until it is started.
    pub async fn bind(layout: &'s Layout, is_interlocking: bool) -> Result<Self, Fault> {
        let by_id = layout.connections.iter().enumerate().map(|(at, it)| (it.settings.own_id, at)).collect();
        let (sockets, ends, notices) = Default::default();
        let (zero, buffer) = (Instant::now(), vec![0; 1 << 16]);
        let mut network = Self { layout, is_interlocking, sockets, ends, by_id, zero, buffer, notices };
        let mut known = FxHashMap::default();
        for it in &layout.connections {
            let (mut settings, mut own, mut peer) = (it.settings, it.local.as_ref(), Some(&it.remote));
            if is_interlocking {
                std::mem::swap(&mut settings.own_id, &mut settings.peer_id);
                std::mem::swap(&mut own, &mut peer);
            }
            let mut channels = Vec::new();
            for channel in 0..it.remote.len() {
                let to = if let Some(peer) = peer { Some(resolve(&peer[channel], &mut known).await?) } else { None };
                let from = own.map(|own| own[channel].clone()).or(to.map(|to| any_port_towards(to).to_string()));
                channels.push((network.socket(channel, &from.unwrap_or_default()).await?, to));
            }
            let (connection, follows_peer) = (rasta::Connection::new(settings), peer.is_none());
            let end = End { connection, channels, follows_peer, opens_at: None, starting_since: None };
            network.ends.push(end);
        }
        Ok(network)
    }

    /// The position of the socket with an address, which is bound if it is new. Port 0 is a new one for each channel.
    async fn socket(&mut self, channel: usize, authority: &str) -> Result<usize, Fault> {
        let key = socket_key(channel, authority);
        if let Some(at) = self.sockets.iter().position(|it| it.0 == key) {
            return Ok(at);
        }
        let socket =
            UdpSocket::bind(authority).await.map_err(|error| fault!("cannot listen on {authority}: {error}"))?;
        let _ = SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER);
        self.sockets.push((key, socket));
        Ok(self.sockets.len() - 1)
    }

    /// The addresses of the interlocking's link, with their real ports.
    pub fn real_addresses(&self) -> Vec<String> {
        let real = |(channel, authority): (usize, &String)| {
            let socket = self.sockets.iter().find(|it| it.0 == socket_key(channel, authority));
            socket.and_then(|it| it.1.local_addr().ok()).map_or(authority.clone(), |address| address.to_string())
        };
        self.layout.channels.iter().enumerate().map(real).collect()
    }

    pub(super) fn layout(&self) -> &'s Layout {
        self.layout
    }

    fn now(&self) -> Millis {
        self.zero.elapsed().as_millis() as Millis
    }

    /// Ends all connections, and makes new ones.
    pub(super) fn start(&mut self) {
        self.close();
        let now = self.now();
        self.ends.iter_mut().for_each(|end| end.opens_at = Some(now));
        self.open_due(now);
    }

    fn close(&mut self) {
        let now = self.now();
        self.ends.iter_mut().for_each(|end| end.connection.close(now));
        self.flush();
    }

    fn open_due(&mut self, now: Millis) {
        let is_starting = |end: &&End| end.starting_since.is_some_and(|since| now < since + STARTING_TIME);
        let mut starting = self.ends.iter().filter(is_starting).count();
        for end in self.ends.iter_mut().filter(|end| end.opens_at.is_some_and(|at| at <= now)) {
            if end.connection.settings().is_client() {
                if starting >= MAX_STARTING {
                    continue;
                }
                (starting, end.starting_since) = (starting + 1, Some(now));
            }
            end.opens_at = None;
            end.connection.open(RandomState::new().hash_one(now) as u32, now);
        }
    }

    /// Notes that the subsystems of a connection are being initialised, so that another may begin.
    pub(super) fn note_started(&mut self, connection: usize) {
        self.ends[connection].starting_since = None;
    }

    /// From now until the next start, a connection neither sends nor hears.
    pub(super) fn silence(&mut self, connection: usize) {
        self.flush();
        let end = &mut self.ends[connection];
        (end.connection, end.opens_at) = (rasta::Connection::new(*end.connection.settings()), None);
    }

    /// To the other side, from or for a subsystem or an element.
    pub(super) fn send(&mut self, party: Party, message: Message) {
        let ((connection, mut telegram), now) = (self.layout.telegram(party, message), self.now());
        if self.is_interlocking {
            std::mem::swap(&mut telegram.sender, &mut telegram.receiver);
        }
        if self.ends[connection].connection.is_up() {
            tracing::trace!("> {telegram}");
            self.ends[connection].connection.send(telegram.encode(), now);
        }
    }

    /// Confirms at once what has come: all of it, or only on the connection of one party.
    pub(super) fn confirm(&mut self, party: Option<Party>) {
        let (layout, now) = (self.layout, self.now());
        match party {
            Some(it) => self.ends[layout.subsystems[layout.subsystem_of(it)].connection].connection.confirm(now),
            None => self.ends.iter_mut().for_each(|end| end.connection.confirm(now)),
        }
    }

    pub(super) fn probe(&mut self) {
        let now = self.now();
        self.ends.iter_mut().for_each(|end| end.connection.probe(now));
    }

    pub(super) fn is_up(&self, connection: usize) -> bool {
        self.ends[connection].connection.is_up()
    }

    /// Whether all telegrams and probes have been confirmed, on the connections that are up.
    pub(super) fn is_confirmed(&self) -> bool {
        self.ends.iter().all(|end| !end.connection.is_up() || end.connection.is_confirmed())
    }

    /// The longest that anything is known to have been held up since the last call.
    pub(super) fn take_delay(&mut self) -> Duration {
        Duration::from_millis(self.ends.iter_mut().map(|end| end.connection.take_delay()).max().unwrap_or(0))
    }

    /// Ends when there may be something to attend to, or at a time. Nothing is lost if it is cancelled.
    pub(super) async fn wait(&self, latest: Option<Instant>) {
        let now = self.now();
        // One that is due and not open waits for others to start.
        let next = |end: &End| end.opens_at.map(|at| at.max(now + 1)).or(end.connection.next_tick());
        let next = self.ends.iter().filter_map(next).min().map(|at| self.zero + Duration::from_millis(at));
        let readable = std::future::poll_fn(|context| {
            let is_ready = self.sockets.iter().any(|(_, socket)| socket.poll_recv_ready(context).is_ready());
            if is_ready { Poll::Ready(()) } else { Poll::Pending }
        });
        match next.into_iter().chain(latest).min() {
            Some(end) => drop(timeout_at(end, readable).await),
            None => readable.await,
        }
    }

    /// Reads the datagrams that wait and runs the timers. Nothing is sent until the next flush.
    pub(super) fn attend(&mut self) -> Vec<Notice> {
        for _ in 0..MAX_READ {
            if (0..self.sockets.len()).filter(|&socket| self.read(socket)).count() == 0 {
                break;
            }
        }
        let now = self.now();
        for at in 0..self.ends.len() {
            self.ends[at].connection.tick(now);
            self.take_events(at, now);
        }
        self.open_due(now);
        std::mem::take(&mut self.notices)
    }

    /// False if the socket has nothing more.
    fn read(&mut self, socket: usize) -> bool {
        let (length, from) = match self.sockets[socket].1.try_recv_from(&mut self.buffer) {
            Ok(read) => read,
            // Some systems tell here that an earlier datagram has found nobody.
            Err(error) => return error.kind() != ErrorKind::WouldBlock,
        };
        let datagram = match Datagram::decode(&self.buffer[..length], &self.layout.codes) {
            Ok(datagram) => datagram,
            Err(flaw) => {
                let what = format!("a datagram came from {from} with {flaw}");
                tracing::trace!("< {what}: {:02x?}", &self.buffer[..length.min(128)]);
                self.notices.push(match flaw {
                    Flaw::Length | Flaw::CheckCode => Notice::Hint(what),
                    Flaw::SafetyCode => Notice::Wrong(format!("{what}; are `md4_start` and `safety_code` right?")),
                    Flaw::Type(_) | Flaw::Body(_) => Notice::Wrong(what),
                });
                return true;
            }
        };
        let (pdu, now) = (&datagram.pdu, self.now());
        if pdu.body != Body::Heartbeat {
            tracing::trace!("< {pdu}, from {from}");
        }
        let found = self.by_id.get(if self.is_interlocking { &pdu.sender } else { &pdu.receiver }).copied();
        let has_its_ids = |&at: &usize| {
            let settings = self.ends[at].connection.settings();
            (settings.own_id, settings.peer_id) == (pdu.receiver, pdu.sender)
        };
        let Some(at) = found.filter(has_its_ids) else {
            let ids = format!("from RaSTA id {} to {}", pdu.sender, pdu.receiver);
            self.notices.push(Notice::Hint(format!("a datagram came {ids}, which the bench file does not have")));
            return true;
        };
        let end = &mut self.ends[at];
        if end.follows_peer {
            end.channels.iter_mut().filter(|it| it.0 == socket).for_each(|it| it.1 = Some(from));
        }
        end.connection.receive(datagram, now);
        self.take_events(at, now);
        true
    }

    fn take_events(&mut self, at: usize, now: Millis) {
        for event in self.ends[at].connection.take_events() {
            let notice = match event {
                Event::Up => Notice::Up(at),
                Event::Message(bytes) => self.decode(at, &bytes),
                Event::StaleTimeStamp => {
                    Notice::Wrong(format!("a datagram with a stale time stamp came on {}", self.layout.describe(at)))
                }
                Event::Closed(cause) => {
                    let settings = *self.ends[at].connection.settings();
                    self.ends[at].opens_at = Some(if settings.is_client() { now + settings.t_max } else { now });
                    self.flush_end(at);
                    self.open_due(now);
                    Notice::Closed(at, cause)
                }
            };
            self.notices.push(notice);
        }
    }

    fn decode(&self, connection: usize, bytes: &[u8]) -> Notice {
        let wrong = |what: String| Notice::Wrong(format!("on {} there came {what}", self.layout.describe(connection)));
        let telegram = match Telegram::decode(bytes) {
            Ok(telegram) => telegram,
            Err(flaw) => return wrong(flaw.to_string()),
        };
        tracing::trace!("< {telegram}");
        let Telegram { sender, receiver, .. } = telegram;
        let (name, other) = if self.is_interlocking { (sender, receiver) } else { (receiver, sender) };
        match self.layout.party(connection, &telegram, name, other) {
            Some(party) => Notice::Telegram(party, telegram),
            None => wrong(format!("a telegram with names that the bench file does not have there: {telegram}")),
        }
    }

    /// Sends all that the connections have to send.
    pub(super) fn flush(&mut self) {
        (0..self.ends.len()).for_each(|at| self.flush_end(at));
    }

    fn flush_end(&mut self, at: usize) {
        let end = &mut self.ends[at];
        for datagram in end.connection.take_datagrams() {
            if datagram.pdu.body != Body::Heartbeat {
                tracing::trace!("> {}", datagram.pdu);
            }
            let bytes = datagram.encode(&self.layout.codes);
            for (socket, to) in end.channels.iter().filter_map(|&(socket, to)| Some((&self.sockets[socket].1, to?))) {
                // Tokio's own call sends nothing until its reactor has run. A channel that is down only loses this.
                if let Err(error) = SockRef::from(socket).send_to(&bytes, &to.into()) {
                    let hint = format!("cannot send to {to}: {error}");
                    self.notices.retain(|it| !matches!(it, Notice::Hint(_)));
                    self.notices.push(Notice::Hint(hint));
                }
            }
        }
    }
}

fn socket_key(channel: usize, authority: &str) -> String {
    if authority.ends_with(":0") { format!("{authority} for {channel}") } else { authority.to_owned() }
}

impl Drop for Network<'_> {
    fn drop(&mut self) {
        self.close();
    }
}
