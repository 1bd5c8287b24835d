//! `tappet test`, started from the workbench.

use std::net::TcpListener;

use serde_json::{Value, json};

use super::panel::Panel;
use super::{Server, desk_with, faulty_device};

fn start(server: &Server, on_bench: bool) -> Result<Value, String> {
    server.ask(json!({ "ask": "start_test", "on_bench": on_bench, "is_quick": true }))
}

fn ending(server: &Server) -> Value {
    server.status_when(|it| it["run"]["is_running"] == false)["run"].take()
}

#[test]
fn a_run_tests_the_saved_file_with_the_servers_options() {
    let desk = desk_with("terminus.yaml");
    let server = Server::start(&desk, &["terminus.yaml", "--set", "approach=77s"]);
    server.rename_station("Renamed");
    assert_eq!(start(&server, false).unwrap_err(), "the station has unsaved changes");
    assert_eq!(start(&server, true).unwrap_err(), "no bench is given");
    server.save().unwrap();
    start(&server, false).unwrap();
    let run = ending(&server);
    assert!(run["code"] == 0 && run["conclusion"] == "passed" && run["is_outdated"] == false, "{run}");
    assert_eq!(run["progress"]["total"], run["passed"]);
    let report = server.get("/evidence/report.html").1;
    assert!(
        report == desk.read("terminus-evidence/report.html") && report.contains("Renamed") && report.contains("77 s")
    );
    server.rename_station("Again");
    assert_eq!(ending(&server)["is_outdated"], true);
}

#[test]
fn a_run_on_a_faulty_bench_fails_and_never_shares_it_with_the_panel() {
    let desk = desk_with("mini.yaml");
    let device = faulty_device(&desk);
    let server = Server::with_bench(&desk, &device.url());
    Panel::connect(&server, true);
    assert_eq!(start(&server, true).unwrap_err(), "the panel is connected to the bench");
    server.ask(json!({ "ask": "disconnect" })).unwrap();
    start(&server, true).unwrap();
    let run = ending(&server);
    assert!(run["code"] == 1 && run["conclusion"] == "failed", "{run}");
}

#[test]
fn a_run_that_is_stopped_has_a_report_and_is_no_pass() {
    let (desk, silent) = (desk_with("mini.yaml"), TcpListener::bind("127.0.0.1:0").unwrap());
    desk.write(
        "bench.yaml",
        "format: 1\nclock: simulated\ntiming: {reply_ms: 60000, reset_ms: 60000, give_up_ms: 120000}\n",
    );
    let device = format!("--device=tcp://{}", silent.local_addr().unwrap());
    let server = Server::start(&desk, &["mini.yaml", "--bench=bench.yaml", &device]);
    start(&server, true).unwrap();
    server.status_when(|it| it["run"]["progress"]["stage"] == "Running tests");
    assert_eq!(
        server.ask(json!({ "ask": "connect", "on_bench": true })).unwrap_err(),
        "a test is running on the bench"
    );
    server.ask(json!({ "ask": "stop_test" })).unwrap();
    let run = ending(&server);
    assert!(run["code"] == 3 && run["conclusion"] == "incomplete" && run["has_report"] == true, "{run}");
}
