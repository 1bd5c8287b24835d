//! The plan as the page is told of it. `page/types.d.ts` has the same fields.

use serde_json::{Value, json};
use tappet_station::rows::{self, Name, RouteRow, Rows};
use tappet_station::{Diagnostic, Station};

use super::{Plan, findings};
use crate::edit::detection_of;
use crate::picture::{self, Picture};
use crate::{Options, Result};

/// The page lists so many findings, and counts the rest.
const MAX_FINDINGS: usize = 300;

fn names(list: &[Name]) -> Vec<&str> {
    list.iter().map(|it| it.value.as_str()).collect()
}

/// A row of the table. `lit` is that of the checked route, if the table can be checked.
fn route(row: &RouteRow, lit: Option<Value>) -> Value {
    let points = || row.points.iter().map(|(point, lie)| (&point.value, lie.to_string())).collect::<Vec<_>>();
    let lit =
        lit.unwrap_or_else(|| json!({ "path": names(&row.path), "overlap": names(&row.overlap), "points": points() }));
    json!({
        "name": row.name.value, "source": row.source.value, "destination": row.destination.value,
        "path": names(&row.path), "overlap": names(&row.overlap), "points": points(), "signals": names(&row.signals),
        "level_crossings": names(&row.level_crossings), "conflicts": names(&row.conflicts),
        "approach_time": row.times.approach.map(|it| it.as_secs_f64()),
        "overlap_time": row.times.overlap.map(|it| it.as_secs_f64()),
        "lit": lit,
    })
}

/// The rows of a table, which is the station's if that is given.
pub(crate) fn table(rows: &[RouteRow], station: Option<&Station>) -> Vec<Value> {
    let lit = |at: usize| station.and_then(|station| Some(picture::lit(station, station.routes().get(at)?)));
    rows.iter().enumerate().map(|(at, row)| route(row, lit(at))).collect()
}

/// What the page's form for each element shows, in the order of the picture's elements.
fn fields(rows: &Rows, layout: &Station) -> Vec<Value> {
    let track = rows.sections.iter().zip(layout.sections()).map(|(row, section)| {
        let name = &row.name.value;
        let ends = row.ends().iter().filter_map(|&end| Some((end.to_string(), &layout[section.neighbour(end)?].name)));
        let crossing = rows.crossings.iter().find(|it| it.track.iter().any(|it| it.value == *name));
        json!({
            "length": row.length.value, "detection": detection_of(rows, name), "neighbours": ends.collect::<Vec<_>>(),
            "worked_by": row.worked_by.as_ref().map(|it| &it.value), "crossing": crossing.map(|it| &it.name.value),
        })
    });
    let signals = rows.signals.iter().map(|it| json!({ "distance": it.distance.value, "track": [it.section.value] }));
    let crossings = rows.level_crossings.iter().map(|it| json!({ "track": names(&it.track) }));
    track.chain(signals).chain(crossings).collect()
}

impl Plan {
    pub fn view(&self, options: &dyn Options) -> Value {
        let (version, rows) = (&self.now, &self.now.rows);
        let checked = options.check(&version.file);
        let generated =
            checked.station.as_ref().filter(|_| rows.routes.is_empty()).map(|it| Rows::of(&it.to_file()).routes);
        let layout = rows::layout(&version.file);
        let mut elements = Picture::new(&layout).elements(&layout);
        elements.iter_mut().zip(fields(rows, &layout)).for_each(|(element, fields)| element["fields"] = fields);
        let findings = findings::placed(version, &checked.findings[..checked.findings.len().min(MAX_FINDINGS)]);
        let errors = checked.findings.iter().filter(|it| it.severity() == tappet_station::Severity::Error).count();
        json!({
            "revision": self.revision, "name": rows.name, "safety_distance": rows.safety_distance,
            "file": self.files.station.to_string_lossy(), "is_saved": self.is_saved(),
            "can_undo": !self.earlier.is_empty(), "can_redo": !self.undone.is_empty(),
            "made": self.made, "notes": self.notes, "file_notes": self.file_notes, "draft_failure": self.draft_failure,
            "application": options.application_name(), "bench": options.bench_name(),
            "elements": elements, "has_table": !rows.routes.is_empty(), "table_notes": checked.notes,
            "routes": table(generated.as_ref().unwrap_or(&rows.routes), checked.station.as_ref()),
            "findings": findings, "errors": errors, "warnings": checked.findings.len() - errors,
        })
    }

    /// How the station's own table differs from the generated one.
    pub fn differences(&self) -> Result<Value> {
        let unchecked = || Diagnostic::error("the table cannot be compared while it has these errors");
        let station = self.now.file.check().station.ok_or_else(unchecked)?;
        Ok(json!(station.differences(self.now.file.usual_alternatives())?))
    }
}
