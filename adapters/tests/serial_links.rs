//! Faults on serial links, made by a meddler between two pseudo-terminals: the bench's and the simulator's.
#![cfg(unix)]

mod halt;

use std::cell::Cell;

use tappet_adapters::{Bench, BenchFile, Server, Setup, Template};
use tappet_model::VariableId;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_serial::{SerialPort, SerialStream};

/// Bytes on their way, which the meddler may change or answer.
struct Passing {
    to_device: bool,
    /// The reset is over, and the route is being requested.
    in_step: bool,
    bytes: Vec<u8>,
    back: Vec<u8>,
}

/// Resets, and requests the one route. If that fails, gives the cause, and makes sure that a second try works.
async fn request_route(scheme: &str, meddle: impl FnMut(&mut Passing)) -> Result<(), String> {
    request_route_within(2000, scheme, meddle).await
}

async fn request_route_within(reply_ms: u32, scheme: &str, mut meddle: impl FnMut(&mut Passing)) -> Result<(), String> {
    let model = halt::model();
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in Template::new(&model, &format!("{scheme}:pty").parse().unwrap(), false).unwrap().files() {
        let timing = if name == "bench.yaml" { &format!("timing: {{reply_ms: {reply_ms}}}\n") } else { "" };
        std::fs::write(folder.path().join(name), format!("{text}{timing}")).unwrap();
    }
    let setup = |path: &str| {
        let mut file = BenchFile::read(&folder.path().join("bench.yaml")).unwrap();
        file.relink(&format!("{scheme}:{path}")).unwrap();
        Setup::new(&file, &model).unwrap()
    };
    let served = setup("pty");
    let server = Server::open(&model, &served).await.unwrap();
    let path = server.address().to_string().split_once(':').unwrap().1.to_owned();
    let mut device = SerialStream::open(&tokio_serial::new(path, 115_200)).unwrap();
    let (mut tester, port) = SerialStream::pair().unwrap();
    let (tested, in_step) = (setup(&port.name().unwrap()), Cell::new(false));

    let relay = async {
        let (mut up, mut down) = ([0; 4096], [0; 4096]);
        loop {
            let (to_device, bytes) = tokio::select! {
                count = tester.read(&mut down) => (true, down[..count.unwrap()].to_vec()),
                count = device.read(&mut up) => (false, up[..count.unwrap()].to_vec()),
            };
            let mut passing = Passing { to_device, in_step: in_step.get(), bytes, back: Vec::new() };
            meddle(&mut passing);
            let (onward, backward) = if to_device { (&mut device, &mut tester) } else { (&mut tester, &mut device) };
            onward.write_all(&passing.bytes).await.unwrap();
            backward.write_all(&passing.back).await.unwrap();
        }
    };
    let variable = |name: &str| VariableId::new(model.variables().iter().position(|it| it.name == name).unwrap());
    let mut bench = Bench::new(&model, &tested);
    let mut attempt = async |meddled: bool| {
        bench.disconnect();
        bench.reset().await.unwrap();
        in_step.set(meddled);
        let stepped = bench.step(&[(variable("1.CTRL"), 1)], &[]).await.map_err(|fault| fault.to_string());
        in_step.set(false);
        stepped.map(|()| assert_eq!(bench.level(tested.map().named("home.CMD").unwrap()), Some(1)))
    };
    let test = async {
        let first = attempt(true).await;
        attempt(false).await.unwrap();
        first
    };
    tokio::select! {
        ended = server.serve() => panic!("{ended:?}"),
        () = relay => unreachable!(),
        outcome = test => outcome,
    }
}

/// Puts bytes before the device's first answer to the step.
fn inserting(bytes: &'static [u8]) -> impl FnMut(&mut Passing) {
    let mut is_done = false;
    move |passing| {
        if passing.in_step && !passing.to_device && !std::mem::replace(&mut is_done, true) {
            passing.bytes.splice(..0, bytes.iter().copied());
        }
    }
}

