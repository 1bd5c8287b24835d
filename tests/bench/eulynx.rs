//! Mini's `conventional` suite over EULYNX, against the simulator.

use std::net::UdpSocket;
use std::sync::{Arc, LazyLock, Mutex};

use tappet_eulynx::rasta::Body;

use super::closed_loop::APP;
use super::rasta_relay::{Passing, relay};
use super::rig::*;
use crate::support::{Desk, QUICK, Said, edited, station};

const ANY_PORTS: &str = "eulynx://127.0.0.1:0,127.0.0.1:0";
/// Point t13 is thrown, mb10 clears, and then it must go back to stop.
const PUT_BACK: [&str; 2] = ["--test", "1a: heeds its points before the request and while the signal is clear"];
const CLEARS: &str = "IXL to mb10: indicate aspect 0x04";
const LONG_T_MAX: &str = "t_max_ms: 20000";
const SHORT_T_MAX: &str = "t_max_ms: 4000";
const SHORT_START: [&str; 2] = ["--set", "start_up=10s"];
const SILENCE: [&str; 2] = ["--set", "silence=4s"];

fn suite(settings: &[&str]) -> String {
    let desk = Desk::new();
    desk.tappet(0, &[&["generate", &station("mini"), "--out", "suite", QUICK], &APP[..], settings].concat());
    desk.read("suite")
}

fn edit(desk: &Desk, from: &str, to: &str) {
    desk.write("bench.yaml", edited(&desk.read("bench.yaml"), from, to));
}

/// The suite, and the file of `bench init` with a simulated clock and a Tmax that outlasts a busy computer.
fn start() -> Desk {
    static SUITE: LazyLock<String> = LazyLock::new(|| suite(&SHORT_START));
    let desk = Desk::new();
    desk.write("suite", &*SUITE);
    init(&desk, ANY_PORTS, &APP);
    edit(&desk, "clock: {speed: 1}", "clock: simulated");
    edit(&desk, ":4000", ":0");
    edit(&desk, "reset_ms: 30000", "reset_ms: 30000, reply_ms: 40000");
    edit(&desk, "t_max_ms: 1800", LONG_T_MAX);
    write_faulty_station(&desk);
    desk
}

struct Interlocking {
    field: String,
    panel: String,
    _process: Served,
}

impl Interlocking {
    fn serve(desk: &Desk, station_file: &str) -> Self {
        let process =
            Served::simulator(desk, station_file, ANY_PORTS, &[&APP[..], &["--bench", "bench.yaml"]].concat());
        let (panel, field) = process.url.split_once(" field=").unwrap();
        Self { field: field.to_owned(), panel: panel.to_owned(), _process: process }
    }

    fn sound(desk: &Desk) -> Self {
        Self::serve(desk, &station("mini"))
    }

    /// Route 1a does not watch point t13.
    fn faulty(desk: &Desk) -> Self {
        Self::serve(desk, "faulty.yaml")
    }

    fn behind(self, meddle: impl FnMut(&mut Passing) + Send + 'static) -> Self {
        Self { field: relay(&self.field, meddle), ..self }
    }

    fn options<'a>(&'a self, more: &[&'a str]) -> Vec<&'a str> {
        [&["--device", &self.field, "--device", &self.panel], more].concat()
    }

    #[track_caller]
    fn run(&self, desk: &Desk, code: i32, more: &[&str]) -> Said {
        run(desk, code, &self.options(more))
    }
}

#[track_caller]
fn check(desk: &Desk, code: i32, more: &[&str]) -> Said {
    desk.tappet(code, &[&["bench", "check", &station("mini"), "--bench", "bench.yaml"], &APP[..], more].concat())
}

#[test]
fn a_sample_of_the_suite_passes_and_a_fault_fails_it() {
    let desk = start();
    let said = Interlocking::sound(&desk).run(&desk, 0, &["--shard", "1/15"]);
    assert!(counts(&said)[0] > 30 && said.json()["not_run"] == 0, "{}", said.out);
    desk.tappet(0, &["audit", "out"]);
    assert_says(&Interlocking::faulty(&desk).run(&desk, 1, &PUT_BACK), "UNSAFE");
    desk.tappet(0, &["audit", "out"]);
}

#[test]
#[ignore = "the whole suite"]
fn the_whole_suite_passes() {
    let desk = start();
    desk.write("suite", suite(&[]));
    Interlocking::sound(&desk).run(&desk, 0, &[]);
}

#[test]
fn the_interlocking_may_be_the_client_with_the_projects_own_settings() {
    let desk = start();
    let free = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap()).map(|it| it.local_addr().unwrap().to_string());
    edit(&desk, "rasta_id: 1000000}", &format!("rasta_id: 1}}\n      local: {free:?}"));
    edit(&desk, "0x67452301", "0xafb16782");
    edit(&desk, "check_code: a", "check_code: C");
    edit(
        &desk,
        "name: \"{id}\", first_rasta_id: 100000",
        "name: \"Wø {id}\", subsystem: \"OC-{id}\", rasta_id: 300000",
    );
    edit(&desk, "\"t13\": {plus: right}", "\"t13\": {plus: left, version: 3, checksum: 00c0ffee}");
    let said = Interlocking::sound(&desk).run(&desk, 0, &[&PUT_BACK[..], &["-vvv"]].concat());
    for words in [
        "< RaSTA 1 to 300000: connection request",
        "> SCI-P OC-t13 to IXL: version 3 matches, checksum [00, c0, ff, ee]",
        "> SCI-P Wø t11 to IXL: position right",
        "> SCI-P Wø t13 to IXL: position left",
        "< SCI-P IXL to Wø t13: move right",
        "> SCI-TDS t12 to IXL: vacant",
        CLEARS,
    ] {
        assert_says(&said, words);
    }
}

