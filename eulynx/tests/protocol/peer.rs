//! Tappet's RaSTA against that of the crate `rasta-rust`.
//!
//! Version 0.1.0 of that has two faults in retransmission. It takes a retransmission response only under the sequence
//! number that it has missed, although it sends its own under a new one, as SBB's stack and Tappet do. And after a
//! retransmission of its own it stays several PDUs behind with sending. [`Renumbered`] makes up for the first, and
//! frequent heartbeats and confirmations for the second.

use rasta_rust::codec::safety_code::{Md4InitialValue, SafetyCodeLength};
use rasta_rust::codec::sr::{ProtocolVersion, SrCodecConfig};
use rasta_rust::engine::buffers::ApplicationPayload;
use rasta_rust::engine::connection::{ConnectionConfig, ConnectionEvent, ConnectionState, StepInput};
use rasta_rust::engine::diagnostics::DiagnosticsConfig;
use rasta_rust::engine::timing::TimingConfig;
use rasta_rust::redundancy::codec::CheckCodeType;
use rasta_rust::redundancy::engine::RedundancyConfig;
use rasta_rust::stack::{StackAction, StackActions, StackCodecConfig, StackEngine};
use tappet_eulynx::rasta::{Body, CheckCode, Codes, Datagram, Millis, SafetyCode, Settings};

use crate::network::{End, Own, START, SURVIVABLE, Troubles, converse};

const MD4_START: [u32; 4] = [0x0123_4567, 0x89ab_cdef, 0xfedc_ba98, 0x7654_3210];

struct Peer {
    engine: Box<StackEngine>,
    datagrams: Vec<(usize, Vec<u8>)>,
    messages: Vec<Vec<u8>>,
}

impl Peer {
    /// With EULYNX's times and counts, but for the time between heartbeats.
    fn open(own_id: u32, peer_id: u32, codes: &Codes, t_h: u32) -> Self {
        let safety_code = match codes.safety_code {
            SafetyCode::None => SafetyCodeLength::None,
            SafetyCode::Half => SafetyCodeLength::LowerMd4,
            SafetyCode::Full => SafetyCodeLength::FullMd4,
        };
        let check_code = match codes.check_code {
            CheckCode::A => CheckCodeType::A,
            CheckCode::B => CheckCodeType::B,
            CheckCode::C => CheckCodeType::C,
            CheckCode::D => CheckCodeType::D,
            CheckCode::E => CheckCodeType::E,
        };
        let (version, timing) = (ProtocolVersion::new(*b"0303").unwrap(), TimingConfig::new(1800, t_h, 1, 10, 20));
        let diagnostics = DiagnosticsConfig::new(5000, [300, 600, 900, 1200]).unwrap();
        let connection = ConnectionConfig::new_with_timing(own_id, peer_id, version, 20, timing.unwrap(), diagnostics);
        let [a, b, c, d] = codes.md4_start;
        let codecs = StackCodecConfig {
            sr: SrCodecConfig::with_default_limits(safety_code),
            md4_initial_value: Md4InitialValue::new(a, b, c, d),
            redundancy_check_code: check_code,
        };
        let engine = StackEngine::new(connection.unwrap(), RedundancyConfig::new(100, 4, 2, 200).unwrap(), codecs);
        let mut peer = Self { engine: Box::new(engine), datagrams: Vec::new(), messages: Vec::new() };
        peer.step(ConnectionEvent::Open { initial_sequence_number: u32::MAX - 70 }, START);
        peer
    }

    fn step(&mut self, event: ConnectionEvent, now: Millis) {
        let actions = self.engine.step_connection(StepInput { now: now as u32, event });
        self.take(&actions.unwrap());
    }

    fn take(&mut self, actions: &StackActions) {
        for action in actions.iter() {
            if let StackAction::Transmit(datagram) = action {
                self.datagrams.push((datagram.channel().into(), datagram.as_slice().to_vec()));
            }
        }
        self.messages.extend(std::iter::from_fn(|| self.engine.pop_received()).map(|it| it.as_slice().to_vec()));
    }
}

impl End for Peer {
    fn receive(&mut self, channel: usize, bytes: &[u8], now: Millis) {
        let actions = self.engine.receive_datagram(now as u32, channel as u8, bytes);
        self.take(&actions.unwrap());
    }

    fn send(&mut self, message: &[u8], now: Millis) -> bool {
        // It stops reading when its send buffer is nearly full.
        let has_room = self.is_up() && self.engine.send_usage().free > 5;
        if has_room {
            self.step(ConnectionEvent::SendData(ApplicationPayload::new(message).unwrap()), now);
        }
        has_room
    }

    fn tick(&mut self, now: Millis) -> Vec<(usize, Vec<u8>)> {
        let actions = self.engine.poll(now as u32);
        self.take(&actions.unwrap());
        std::mem::take(&mut self.datagrams)
    }

    fn messages(&self) -> &[Vec<u8>] {
        &self.messages
    }

    fn is_up(&self) -> bool {
        self.engine.connection_snapshot().state == ConnectionState::Up
    }
}

/// Tappet's end, whose sequence numbers go back on the wire with each retransmission, as the peer wants.
struct Renumbered {
    own: Own,
    codes: Codes,
    /// The number on the wire that the peer has last asked for.
    missed: u32,
    /// From each number on the wire on, how much higher Tappet's own are.
    shifts: Vec<(u32, u32)>,
}

