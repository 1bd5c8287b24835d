//! The panel, on the simulator and on a device that was not built from the model.

use std::io::ErrorKind;
use std::net::TcpListener;

use serde_json::{Value, json};

use super::{Server, bench_options, desk_with, faulty_device, run_scenario};
use crate::conventional::device::{Build, Device, Habit};

/// A connected panel whose clock stands still between steps.
pub(super) struct Panel<'s> {
    server: &'s Server,
    layout: Value,
}

impl<'s> Panel<'s> {
    pub fn connect(server: &'s Server, on_bench: bool) -> Self {
        server.ask(json!({ "ask": "connect", "on_bench": on_bench })).unwrap();
        let panel = Self { server, layout: server.ask(json!({ "ask": "panel_layout" })).unwrap() };
        panel.order(json!({ "pause": true }));
        panel
    }

    /// The state once the order is carried out.
    fn order(&self, order: Value) -> Value {
        self.server.ask(json!({ "ask": "order", "order": order })).unwrap();
        self.server.status_when(|it| it["panel"]["state"]["busy"].is_null())["panel"]["state"].take()
    }

    fn position(&self, list: &str, field: &str, value: &str) -> usize {
        self.layout[list].as_array().unwrap().iter().position(|it| it[field] == value).expect(value)
    }

    fn press(&self, step: &str) -> Value {
        self.order(json!({ "press": { "panel": self.layout["id"], "button": self.position("buttons", "step", step) } }))
    }

    fn wait(&self, seconds: u64) -> Value {
        self.order(json!({ "wait": { "ms": seconds * 1000 } }))
    }

    fn wire(&self, state: &Value, name: &str) -> Value {
        state["wires"][self.position("wires", "name", name)].clone()
    }
}

fn save_scenario(server: &Server) -> Value {
    server.ask(json!({ "ask": "save_scenario", "name": "By hand" })).unwrap()
}

#[test]
fn what_was_done_is_saved_as_a_scenario_that_a_slower_device_passes_too() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    let panel = Panel::connect(&server, false);
    panel.press("the signaller requests route 2a");
    let state = panel.wait(3);
    assert_eq!(["t11.POS", "mb10.CMD"].map(|it| panel.wire(&state, it)), [json!([1, "minus"]), json!([1, "proceed"])]);
    assert_eq!(panel.wire(&panel.press("a train runs through route 2a"), "t20.OCC"), json!([1, "occupied"]));
    panel.wait(90);
    panel.press("the signaller keys point t13 to minus");
    assert_eq!(panel.wait(30)["broken"], json!([]));

    server.ask(json!({ "ask": "disconnect" })).unwrap();
    assert_eq!(save_scenario(&server), json!({ "file": "mini.feature", "notes": [] }));
    assert_eq!(save_scenario(&server)["file"], "mini-2.feature");
    let steps = [
        "When the signaller requests route 2a",
        "Then point t11 is commanded minus",
        "And signal mb10 shows proceed",
        "When a train runs through route 2a",
        "Then signal mb10 shows stop within 92 s",
        "When the signaller keys point t13 to minus",
        "Then point t13 is commanded minus",
        "When 21 s pass",
    ];
    assert_eq!(desk.read("mini.feature").lines().skip(3).map(str::trim).collect::<Vec<_>>(), steps);
    assert_eq!(run_scenario(&desk, 0, "mini", &[])["passed"], 1);
    let slow = Build { habits: vec![Habit::SlowScan, Habit::ClearsLate, Habit::LateTimers], fault: None };
    let device = Device::serve(desk.path("mini.yaml"), slow);
    assert_eq!(run_scenario(&desk, 0, "mini", &bench_options(&device.url()))["passed"], 1);
}

#[test]
fn a_step_that_was_taken_while_a_point_moved_is_as_early_in_the_scenario() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    let panel = Panel::connect(&server, false);
    panel.press("the signaller requests route 2a");
    panel.press("the signaller cancels route 2a");
    panel.wait(20);
    save_scenario(&server);
    let text = desk.read("mini.feature");
    assert!(text.contains("requests route 2a\n    And the signaller cancels route 2a\n    Then signal mb10"), "{text}");
    assert_eq!(run_scenario(&desk, 0, "mini", &[])["passed"], 1);
}

#[test]
fn a_broken_principle_is_shown_and_its_scenario_fails_only_that_device() {
    let desk = desk_with("mini.yaml");
    let device = faulty_device(&desk);
    let server = Server::with_bench(&desk, &device.url());
    let panel = Panel::connect(&server, true);
    panel.press("the signaller requests route 1a");
    assert_eq!(panel.wait(15)["broken"], json!([]));
    panel.press("section t12 falsely reads occupied");
    let broken = panel.wait(2)["broken"].take();
    assert_eq!([&broken[0]["id"], &broken[0]["kind"]], ["CP-03", "unsafe"]);
    save_scenario(&server);
    drop(server);
    assert_eq!(run_scenario(&desk, 1, "mini", &bench_options(&device.url()))["broken"][0], "CP-03");
    assert_eq!(run_scenario(&desk, 0, "mini", &[])["passed"], 1);
}

#[test]
fn nothing_is_sent_until_the_user_connects_and_with_no_link_no_level_is_shown() {
    let (desk, device) = (desk_with("mini.yaml"), TcpListener::bind("127.0.0.1:0").unwrap());
    let server = Server::with_bench(&desk, &format!("tcp://{}", device.local_addr().unwrap()));
    Panel::connect(&server, false).press("the signaller requests route 1a");
    device.set_nonblocking(true).unwrap();
    assert_eq!(device.accept().unwrap_err().kind(), ErrorKind::WouldBlock);

    server.ask(json!({ "ask": "connect", "on_bench": true })).unwrap();
    // The device hangs up on whoever calls.
    let status = server.status_when(|it| device.accept().is_err() && it["panel"]["state"]["failure"].is_string());
    let state = &status["panel"]["state"];
    assert!(state["is_live"] == false && state["wires"].as_array().unwrap().iter().all(Value::is_null), "{state}");
    let order = json!({ "ask": "order", "order": { "wait": { "ms": 1 } } });
    assert_eq!(server.ask(order).unwrap_err(), "the link is lost");
}

#[test]
fn whatever_is_pressed_a_correct_device_breaks_no_principle_and_the_scenario_runs_again() {
    let desk = desk_with("mini.yaml");
    let device = Device::serve(desk.path("mini.yaml"), Build { habits: Habit::ALL.to_vec(), fault: None });
    let server = Server::with_bench(&desk, &device.url());
    for seed in 0..4 {
        let (panel, mut random) = (Panel::connect(&server, seed % 2 == 1), fastrand::Rng::with_seed(seed));
        let buttons = panel.layout["buttons"].as_array().unwrap();
        for _ in 0..25 {
            let state = panel.wait([0, 1, 4, 15][random.usize(..4)]);
            assert!(state["broken"] == json!([]) && state["failure"].is_null(), "seed {seed}: {state}");
            let possible: Vec<usize> = (0..buttons.len()).filter(|&at| state["possible"][at] == true).collect();
            panel.press(buttons[random.choice(possible).unwrap()]["step"].as_str().unwrap());
        }
        save_scenario(&server);
        assert_eq!(run_scenario(&desk, 0, "mini", &[])["passed"], 1, "seed {seed}");
        std::fs::remove_file(desk.path("mini.feature")).unwrap();
    }
}
