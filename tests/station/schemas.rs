//! The JSON Schemas say what the readers take.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;

use super::example;
use crate::support::{Desk, edited, repository, station};

fn schema(name: &str) -> String {
    repository(&format!("schemas/{name}.schema.json"))
}

/// Tappet's message for a station or bench file that it must refuse.
fn refusal(desk: &Desk, name: &str, file: &str) -> String {
    match name {
        "station" => desk.tappet(2, &["check", file]).err,
        "settings" => desk.tappet(2, &["steps", "--settings", file]).err,
        _ => desk.tappet(2, &["simulate", &station("mini"), "--bench", file, "--listen", "nowhere"]).err,
    }
}

/// A reader that meets an unknown field lists the known ones, and those must be the schema's.
#[test]
fn the_schemas_have_exactly_the_fields_that_the_readers_know() {
    let desk = Desk::new();
    let stations =
        ["linear", "point", "derailer", "signal", "route", "train"].map(|it| (it, format!("{it}s: {{a: {{zzz: 1}}}}")));
    let others = [
        ("track_end", "edges: {a: {zzz: 1}}"),
        ("group", "detection: {a: {zzz: 1}}"),
        ("assumption", "assumed: [{zzz: 1}]"),
    ];
    let stations = [&stations[..], &others.map(|(part, text)| (part, text.to_owned()))].concat();
    let benches = ["timing", "serial", "can", "modbus", "eulynx", "reset", "handshake"];
    let of_eulynx = [
        ("interlocking", "interlocking: {zzz: 1}"),
        ("rasta", "rasta: {zzz: 1}"),
        ("field_element", "points: {a: {zzz: 1}}"),
    ];
    let of_eulynx = of_eulynx.map(|(part, text)| (part, format!("eulynx: {{{text}}}")));
    let benches = [&benches.map(|it| (it, format!("{it}: {{zzz: 1}}")))[..], &of_eulynx].concat();
    let settings = [("waiver", "waivers: [{zzz: 1}]".to_owned())];
    for (name, parts) in [("station", &stations[..]), ("bench", &benches[..]), ("settings", &settings[..])] {
        let whole: Value = serde_json::from_str(&std::fs::read_to_string(schema(name)).unwrap()).unwrap();
        let parts = parts.iter().map(|(part, text)| (&whole["definitions"][part], text.as_str()));
        for (part, text) in parts.chain([(&whole, "zzz: 1")]) {
            desk.write("file.yaml", format!("format: 1\n{text}\n"));
            let said = refusal(&desk, name, "file.yaml");
            let listed = said.lines().next().unwrap().split_once("expected ").unwrap_or_else(|| panic!("{said}")).1;
            let known: BTreeSet<&str> =
                listed.split([',', ' ', '`']).filter(|word| !["", "one", "of", "or"].contains(word)).collect();
            assert_eq!(
                part["properties"].as_object().unwrap().keys().map(String::as_str).collect::<BTreeSet<_>>(),
                known
            );
        }
    }
}

fn validates(name: &str, files: &[std::path::PathBuf]) -> Result<(), String> {
    let mut validator = Command::new(repository("target/peers/bin/check-jsonschema"));
    let output = validator.args(["--schemafile", &schema(name)]).args(files).output().unwrap();
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stdout).into_owned()) }
}

#[test]
#[ignore = "needs check-jsonschema"]
fn a_validator_takes_the_examples_and_refuses_what_the_readers_refuse() {
    for (name, folder) in [("station", "examples/stations"), ("bench", "examples/benches")] {
        let files = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
        let files: Vec<_> = files.filter(|path| path.extension().is_some_and(|it| it == "yaml")).collect();
        assert!(files.len() > 1);
        validates(name, &files).unwrap();
    }
    let (desk, mini) = (Desk::new(), example("mini"));
    let wrong = [
        ("station", edited(&mini, "format: 1", "format: 3")),
        ("station", edited(&mini, "direction: up", "direction: left")),
        ("station", edited(&mini, "t11: plus", "t11: normal")),
        ("station", edited(&mini, ", length: 100", "")),
        ("bench", "format: 1\ntiming: {quiet_ms: 5}".to_owned()),
        ("bench", "format: 1\nreset: {wire: R, command: x}".to_owned()),
        ("bench", "format: 1\nclock: virtual".to_owned()),
        ("bench", "format: 1\nclock: {speed: 0}".to_owned()),
        ("bench", "format: 1\nbuttons: {entrance: a}".to_owned()),
        ("bench", "format: 1\nserial: {data_bits: 9}".to_owned()),
    ];
    for (name, text) in wrong {
        desk.write("file.yaml", &text);
        assert!(refusal(&desk, name, "file.yaml").contains("file.yaml:"), "{text}");
        assert!(validates(name, &[desk.path("file.yaml")]).unwrap_err().contains("Schema validation errors"), "{text}");
    }
}
