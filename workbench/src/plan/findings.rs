//! Findings as the plan shows them. Each is about the element or route whose row it points into.

use serde::Serialize;
use tappet_station::Diagnostic;
use tappet_station::rows::{GroupRow, Name};

use super::Version;
use crate::edit::{Item, Kind};

#[derive(Serialize)]
pub(super) struct Finding {
    #[serde(flatten)]
    diagnostic: Diagnostic,
    item: Option<Item>,
}

/// The fix for a rule whose own fix speaks of the file's text.
fn fix_by_drawing(rule: &str) -> Option<&'static str> {
    Some(match rule {
        "P-02" => "draw track on from its open end, or delete it",
        "L-02" => "draw track from it to other track, or delete it",
        "L-01" | "L-03" | "P-01" | "P-04" => {
            "drag its open end onto the end that it is joined to, or draw track from it"
        }
        "M-01" => "select it and drag it to its track, or delete it",
        "X-02" => "select each track of the diamond, and give both the same train detection",
        _ => return None,
    })
}

pub(super) fn placed(version: &Version, findings: &[Diagnostic]) -> Vec<Finding> {
    let rows = &version.rows;
    let row = |name: &Name, item: Option<Item>| (version.source.position(name.span.start).0, item);
    let own = |kind: Kind| move |name: &Name| row(name, Some(Item::new(kind, &name.value)));
    // What is not drawn by itself is shown at its first element of track.
    let on_track = |group: &GroupRow| row(&group.name, group.track.first().map(|it| Item::new(Kind::Track, &it.value)));
    let mut starts: Vec<(usize, Option<Item>)> = (rows.sections.iter().map(|it| &it.name).map(own(Kind::Track)))
        .chain(rows.undetected.iter().map(own(Kind::Track)))
        .chain(rows.signals.iter().map(|it| &it.name).map(own(Kind::Signal)))
        .chain(rows.level_crossings.iter().map(|it| &it.name).map(own(Kind::LevelCrossing)))
        .chain(rows.routes.iter().map(|it| &it.name).map(own(Kind::Route)))
        .chain(rows.detection.iter().chain(&rows.crossings).map(on_track))
        .chain(rows.trains.iter().map(|it| row(&it.name, None)))
        .chain(rows.own_elements.iter().map(|it| row(&it.name, None)))
        .collect();
    starts.sort_by_key(|(line, _)| *line);
    let item = |diagnostic: &Diagnostic| {
        let (line, _) = diagnostic.position().filter(|_| diagnostic.is_in(&version.source))?;
        starts[..starts.partition_point(|(start, _)| *start <= line)].last()?.1.clone()
    };
    let with_fix = |diagnostic: &Diagnostic| match diagnostic.rule().and_then(fix_by_drawing) {
        Some(fix) => diagnostic.clone().help(fix),
        None => diagnostic.clone(),
    };
    findings.iter().map(|diagnostic| Finding { diagnostic: with_fix(diagnostic), item: item(diagnostic) }).collect()
}
