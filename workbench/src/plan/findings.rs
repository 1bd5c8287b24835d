//! Which element or route each finding is about: the one whose row it points into.

use serde::Serialize;
use tappet_station::Diagnostic;
use tappet_station::rows::{GroupRow, Name};

use super::Version;
use crate::edit::{Item, Kind};

#[derive(Serialize)]
pub(super) struct Finding<'f> {
    #[serde(flatten)]
    diagnostic: &'f Diagnostic,
    item: Option<Item>,
}

pub(super) fn placed<'f>(version: &Version, findings: &'f [Diagnostic]) -> Vec<Finding<'f>> {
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
    findings.iter().map(|diagnostic| Finding { diagnostic, item: item(diagnostic) }).collect()
}
