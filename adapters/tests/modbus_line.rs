//! An RS-485 line with two units, on a mock that shares no code with Tappet's Modbus.
#![cfg(unix)]

mod halt;

use std::time::{Duration, Instant};

use tappet_adapters::{Bench, BenchFile, Setup};
use tappet_model::VariableId;
use tappet_station::Source;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_serial::{SerialPort, SerialStream};

/// Unit 1 takes the inputs, and unit 2 shows the outputs.
const BENCH: &str = "
format: 1
timing: {deadline_ms: 5000, quiet_ms: 10}
devices:
  inputs:
    link: 'modbus-rtu:PORT'
    reset: {wire: R1, hold_ms: 1}
    modbus: {unit: 1, coils: {0: [R1]}, holding_registers: {0: [1.CTRL, '*.D2U', '*.U2D', '*.ACT']}}
  outputs:
    link: 'modbus-rtu:PORT'
    owns: ['*.CMD', '*.DSPL']
    reset: {wire: R2, hold_ms: 1}
    modbus: {unit: 2, coils: {0: [R2]}, input_registers: {0: [home.CMD, buffer.CMD, 1.DSPL]}}
";

#[derive(Default)]
struct Line {
    hears_itself: bool,
    deaf_for: Duration,
    /// The functions that its units lack, and whether they say so.
    lacks: &'static [u8],
    is_silent_on_those: bool,
    extra_registers: u8,
    /// The first holding register of unit 1, which unit 2 shows.
    request: u8,
}

impl Line {
    fn reply(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        let [unit, function, _, address, _, count, ..] = *request else { unreachable!() };
        let body = match function {
            _ if self.lacks.contains(&function) => {
                return (!self.is_silent_on_those).then(|| vec![unit, function | 0x80, 1]);
            }
            1 => vec![1, 0],
            4 => {
                let count = count + self.extra_registers;
                let words = (0..count).flat_map(|at| [0, if at == 0 { self.request } else { 0 }]);
                [2 * count].into_iter().chain(words).collect()
            }
            _ => request[2..6].to_vec(),
        };
        if let (1, 0, 6 | 16) = (unit, address, function) {
            self.request = request[if function == 6 { 5 } else { 8 }];
        }
        Some([&[unit, function][..], &body].concat())
    }

    async fn serve(mut self, mut port: SerialStream) {
        let (began, checksum) = (Instant::now(), crc::Crc::<u16>::new(&crc::CRC_16_MODBUS));
        loop {
            let mut request = vec![0; 8];
            port.read_exact(&mut request).await.unwrap();
            if request[1] >= 15 {
                request.resize(9 + usize::from(request[6]), 0);
                port.read_exact(&mut request[8..]).await.unwrap();
            }
            assert_eq!(checksum.checksum(&request), 0, "two requests have run into each other");
            if self.hears_itself {
                port.write_all(&request).await.unwrap();
            }
            if began.elapsed() < self.deaf_for {
                port.write_all(b"\xffstarting\r\n").await.unwrap();
            } else if let Some(mut reply) = self.reply(&request) {
                reply.extend(checksum.checksum(&reply).to_le_bytes());
                port.write_all(&reply).await.unwrap();
            }
        }
    }
}

/// Resets, and requests the one route, whose signal must clear.
async fn request_route(bench: &str, line: Line) -> Result<(), String> {
    let model = halt::model();
    let (ours, theirs) = SerialStream::pair().unwrap();
    let file = BenchFile::parse(&Source::new("bench", &bench.replace("PORT", &theirs.name().unwrap()))).unwrap();
    let setup = Setup::new(&file, &model).map_err(|error| error.message().to_owned())?;
    let variable = |name: &str| VariableId::new(model.variables().iter().position(|it| it.name == name).unwrap());
    let (mut bench, signal) = (Bench::new(&model, &setup), setup.map().named("home.CMD").unwrap());
    let test = async {
        bench.reset().await?;
        assert_eq!(bench.level(signal), Some(0));
        let stepped = bench.step(&[(variable("1.CTRL"), 1)], &[(variable("home.CMD"), 1)]).await;
        stepped.map(|()| assert_eq!(bench.level(signal), Some(1)))
    };
    tokio::select! {
        () = line.serve(ours) => unreachable!(),
        outcome = test => outcome.map_err(|fault| fault.to_string()),
    }
}

#[tokio::test]
async fn two_units_share_a_line() {
    assert_eq!(request_route(BENCH, Line::default()).await, Ok(()));
}

#[tokio::test]
async fn an_adapter_may_hear_its_own_requests() {
    assert_eq!(request_route(BENCH, Line { hears_itself: true, ..Line::default() }).await, Ok(()));
}

#[tokio::test]
async fn an_adapters_echo_is_no_reply() {
    let line = Line { hears_itself: true, lacks: &[1, 4], is_silent_on_those: true, ..Line::default() };
    let cause = request_route(&BENCH.replace("{deadline", "{reply_ms: 500, deadline"), line).await.unwrap_err();
    assert!(cause.contains("heard only its own request"), "{cause}");
}

#[tokio::test]
async fn a_board_may_be_deaf_for_two_seconds_after_its_port_is_opened() {
    assert_eq!(request_route(BENCH, Line { deaf_for: Duration::from_secs(2), ..Line::default() }).await, Ok(()));
}

#[tokio::test]
async fn a_device_may_have_only_one_kind_of_write() {
    for (lacks, writes) in [(&[15, 16], "single"), (&[5, 6], "multiple")] {
        assert_eq!(request_route(BENCH, Line { lacks, ..Line::default() }).await, Ok(()));
        let bench = BENCH.replace("{unit", &format!("{{writes: {writes}, unit"));
        assert_eq!(request_route(&bench, Line { lacks, is_silent_on_those: true, ..Line::default() }).await, Ok(()));
    }
    let cause = request_route(BENCH, Line { lacks: &[5, 15], ..Line::default() }).await.unwrap_err();
    assert!(cause.contains("Modbus exception 1"), "{cause}");
}

#[tokio::test]
async fn a_reply_that_is_longer_than_was_asked_for_is_a_fault() {
    let line = Line { extra_registers: 1, ..Line::default() };
    let cause = request_route(BENCH, line).await.unwrap_err();
    assert!(cause.contains("gave 4 values in reply to function 4 for 3"), "{cause}");
}

#[tokio::test]
async fn the_broadcast_and_units_that_do_not_agree_are_refused() {
    let cases = [
        ("unit: 2", "unit: 0", "unit 0 is the broadcast"),
        ("unit: 2", "unit: 1", "a `unit` of its own"),
        ("owns:", "serial: {parity: even}\n    owns:", "the same `serial` settings"),
    ];
    for (from, to, words) in cases {
        let cause = request_route(&BENCH.replace(from, to), Line::default()).await.unwrap_err();
        assert!(cause.contains(words), "{cause}");
    }
}
