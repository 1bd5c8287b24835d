//! Who may ask the server, and for what.

use serde_json::json;

use super::{Server, desk_with};
use crate::support::edited;

#[test]
fn only_the_workbenchs_own_page_is_answered() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    let (host, port) = (server.host(), server.host().strip_prefix("127.0.0.1:").unwrap());
    let request = server.request(&json!({ "ask": "connect", "on_bench": false }));
    let origin = format!("Origin: http://{host}");
    for (status, refused) in [
        (403, request.replace(host, &format!("elsewhere.example:{port}"))),
        (403, request.replace(host, &format!("127.0.0.1.elsewhere.example:{port}"))),
        (403, edited(&request, &format!("Host: {host}\r\n"), "")),
        (403, edited(&request, &origin, "Origin: http://elsewhere.example")),
        (403, edited(&request, &origin, "Origin: http://127.0.0.1:1")),
        (403, edited(&request, &origin, "Origin: null")),
        (403, edited(&request, "same-origin", "same-site")),
        (415, edited(&request, "application/json", "text/plain")),
        (405, edited(&request, "POST", "OPTIONS")),
        (404, edited(&request, "POST", "GET")),
    ] {
        assert_eq!(server.exchange(&refused).0, status, "{refused}");
    }
    assert_eq!(server.status_when(|_| true)["panel"], json!(null));
    assert_eq!(server.exchange(&request.replace(host, &format!("localhost:{port}"))).0, 200);
    assert!(server.status_when(|_| true)["panel"].is_object());
}

#[test]
fn no_file_is_served_but_the_pages_and_a_bad_request_harms_nothing() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    for path in ["/mini.yaml", "/../mini.yaml", "/evidence/../mini.yaml", "/evidence/report.html"] {
        assert_eq!(server.get(path).0, 404, "{path}");
    }
    let with_a_path = server.request(&json!({ "ask": "save_scenario", "name": "a", "path": "b.feature" }));
    let too_long = edited(&server.request(&json!({})), "Length: 2", "Length: 99999999");
    for (status, request) in [(400, "no request\r\n\r\n".to_owned()), (400, with_a_path), (413, too_long)] {
        assert_eq!(server.exchange(&request).0, status, "{request}");
    }
    assert!(server.get("/").1.contains("Tappet workbench"));
}

#[test]
fn a_page_that_has_missed_a_change_cannot_make_one() {
    let desk = desk_with("mini.yaml");
    let server = Server::start(&desk, &["mini.yaml"]);
    let missed = json!({ "ask": "change", "revision": server.plan()["revision"], "change": "undo" });
    server.rename_station("Newer");
    assert!(server.ask(missed).unwrap_err().contains("another window"));
    assert_eq!(server.plan()["name"], "Newer");
}

#[test]
fn what_cannot_be_opened_is_refused_before_anything_listens() {
    let desk = desk_with("loop.railml");
    desk.write("bad.yaml", "format: 1\nname: [\n");
    let server = Server::start(&desk, &[]);
    let taken = format!("--port={}", server.host().rsplit(':').next().unwrap());
    for (arguments, why) in [
        (&["bad.yaml"][..], "bad.yaml:"),
        (&["missing.railml"], "cannot read missing.railml"),
        (&["nowhere/new.yaml"], "there is no folder nowhere"),
        (&["loop.railml", "--out", "loop.railml"], "is not saved over loop.railml"),
        (&["loop.railml", "--out", "bad.yaml"], "is not saved over bad.yaml"),
        (&["--bench", "bad.yaml"], "bad.yaml:"),
        (&[&taken], "cannot listen on port"),
    ] {
        let said = desk.tappet(2, &[&["serve"], arguments].concat());
        assert!(said.err.contains(why) && said.out.is_empty(), "{arguments:?}: {}", said.err);
    }
}