#[test]
fn a_signal_reports_the_whole_aspect_that_it_was_told_and_other_commands_are_answered() {
    let (desk, heard) = (start(), Arc::new(Mutex::new(String::new())));
    let log = heard.clone();
    let meddle = move |it: &mut Passing| {
        if it.says(CLEARS) {
            it.rewrite(|bytes| (bytes[43], bytes[45]) = (7, 6));
        } else if it.says("IXL to mb21: indicate aspect") {
            it.rewrite(|bytes| *bytes = [&[0x30, 2, 0], &bytes[3..43], &[2]].concat());
        } else if let Body::Data(messages) = &mut it.datagram.pdu.body
            && messages[0].starts_with(&[0x20, 0x21])
        {
            messages.push([&[0x20, 1, 0], &messages[0][3..23], b"t12_________________", &[1]].concat());
        }
        *log.lock().unwrap() += &it.telegram().map_or(String::new(), |it| format!("{it}\n"));
    };
    Interlocking::sound(&desk).behind(meddle).run(&desk, 0, &PUT_BACK);
    for words in
        ["mb10 to IXL: indicated aspect 0x07 with [ff, 06,", "mb21 to IXL: luminosity 2", "t12 to IXL: command rej"]
    {
        assert!(heard.lock().unwrap().contains(words), "{words}");
    }
}

#[test]
fn the_loss_of_a_channel_and_retransmissions_change_no_verdict() {
    let desk = start();
    for (interlocking, code, channel) in [(Interlocking::sound(&desk), 0, 0), (Interlocking::faulty(&desk), 1, 1)] {
        interlocking.run(&desk, code, &PUT_BACK);
        let undisturbed = records(&desk, "attempt");
        let lose = move |it: &mut Passing| it.is_lost = it.channel == channel || it.says(CLEARS) || it.says("no end");
        let said = interlocking.behind(lose).run(&desk, code, &[&PUT_BACK[..], &["-vvv"]].concat());
        assert_says(&said, "< RaSTA 1000000 to 200000: retransmitted data");
        let outcome = |attempts: &[serde_json::Value]| {
            attempts.iter().map(|it| (it["verdict"].clone(), it["steps"].clone())).collect::<Vec<_>>()
        };
        assert_eq!(outcome(&records(&desk, "attempt")), outcome(&undisturbed));
    }
}

/// A busy computer may make a test inconclusive, but never a failure.
#[test]
fn on_a_real_clock_a_stop_that_a_retransmission_makes_late_is_no_failure() {
    let desk = start();
    edit(&desk, "clock: simulated", "clock: {speed: 10}");
    let (mut has_cleared, mut lost) = (false, 0);
    let lose_stop = move |it: &mut Passing| {
        has_cleared |= it.says(CLEARS);
        it.is_lost = has_cleared && lost < 2 && it.says("IXL to mb10: indicate aspect 0x01");
        lost += usize::from(it.is_lost);
    };
    let interlocking = Interlocking::sound(&desk).behind(lose_stop);
    desk.command(&arguments(&desk, &interlocking.options(&PUT_BACK))).output().unwrap();
    let attempts = records(&desk, "attempt");
    assert!(attempts.len() > 1 && attempts[0]["reached"]["is_within_jitter"] == true, "{attempts:?}");
    assert!(attempts.iter().all(|it| it["verdict"] == "pass" || it["reached"]["is_within_jitter"] == true));
    desk.tappet(0, &["audit", "out"]);
}