impl End for Renumbered {
    fn receive(&mut self, channel: usize, bytes: &[u8], now: Millis) {
        let mut datagram = Datagram::decode(bytes, &self.codes).unwrap();
        let confirmed = datagram.pdu.confirmed_sequence;
        if datagram.pdu.body == Body::RetransmissionRequest {
            self.missed = confirmed.wrapping_add(1);
        }
        let shift = self.shifts.iter().rfind(|(from, _)| confirmed.wrapping_sub(*from).cast_signed() >= 0);
        datagram.pdu.confirmed_sequence = confirmed.wrapping_add(shift.map_or(0, |it| it.1));
        self.own.receive(channel, &datagram.encode(&self.codes), now);
    }

    fn send(&mut self, message: &[u8], now: Millis) -> bool {
        self.own.send(message, now)
    }

    fn tick(&mut self, now: Millis) -> Vec<(usize, Vec<u8>)> {
        let mut datagrams = self.own.tick(now);
        for (_, bytes) in &mut datagrams {
            let mut datagram = Datagram::decode(bytes, &self.codes).unwrap();
            if datagram.pdu.body == Body::RetransmissionResponse {
                self.shifts.push((self.missed, datagram.pdu.sequence.wrapping_sub(self.missed)));
            }
            datagram.pdu.sequence = datagram.pdu.sequence.wrapping_sub(self.shifts.last().map_or(0, |it| it.1));
            *bytes = datagram.encode(&self.codes);
        }
        datagrams
    }

    fn messages(&self) -> &[Vec<u8>] {
        self.own.messages()
    }

    fn is_up(&self) -> bool {
        self.own.is_up()
    }
}

/// Calls `talk` with a seed, the codes and the two ids, for each option and with Tappet in each role.
fn in_each_setting(mut talk: impl FnMut(u64, Codes, [u32; 2]) + Send) {
    let options = [
        (SafetyCode::Half, CheckCode::A),
        (SafetyCode::Full, CheckCode::B),
        (SafetyCode::None, CheckCode::C),
        (SafetyCode::Half, CheckCode::D),
        (SafetyCode::Half, CheckCode::E),
    ];
    let settings = options.into_iter().flat_map(|option| [(option, [1, 2]), (option, [2, 1])]);
    let work = move || {
        for (seed, ((safety_code, check_code), ids)) in (0..).zip(settings) {
            talk(seed, Codes { safety_code, md4_start: MD4_START, check_code }, ids);
        }
    };
    // The peer's engine is large, and is copied on the stack.
    std::thread::scope(|scope| {
        drop(std::thread::Builder::new().stack_size(64 << 20).spawn_scoped(scope, work).unwrap())
    });
}

/// Only data of these ends is lost on both channels at once.
fn losing_data_of(ends: [bool; 2]) -> Troubles {
    Troubles { loss_of_data: ends.map(|is_lost| if is_lost { 3 } else { 0 }), longest_delay: 20, ..SURVIVABLE }
}

#[test]
fn it_talks_with_rasta_rust_through_loss_repetition_and_reordering() {
    in_each_setting(|seed, codes, [own_id, peer_id]| {
        for loss in [[30, 0], [0, 100]] {
            let (mut own, mut peer) = (Own::open(own_id, peer_id, codes), Peer::open(peer_id, own_id, &codes, 300));
            let outcome =
                converse([&mut own, &mut peer], &codes, Troubles { loss, loss_of_data: [0; 2], ..SURVIVABLE }, seed);
            assert!(outcome.is_whole, "seed {seed}");
        }
    });
}

#[test]
fn it_gets_lost_data_again_from_rasta_rust() {
    in_each_setting(|seed, codes, [own_id, peer_id]| {
        let mut own = Own::open_with(Settings { mwa: 3, ..Settings::new(own_id, peer_id) }, codes);
        let mut peer = Peer::open(peer_id, own_id, &codes, 30);
        let outcome = converse([&mut own, &mut peer], &codes, losing_data_of([false, true]), seed);
        assert!(outcome.is_whole && outcome.retransmitted[1] > 0, "seed {seed}");
    });
}

#[test]
fn it_sends_lost_data_again_to_rasta_rust() {
    in_each_setting(|seed, codes, [own_id, peer_id]| {
        let mut own = Renumbered { own: Own::open(own_id, peer_id, codes), codes, missed: 0, shifts: Vec::new() };
        let mut peer = Peer::open(peer_id, own_id, &codes, 300);
        let outcome = converse([&mut own, &mut peer], &codes, losing_data_of([true, false]), seed);
        assert!(outcome.is_whole && outcome.retransmitted[0] > 0, "seed {seed}");
    });
}

/// Once this fails, [`Renumbered`] can go.
#[test]
fn rasta_rust_does_not_take_its_own_retransmissions() {
    in_each_setting(|seed, codes, [first, second]| {
        let mut ends = [Peer::open(first, second, &codes, 300), Peer::open(second, first, &codes, 300)];
        let [sender, receiver] = &mut ends;
        let outcome = converse([sender, receiver], &codes, losing_data_of([true, false]), seed);
        assert!(!outcome.is_whole && outcome.retransmitted[0] > 0, "seed {seed}");
    });
}
