//! Devices for the tests: the binary's simulator, and a meddler that stands between it and the runner.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::walks::Walks;
use crate::support::{Desk, Said, edited, station};

/// Route 1a is set and its signal clears. Then it is cancelled.
pub const SET_AND_CANCEL: [&str; 4] = ["request(1a)", "point_starts(t13)", "point_arrives(t13)", "cancel(1a)"];

/// Short waits, for devices that are meant to fail.
pub const IMPATIENT: &str = "format: 1\ntiming: {reply_ms: 1000, reset_ms: 1000, give_up_ms: 10000}\n";

pub fn mini() -> Walks {
    Walks::on(&station("mini"))
}

/// A desk with the file `suite`.
pub fn desk_with(walks: &Walks) -> Desk {
    let desk = Desk::new();
    desk.write("suite", walks.suite());
    desk
}

/// A desk whose suite has the same short test three times.
pub fn three_tests() -> Desk {
    desk_with(&(0..3).fold(mini(), |walks, _| walks.test(&SET_AND_CANCEL, &[])))
}

/// Runs the desk's suite into `out`, with `bench.yaml` if there is one.
#[track_caller]
pub fn run(desk: &Desk, code: i32, more: &[&str]) -> Said {
    desk.tappet(code, &arguments(desk, more))
}

pub fn arguments<'a>(desk: &Desk, more: &[&'a str]) -> Vec<&'a str> {
    let bench = if desk.path("bench.yaml").exists() { &["--bench", "bench.yaml"][..] } else { &[] };
    let overwrite = if more.contains(&"--resume") { &[][..] } else { &["--overwrite"] };
    [&["run", "suite", "--json", "--out", "out"], bench, overwrite, more].concat()
}

/// How many passed, failed and were inconclusive.
pub fn counts(said: &Said) -> [u64; 3] {
    ["passed", "failed", "inconclusive"].map(|key| said.json()[key].as_u64().unwrap())
}

#[track_caller]
pub fn assert_says(said: &Said, words: &str) {
    assert!(said.err.contains(words) || said.out.contains(words), "no {words:?} in:\n{}\n{}", said.out, said.err);
}

/// The journal's records of one kind.
pub fn records(desk: &Desk, kind: &str) -> Vec<Value> {
    let entries = tappet_reports::journal::Reader::open(&desk.path("out/journal.jsonl")).unwrap();
    entries.filter_map(|entry| serde_json::to_value(entry.unwrap().record).unwrap().get(kind).cloned()).collect()
}

/// A process that has printed `listening URL`. It ends with this.
pub struct Served {
    child: Child,
    pub url: String,
}

impl Served {
    pub fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let url = line.trim().strip_prefix("listening ").unwrap_or_else(|| panic!("{command:?} said {line:?}"));
        Self { url: url.to_owned(), child }
    }

    pub fn simulator(desk: &Desk, station_file: &str, listen: &str, more: &[&str]) -> Self {
        let mut command = desk.command(&[&["simulate", station_file, "--listen", listen], more].concat());
        command.stderr(Stdio::null());
        Self::start(command)
    }

    pub fn mini(desk: &Desk) -> Self {
        Self::simulator(desk, &station("mini"), "tcp://127.0.0.1:0", &[])
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// One line from the runner, and the simulator's whole answer.
pub struct Turn<'a> {
    pub asked: &'a str,
    pub answer: String,
    /// How many resets there have been, on all connections, and how many `SET`s since. The first sends all inputs.
    pub test: usize,
    pub set: usize,
    pub runner: &'a mut TcpStream,
}

impl Turn<'_> {
    /// Whether this is a step, counted from 1, of the second test.
    pub fn is_step(&self, step: usize) -> bool {
        (self.test, self.set) == (2, step + 1) && self.asked.starts_with("SET")
    }

    /// Writes to the runner at once. False if it has gone.
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) -> bool {
        self.runner.write_all(bytes.as_ref()).is_ok()
    }
}