#[test]
fn a_connection_that_cannot_be_trusted_neither_passes_nor_fails() {
    type Spoil = fn(&mut Passing);
    let cases: [(Spoil, &str); 6] = [
        (|it| it.is_lost = true, "was lost"),
        (|it| it.codes.md4_start[0] ^= u32::from(it.channel == 0), "a wrong safety code"),
        (|it| it.datagram.pdu.time_stamp = it.datagram.pdu.time_stamp.wrapping_sub(5000), "a stale time stamp"),
        (|it| it.datagram.pdu.confirmed_time_stamp += 5000, "a confirmed time stamp that is stale"),
        (|it| it.rewrite(|bytes| bytes[43] = 9), "under neither `stop` nor `proceed`"),
        (|it| it.rewrite(|bytes| bytes.truncate(52)), "not as in baseline 4"),
    ];
    let try_one = |(spoil, words): (Spoil, &str)| {
        let (desk, mut cleared_on) = (start(), None);
        edit(&desk, LONG_T_MAX, SHORT_T_MAX);
        let from_clearing_on = move |it: &mut Passing| {
            cleared_on = cleared_on.or(it.says(CLEARS).then_some(it.channel));
            if let Some(first) = cleared_on.filter(|_| it.is_from_interlocking && it.datagram.pdu.receiver == 200_000) {
                // The channel that is ahead counts as 0. The other may be so late that the test is over without it.
                it.channel ^= first;
                spoil(it);
            }
        };
        let said = Interlocking::faulty(&desk).behind(from_clearing_on).run(&desk, 3, &PUT_BACK);
        assert_eq!(counts(&said), [0, 0, 1]);
        assert_says(&said, words);
    };
    std::thread::scope(|scope| cases.map(|case| drop(scope.spawn(move || try_one(case)))));
}

#[test]
fn a_signal_must_go_to_stop_when_an_element_goes_silent() {
    let silent = suite(&SILENCE);
    let try_one = |(element, broken): (&str, Option<&str>)| {
        let desk = start();
        desk.write("suite", &silent);
        // An interlocking whose Tmax is far too long does not notice in time.
        let slow = broken.map(|_| Interlocking::sound(&desk));
        edit(&desk, LONG_T_MAX, SHORT_T_MAX);
        let test = format!("1a: {element} silent while the signal is clear");
        let interlocking = slow.unwrap_or_else(|| Interlocking::sound(&desk));
        let said = interlocking.run(&desk, broken.is_some().into(), &["--test", &test]);
        assert_eq!(said.json()["broken"], serde_json::json!(broken.as_slice()));
        if element == "point t13" {
            desk.tappet(0, &["audit", "out"]);
        }
    };
    let cases = [("point t13", "CP-02"), ("section t12", "CP-03"), ("signal mb20", "CP-04")];
    let cases = cases.into_iter().flat_map(|(element, principle)| [(element, None), (element, Some(principle))]);
    std::thread::scope(|scope| cases.for_each(|case| drop(scope.spawn(move || try_one(case)))));
}

/// A silent section takes all others of its subsystem with it, which would fail any test beside its own.
#[test]
fn each_test_of_a_silence_runs_alone() {
    let desk = start();
    let estimate = || {
        let said = desk.tappet(0, &["run", "suite", "--bench", "bench.yaml", "--estimate", "--json"]).json();
        ["tests", "resets"].map(|key| said[key].as_u64().unwrap())
    };
    let [tests, resets] = estimate();
    desk.write("suite", suite(&[SHORT_START, SILENCE].concat()));
    assert_eq!(estimate(), [tests + 88, resets + 88]);
}

#[test]
fn a_signal_that_is_cleared_for_a_moment_during_initialisation_is_unsafe() {
    let desk = start();
    let clear_first = |it: &mut Passing| {
        if it.says("IXL to mb10: indicate aspect 0x01")
            && let Body::Data(messages) = &mut it.datagram.pdu.body
        {
            messages.insert(0, messages[0].clone());
            messages[0][43] = 4;
        }
    };
    let said = Interlocking::sound(&desk).behind(clear_first).run(&desk, 1, &PUT_BACK);
    assert_says(&said, "CP-09");
}