fn flip_a_bit(passing: &mut Passing) {
    if passing.in_step && !passing.to_device {
        passing.bytes[4] ^= 1;
    }
}

#[track_caller]
fn assert_cause(outcome: Result<(), String>, words: &str) {
    assert!(outcome.as_ref().is_err_and(|cause| cause.contains(words)), "{outcome:?}");
}

#[tokio::test]
async fn a_greeting_that_is_lost_while_the_device_boots_is_repeated() {
    let mut is_booting = true;
    let boot = |passing: &mut Passing| {
        if std::mem::take(&mut is_booting) {
            (passing.bytes, passing.back) = (Vec::new(), b"\xff\xfe\0U-Boot\r\nstarting \xc3".to_vec());
        }
    };
    assert_eq!(request_route("serial", boot).await, Ok(()));
}

#[tokio::test]
async fn a_board_may_be_deaf_for_two_seconds_after_its_port_is_opened() {
    let deaf = || {
        let mut opened = None;
        move |passing: &mut Passing| {
            if passing.to_device && opened.is_none() {
                passing.back = b"Board 1.2\r\nstarting\r\n".to_vec();
            }
            if passing.to_device && opened.get_or_insert_with(std::time::Instant::now).elapsed().as_secs() < 2 {
                passing.bytes.clear();
            }
        }
    };
    let outcomes =
        tokio::join!(request_route_within(5000, "serial", deaf()), request_route_within(5000, "slcan", deaf()));
    assert_eq!(outcomes, (Ok(()), Ok(())));
}

#[tokio::test]
async fn a_serial_line_needs_a_right_checksum() {
    assert_cause(request_route("serial", flip_a_bit).await, "a bad checksum");
    assert_cause(request_route("serial", inserting(b"OUT home.CMD=0\n")).await, "missing or bad checksum");
}

#[tokio::test]
async fn a_modbus_frame_needs_a_right_checksum() {
    assert_cause(request_route("modbus-rtu", flip_a_bit).await, "bad checksum");
}

#[tokio::test]
async fn foreign_can_frames_are_ignored() {
    // The second has the number of an output's id, but as an extended one. The third is a remote frame.
    assert_eq!(request_route("slcan", inserting(b"t7FF1FF\rT000001011FF\rr1010\r")).await, Ok(()));
}

#[tokio::test]
async fn a_frame_is_sent_again_while_the_adapters_queue_is_full() {
    let mut refusals = 0;
    let full = |passing: &mut Passing| {
        if passing.in_step && passing.to_device && passing.bytes.starts_with(b"t") && refusals < 5 {
            (passing.bytes, passing.back, refusals) = (Vec::new(), vec![7], refusals + 1);
        }
    };
    assert_eq!(request_route("slcan", full).await, Ok(()));
    assert_eq!(refusals, 5);
}

#[tokio::test]
async fn a_queue_that_stays_full_is_a_fault() {
    let full = |passing: &mut Passing| {
        if passing.in_step && passing.to_device && passing.bytes.starts_with(b"t") {
            (passing.bytes, passing.back) = (Vec::new(), vec![7]);
        }
    };
    assert_cause(request_route("slcan", full).await, "send queue has been full");
}

#[tokio::test]
async fn bus_errors_that_an_adapter_reports_are_faults() {
    assert_cause(request_route("slcan", inserting(b"F80\r")).await, "bus error or bus-off");
    assert_cause(request_route("slcan", inserting(b"sb256256\r")).await, "bus-off");
    assert_cause(request_route("slcan", inserting(b"e1a\r")).await, "an error frame");
}

#[tokio::test]
async fn a_broken_or_short_frame_is_a_fault() {
    assert_cause(request_route("slcan", inserting(b"t1012F\r")).await, "a broken frame");
    assert_cause(request_route("slcan", inserting(b"t1010\r")).await, "Outputs1 came with 0 bytes");
}

#[tokio::test]
async fn a_count_that_falls_to_zero_is_a_restart() {
    assert_cause(request_route("slcan", inserting(b"t103100\r")).await, "it has restarted");
}
