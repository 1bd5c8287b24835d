//! The built-in applications other than the default, and the manual's own.

mod geographical;
mod manual;
mod switch_boxes;

use serde_json::Value;

use crate::bench::rig::Served;
use crate::support::Desk;

/// Proves, generates with nothing undecided, passes over TCP, and leaves no seeded fault alive. Gives what `test` said.
fn goes_all_the_way(desk: &Desk, station: &str, app: &str) -> Value {
    let device = Served::simulator(desk, station, "tcp://127.0.0.1:0", &["--app", app]);
    let options = ["--device", &device.url, "--strict", "--out", "out", "--json"];
    let result = desk.tappet(0, &[&["test", station, "--app", app], &options[..]].concat()).json();
    assert!(result["proof"]["result"] == "proved" && result["proof"]["clauses_added"] == 0, "{result}");
    assert!(result["passed"] == result["tests"] && result["objectives"]["undecided"] == 0, "{result}");
    let score = desk.tappet(0, &["mutate", "out/suite.json", "--json"]).json();
    assert!(score["alive"] == 0 && score["killed"].as_u64() > score["equivalent"].as_u64(), "{score}");
    result
}

/// The name of the invariant that `prove` finds broken in an application, and all that it said.
fn broken(desk: &Desk, station: &str, application: &str) -> (String, String) {
    desk.write("changed.idl", application);
    let said = desk.tappet(1, &["prove", station, "--app", "changed.idl", "--json"]);
    (said.json()["invariant"].as_str().unwrap().to_owned(), said.err)
}

/// The data of the HTML report in `out`.
fn page_data(desk: &Desk) -> Value {
    let page = desk.read("out/report.html");
    serde_json::from_str(page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0).unwrap()
}