#[test]
fn a_command_may_reset_the_interlocking_and_it_may_lack_inputs() {
    let desk = start();
    let more = "reset: {command: echo >> resets}\nabsent: [point.KEY, signal.ACT]\ndevices:";
    edit(&desk, "devices:", more);
    Interlocking::sound(&desk).run(&desk, 0, &PUT_BACK);
    assert!(!desk.read("resets").is_empty());
}

#[test]
fn settings_that_differ_from_the_interlockings_are_named() {
    let cases = [
        ("version: 5", "version: 4", "check for version 5, and the bench file gives version 4"),
        ("version: 5, checksum: \"00\"", "version: 5, checksum: \"01\"", "close for a checksum that does not match"),
        ("subsystem: TDS", "subsystem: AZ", "names that the bench file does not have there: SCI-TDS IXL to TDS"),
        ("0x67452301", "1", "(RaSTA id 100000) is not up"),
    ];
    let try_one = |(from, to, words): (&str, &str, &str)| {
        let desk = start();
        let interlocking = Interlocking::sound(&desk);
        assert_says(&check(&desk, 0, &interlocking.options(&[])), "10 outputs, 0 wrong");
        edit(&desk, from, to);
        edit(&desk, "reset_ms: 30000", "reset_ms: 3000");
        assert_says(&check(&desk, 3, &interlocking.options(&[])), words);
    };
    std::thread::scope(|scope| cases.map(|case| drop(scope.spawn(move || try_one(case)))));
}

#[test]
fn settings_that_cannot_work_are_refused() {
    let desk = start();
    let sound = desk.read("bench.yaml");
    let cases = [
        ("\"t13\": {plus: right}", "", "point t13: it needs `plus`"),
        ("\"t13\":", "\"t31\":", "this link has no point t31"),
        ("subsystem: TDS", "plus: left", "only a point has `plus`"),
        ("subsystem: TDS", "subsystem: Łódź", "only Latin-1"),
        ("name: \"{id}\"", "name: P", "another point is in subsystem P"),
        ("name: \"{id}\"", "name: \"{name}\"", "only {id} may stand in braces"),
        ("first_rasta_id: 200000", "first_rasta_id: 100001", "the same id, 100001, as SCI-P t13"),
        ("rasta_id: 300000", "rasta_id: 1000000", "is the interlocking's"),
        ("rasta_id: 1000000", "rasta_id: 1", "`local` must say where"),
        ("# local: [\"HOST:PORT\", \"HOST:PORT\"]", "local: [\"127.0.0.1:0\"]", "one address for each channel"),
        ("# local:", "local:", "`HOST:PORT` is not"),
        ("checksum: \"00\"", "checksum: \"0g\"", "two hexadecimal digits"),
        ("version: 1", "version: 0", "from 1 to 254"),
        ("stop: [0x01]", "stop: [0x04]", "both stop and proceed"),
        ("t_h_ms: 300", "t_h_ms: 10000", "more than twice t_h_ms"),
        (LONG_T_MAX, "t_max_ms: 30000", "reply_ms must be twice"),
        ("    eulynx:", "    owns: [\"t*\"]\n    eulynx:", "EULYNX cannot carry wire t11.KEY"),
        ("    eulynx:", "    reset: {wire: R}\n    eulynx:", "EULYNX has no wire"),
    ];
    for (from, to, words) in cases {
        desk.write("bench.yaml", edited(&sound, from, to));
        assert_says(&check(&desk, 2, &[]), words);
    }
    for (from, to, words) in [
        ("clock: simulated", "clock: {speed: 2}", "`silence` is 4 s, but Tmax is 40 s"),
        ("first_rasta_id: 200000", "rasta_id: 200000", "cannot go silent apart"),
    ] {
        desk.write("bench.yaml", edited(&sound, from, to));
        assert_says(&check(&desk, 2, &SILENCE), words);
    }
    let (top, field) = (sound.split_once("  panel:").unwrap().0, sound.split_once("  field:").unwrap().1);
    let alone = format!("absent: [point.KEY, route.CTRL]\n{top}  field:{field}");
    for (clock, words) in [("clock: simulated", "cannot carry a simulated clock"), ("", "EULYNX has no reset")] {
        desk.write("bench.yaml", edited(&alone, "clock: simulated", clock));
        assert_says(&check(&desk, 2, &[]), words);
    }
    let mini = station("mini");
    assert_says(&desk.tappet(2, &["bench", "check", &mini, "--bench", "bench.yaml"]), "--app conventional");
    let without_file = [&["bench", "check", &mini, "--device", ANY_PORTS], &APP[..]].concat();
    assert_says(&desk.tappet(2, &without_file), "`tappet bench init` writes one");
}
