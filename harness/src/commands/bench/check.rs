//! `bench check`: tries the link and the reset, and shows each output. It moves no input from its initial value.

use std::time::Instant;

use serde::Serialize;
use serde_json::json;
use tappet_adapters::{BenchFile, Group, Level, Setup};
use tappet_model::Model;
use tappet_objectives::suite::Catalogue;
use tappet_station::printable;

use super::notes;
use super::oracle::{Oracle, meaning};
use super::runner::Runner;
use crate::console::Console;
use crate::exit::{Error, Exit, Result};

#[derive(Serialize)]
struct Row {
    output: String,
    shows: String,
    expected: String,
}

pub fn check(console: &Console, file: &BenchFile, model: &Model) -> Result<Exit> {
    let (setup, catalogue) = (Setup::new(file, model)?, Catalogue::default());
    let (oracle, map) = (Oracle::new(model, &catalogue, file)?, setup.map());
    let (mut runner, began) = (Runner::new(model, &setup, &oracle)?, Instant::now());
    let links = setup.links().join(" ");
    runner
        .reset()
        .map_err(|cause| Error::new(Exit::NoVerdict, format!("the bench at {links} does not work: {cause}")))?;
    let (took, bench, initial) = (began.elapsed(), runner.bench(), model.initial_state());

    let row = |group: &Group| {
        let shown: Vec<Level> = group.wires.iter().filter_map(|&wire| bench.level(wire)).collect();
        let due: Vec<Level> = group.wires.iter().map(|&wire| map[wire].level(&initial)).collect();
        let names: Vec<&str> = group.variables.iter().map(|&variable| model[variable].name.as_str()).collect();
        let (shows, expected) = (meaning(model, map, group, &shown), meaning(model, map, group, &due));
        Row { output: names.join("/"), shows, expected }
    };
    let rows: Vec<Row> = map.groups().iter().filter(|group| !group.is_input).map(row).collect();
    let wrong = rows.iter().filter(|row| row.shows != row.expected).count();

    console.say(printable(&format!("{links} is {}", bench.identity())));
    console.say(format!("Connected and reset in {} ms", took.as_millis()));
    let width = rows.iter().map(|row| row.output.chars().count()).max().unwrap_or(0).min(40);
    for Row { output, shows, expected } in &rows {
        let remark = if shows == expected { String::new() } else { format!("  WRONG: expected {expected}") };
        console.say(printable(&format!("  {output:width$}  {shows}{remark}")));
    }
    notes::limits(console, &setup, oracle.sight(), &catalogue);
    console.say(format!("{} outputs, {wrong} wrong after the reset", rows.len()));
    console.json(&json!({
        "device": bench.identity(),
        "reset_ms": took.as_millis() as u64,
        "outputs": rows,
        "wrong": wrong,
        "not_observed": oracle.sight().not_observed,
    }))?;
    Ok(if wrong == 0 { Exit::Well } else { Exit::AtFault })
}
