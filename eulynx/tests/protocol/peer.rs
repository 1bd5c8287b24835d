//! Tappet's RaSTA against that of the crate `rasta-rust`.

use rasta_rust::codec::safety_code::{Md4InitialValue, SafetyCodeLength};
use rasta_rust::codec::sr::{ProtocolVersion, SrCodecConfig};
use rasta_rust::engine::buffers::ApplicationPayload;
use rasta_rust::engine::connection::{ConnectionConfig, ConnectionEvent, ConnectionState, StepInput};
use rasta_rust::engine::diagnostics::DiagnosticsConfig;
use rasta_rust::engine::timing::TimingConfig;
use rasta_rust::redundancy::codec::CheckCodeType;
use rasta_rust::redundancy::engine::RedundancyConfig;
use rasta_rust::stack::{StackAction, StackActions, StackCodecConfig, StackEngine};
use tappet_eulynx::rasta::{CheckCode, Codes, Millis, SafetyCode};

use crate::network::{End, Own, START, SURVIVABLE, Troubles, converse};

const MD4_START: [u32; 4] = [0x0123_4567, 0x89ab_cdef, 0xfedc_ba98, 0x7654_3210];

struct Peer {
    engine: Box<StackEngine>,
    datagrams: Vec<(usize, Vec<u8>)>,
    messages: Vec<Vec<u8>>,
}

impl Peer {
    /// With EULYNX's times and counts.
    fn open(own_id: u32, peer_id: u32, safety_code: SafetyCodeLength, check_code: CheckCodeType) -> Self {
        let (version, timing) = (ProtocolVersion::new(*b"0303").unwrap(), TimingConfig::new(1800, 300, 1, 10, 20));
        let diagnostics = DiagnosticsConfig::new(5000, [300, 600, 900, 1200]).unwrap();
        let connection = ConnectionConfig::new_with_timing(own_id, peer_id, version, 20, timing.unwrap(), diagnostics);
        let [a, b, c, d] = MD4_START;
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
        let has_room = self.is_up() && self.engine.send_usage().free > 10;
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

fn talks_as(own_id: u32, peer_id: u32) {
    let options = [
        (SafetyCode::Half, SafetyCodeLength::LowerMd4, CheckCode::A, CheckCodeType::A),
        (SafetyCode::Full, SafetyCodeLength::FullMd4, CheckCode::B, CheckCodeType::B),
        (SafetyCode::None, SafetyCodeLength::None, CheckCode::C, CheckCodeType::C),
        (SafetyCode::Half, SafetyCodeLength::LowerMd4, CheckCode::D, CheckCodeType::D),
        (SafetyCode::Half, SafetyCodeLength::LowerMd4, CheckCode::E, CheckCodeType::E),
    ];
    let mut retransmitted = [0; 2];
    for (seed, (safety_code, its_safety_code, check_code, its_check_code)) in (0..20).zip(options.into_iter().cycle()) {
        let codes = Codes { safety_code, md4_start: MD4_START, check_code };
        let mut own = Own::open(own_id, peer_id, codes);
        let mut peer = Peer::open(peer_id, own_id, its_safety_code, its_check_code);
        let troubles = if seed % 4 == 3 { Troubles { loss: [0, 100], ..SURVIVABLE } } else { SURVIVABLE };
        let outcome = converse([&mut own, &mut peer], &codes, troubles, seed);
        assert!(outcome.is_whole, "seed {seed}");
        retransmitted = [0, 1].map(|at| retransmitted[at] + outcome.retransmitted[at]);
    }
    assert!(retransmitted.iter().all(|&count| count > 20), "{retransmitted:?}");
}

/// The peer's engine is large, and is copied on the stack.
fn with_large_stack(work: fn()) {
    std::thread::Builder::new().stack_size(64 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
#[ignore = "against an outside peer"]
fn a_client_talks_with_rasta_rust_through_loss_repetition_and_reordering() {
    with_large_stack(|| talks_as(1, 2));
}

#[test]
#[ignore = "against an outside peer"]
fn a_server_talks_with_rasta_rust_through_loss_repetition_and_reordering() {
    with_large_stack(|| talks_as(2, 1));
}
