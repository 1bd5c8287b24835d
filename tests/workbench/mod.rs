//! `tappet serve`: the server as its page asks it, and the page in Chromium.

mod files;
mod guards;
mod page;
mod panel;
mod run;
mod user;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::bench::rig::Served;
use crate::conventional::device::{Build, Device, Fault};
use crate::support::{Desk, repository};

const PATIENCE: Duration = Duration::from_secs(90);

/// A desk with a copy of an example station.
fn desk_with(file: &str) -> Desk {
    let desk = Desk::new();
    desk.write(file, std::fs::read(repository(&format!("examples/stations/{file}"))).unwrap());
    desk
}

/// A device for Mini whose route 1a clears its signal whether or not t12 is clear.
fn faulty_device(desk: &Desk) -> Device {
    Device::serve(desk.path("mini.yaml"), Build { fault: Some(Fault::SectionLeftOut("1a", "t12")), ..Build::default() })
}

/// The options for a device with a simulated clock.
fn bench_options(url: &str) -> [String; 2] {
    [format!("--bench={}", repository("examples/benches/simulated-clock.yaml")), format!("--device={url}")]
}

/// Runs a scenario on a station, and gives the result.
#[track_caller]
fn run_scenario(desk: &Desk, code: i32, name: &str, options: &[String]) -> Value {
    let line =
        format!("scenarios {name}.feature --station {name}.yaml --app conventional --out out --overwrite --json");
    desk.tappet(code, &line.split(' ').chain(options.iter().map(String::as_str)).collect::<Vec<_>>()).json()
}

/// A running `tappet serve`. Dropping it kills the process, with no chance to write anything.
struct Server(Served);

impl Server {
    fn start(desk: &Desk, arguments: &[&str]) -> Self {
        let mut command = desk.command(&[&["serve"], arguments].concat());
        command.stderr(Stdio::null());
        Self(Served::start(command))
    }

    /// For Mini, with a device as its bench.
    fn with_bench(desk: &Desk, url: &str) -> Self {
        let [bench, device] = bench_options(url);
        Self::start(desk, &["mini.yaml", &bench, &device])
    }

    fn host(&self) -> &str {
        self.0.url.trim_start_matches("http://").trim_end_matches('/')
    }

    /// Sends a request as it is, and gives the answer's status and body.
    fn exchange(&self, request: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(self.host()).unwrap(), String::new());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn get(&self, path: &str) -> (u16, String) {
        self.exchange(&format!("GET {path} HTTP/1.1\r\nHost: {}\r\n\r\n", self.host()))
    }

    /// The request in which the page would put a question.
    fn request(&self, question: &Value) -> String {
        let (host, body) = (self.host(), question.to_string());
        format!(
            "POST /ask HTTP/1.1\r\nHost: {host}\r\nOrigin: http://{host}\r\nSec-Fetch-Site: same-origin\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
    }

    /// The answer, or why the server refuses.
    #[track_caller]
    fn ask(&self, question: Value) -> Result<Value, String> {
        let (status, body) = self.exchange(&self.request(&question));
        assert_eq!(status, 200, "{question}: {body}");
        let mut body: Value = serde_json::from_str(&body).unwrap();
        match body["refused"]["message"].as_str() {
            Some(why) => Err(why.to_owned()),
            None => Ok(body["answer"].take()),
        }
    }

    fn plan(&self) -> Value {
        self.ask(json!({ "ask": "plan" })).unwrap()
    }

    fn change(&self, change: Value) -> Result<Value, String> {
        self.ask(json!({ "ask": "change", "revision": self.plan()["revision"], "change": change }))
    }

    #[track_caller]
    fn rename_station(&self, name: &str) {
        self.change(json!({ "edit": { "edit": "set", "name": "", "field": { "station_name": name } } })).unwrap();
    }

    fn save(&self) -> Result<Value, String> {
        self.change(json!("save"))
    }

    /// The first status that meets a condition.
    #[track_caller]
    fn status_when(&self, is_met: impl Fn(&Value) -> bool) -> Value {
        let start = Instant::now();
        loop {
            let status = self.ask(json!({ "ask": "status" })).unwrap();
            if is_met(&status) {
                return status;
            }
            assert!(start.elapsed() < PATIENCE, "{status}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