/// A device that passes on the simulator's answers after `meddle` has had its way with each. Gives its URL.
pub fn meddler(simulator: &Served, meddle: impl Fn(&mut Turn) + Send + Sync + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, behind) = (format!("tcp://{}", listener.local_addr().unwrap()), simulator.url.replace("tcp://", ""));
    let shared = Arc::new((meddle, Mutex::new((0, 0))));
    let converse = move |mut runner: TcpStream| -> std::io::Result<()> {
        let mut simulator = BufReader::new(TcpStream::connect(&behind)?);
        runner.set_nodelay(true)?;
        for asked in BufReader::new(runner.try_clone()?).lines() {
            let (asked, mut answer) = (asked?, String::new());
            simulator.get_mut().write_all(format!("{asked}\n").as_bytes())?;
            while answer.lines().last().is_none_or(|line| line.starts_with("OUT"))
                && simulator.read_line(&mut answer)? > 0
            {}
            let mut counts = shared.1.lock().unwrap();
            *counts = if asked.starts_with("RESET") { (counts.0 + 1, 0) } else { (counts.0, counts.1 + 1) };
            let mut turn = Turn { asked: &asked, answer, test: counts.0, set: counts.1, runner: &mut runner };
            drop(counts);
            shared.0(&mut turn);
            turn.runner.write_all(turn.answer.as_bytes())?;
        }
        Ok(())
    };
    std::thread::spawn(move || {
        for runner in listener.incoming().flatten() {
            let converse = converse.clone();
            std::thread::spawn(move || converse(runner));
        }
    });
    url
}

/// Runs three tests against a device that misbehaves in the second.
#[track_caller]
pub fn meddled(bench: &str, code: i32, meddle: impl Fn(&mut Turn) + Send + Sync + 'static) -> Said {
    let desk = three_tests();
    desk.write("bench.yaml", bench);
    let simulator = Served::mini(&desk);
    run(&desk, code, &["--device", &meddler(&simulator, meddle)])
}

/// Writes the starting files for Mini on a link.
pub fn init(desk: &Desk, url: &str, more: &[&str]) {
    desk.tappet(0, &[&["bench", "init", &station("mini"), "--device", url, "--out", "."], more].concat());
}

/// Serves Mini as the desk's `bench.yaml` describes it.
pub fn serve(desk: &Desk, url: &str) -> Served {
    Served::simulator(desk, &station("mini"), url, &["--bench", "bench.yaml"])
}

pub fn init_and_serve(desk: &Desk, url: &str, more: &[&str]) -> Served {
    init(desk, url, more);
    serve(desk, url)
}

/// Writes `faulty.yaml`: Mini with point t13 left out of route 1a.
pub fn write_faulty_station(desk: &Desk) {
    let mini = std::fs::read_to_string(station("mini")).unwrap();
    desk.write("faulty.yaml", edited(&mini, "{t11: plus, t13: minus}", "{t11: plus}"));
}

/// The simulator of a Mini whose table has some texts replaced.
pub fn faulty_mini(desk: &Desk, edits: &[(&str, &str)]) -> Served {
    let text = std::fs::read_to_string(station("mini")).unwrap();
    desk.write("faulty.yaml", edits.iter().fold(text, |text, (from, to)| edited(&text, from, to)));
    Served::simulator(desk, "faulty.yaml", "tcp://127.0.0.1:0", &[])
}

/// The conflict between routes 1a and 4 is left out.
pub const NO_CONFLICT: [(&str, &str); 2] = [
    ("[1b, 2a, 2b, 3, 4, 5a, 5b, 6b, 7]", "[1b, 2a, 2b, 3, 5a, 5b, 6b, 7]"),
    ("[1a, 2b, 5a, 5b, 6a, 6b, 8]", "[2b, 5a, 5b, 6a, 6b, 8]"),
];

/// Waits until a running journal has a word so many times.
pub fn await_journal(desk: &Desk, word: &str, times: usize) {
    let has_it = |_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        std::fs::read_to_string(desk.path("out/journal.jsonl")).is_ok_and(|text| text.matches(word).count() >= times)
    };
    assert!((0..6000).any(has_it), "the journal never had {word}");
}
