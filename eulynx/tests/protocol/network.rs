//! Two ends on two channels of loopback UDP, which lose, repeat and reorder datagrams. The clock is simulated.

use std::net::UdpSocket;
use std::time::Duration;

use fastrand::Rng;
use tappet_eulynx::rasta::{Body, Codes, Connection, Datagram, Event, Millis, Settings};

/// Time stamps wrap round soon after this.
pub const START: Millis = (1 << 32) - 3000;
const TICK: Millis = 10;
const MESSAGES: u16 = 150;

/// Either implementation.
pub trait End {
    fn receive(&mut self, channel: usize, bytes: &[u8], now: Millis);
    /// False if it cannot take a message now.
    fn send(&mut self, message: &[u8], now: Millis) -> bool;
    /// Runs its timers, and gives all that it has to send, each with its channel.
    fn tick(&mut self, now: Millis) -> Vec<(usize, Vec<u8>)>;
    fn messages(&self) -> &[Vec<u8>];
    fn is_up(&self) -> bool;
}

pub struct Own {
    pub connection: Connection,
    codes: Codes,
    messages: Vec<Vec<u8>>,
}

impl Own {
    pub fn open(own_id: u32, peer_id: u32, codes: Codes) -> Self {
        Self::open_with(Settings::new(own_id, peer_id), codes)
    }

    pub fn open_with(settings: Settings, codes: Codes) -> Self {
        let mut connection = Connection::new(settings);
        // Sequence numbers wrap round too.
        connection.open(u32::MAX - 50 * settings.own_id, START);
        Self { connection, codes, messages: Vec::new() }
    }
}

impl End for Own {
    fn receive(&mut self, _: usize, bytes: &[u8], now: Millis) {
        self.connection.receive(Datagram::decode(bytes, &self.codes).unwrap(), now);
    }

    fn send(&mut self, message: &[u8], now: Millis) -> bool {
        self.connection.send(message.to_vec(), now);
        self.is_up()
    }

    fn tick(&mut self, now: Millis) -> Vec<(usize, Vec<u8>)> {
        self.connection.tick(now);
        for event in self.connection.take_events() {
            if let Event::Message(message) = event {
                self.messages.push(message);
            }
        }
        let encoded = self.connection.take_datagrams().into_iter().map(|it| it.encode(&self.codes));
        encoded.flat_map(|bytes| [(0, bytes.clone()), (1, bytes)]).collect()
    }

    fn messages(&self) -> &[Vec<u8>] {
        &self.messages
    }

    fn is_up(&self) -> bool {
        self.connection.is_up()
    }
}

/// What the channels do to datagrams.
#[derive(Clone, Copy)]
pub struct Troubles {
    /// In percent, on each channel.
    pub loss: [u8; 2],
    /// In percent, of each end's data on both channels at once.
    pub loss_of_data: [u8; 2],
    pub repetition: u8,
    /// Each copy takes up to so long, so that it can overtake others.
    pub longest_delay: Millis,
}

pub const SURVIVABLE: Troubles = Troubles { loss: [30, 0], loss_of_data: [3, 3], repetition: 20, longest_delay: 40 };

pub struct Outcome {
    /// Whether both ends are still up, and have every message.
    pub is_whole: bool,
    /// How many datagrams of retransmitted data each end has sent.
    pub retransmitted: [usize; 2],
}

fn message(end: usize, number: u16) -> Vec<u8> {
    [&number.to_le_bytes()[..], &vec![end as u8; usize::from(number) * 7]].concat()
}

/// Has each end send its messages, and then idle. Whatever happens, an end must get only the other's, once and in order.
pub fn converse(mut ends: [&mut dyn End; 2], codes: &Codes, troubles: Troubles, seed: u64) -> Outcome {
    let bind = || UdpSocket::bind("127.0.0.1:0").unwrap();
    let (sockets, mut random) = ([[bind(), bind()], [bind(), bind()]], Rng::with_seed(seed));
    sockets.iter().flatten().for_each(|it| it.set_read_timeout(Some(Duration::from_secs(20))).unwrap());
    let (mut under_way, mut sent, mut retransmitted) = (Vec::new(), [0; 2], [0; 2]);
    for now in (START..START + 25_000).step_by(TICK as usize) {
        for (from, end) in ends.iter_mut().enumerate() {
            if sent[from] < MESSAGES && random.u8(..8) == 0 && end.send(&message(from, sent[from]), now) {
                sent[from] += 1;
            }
            for (channel, bytes) in end.tick(now) {
                let Datagram { number, pdu } = Datagram::decode(&bytes, codes).unwrap();
                retransmitted[from] += usize::from(matches!(pdu.body, Body::RetransmittedData(_)));
                let of_both = Rng::with_seed(seed << 32 | u64::from(number) << 1 | from as u64).u8(..100);
                let is_data_lost = matches!(pdu.body, Body::Data(_)) && of_both < troubles.loss_of_data[from];
                let copies = if random.u8(..100) < troubles.repetition { 2 } else { 1 };
                for _ in (0..copies).filter(|_| !is_data_lost) {
                    // The third datagram must not overtake the second, which makes the connection.
                    let delay = if number < 2 { 0 } else { random.u64(..=troubles.longest_delay) };
                    if random.u8(..100) >= troubles.loss[channel] {
                        under_way.push((now + delay, from, channel, bytes.clone()));
                    }
                }
            }
        }
        for (_, from, channel, bytes) in under_way.extract_if(.., |it| it.0 <= now) {
            let (socket, mut buffer) = (&sockets[1 - from][channel], [0; 2048]);
            sockets[from][channel].send_to(&bytes, socket.local_addr().unwrap()).unwrap();
            let length = socket.recv(&mut buffer).unwrap();
            ends[1 - from].receive(channel, &buffer[..length], now);
        }
    }
    for (at, end) in ends.iter().enumerate() {
        assert!(end.messages().iter().zip(0..).all(|(it, number)| *it == message(1 - at, number)), "seed {seed}");
    }
    Outcome { is_whole: ends.iter().all(|it| it.is_up() && it.messages().len() == MESSAGES.into()), retransmitted }
}
