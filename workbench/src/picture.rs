//! The schematic as the page needs it: each element's shapes as the reports draw them, and the lines to point at.

use serde_json::{Value, json};
use tappet_reports::diagram::{Diagram, Look};
use tappet_station::{End, Route, SectionId, Station};

use crate::edit::Kind;

/// None if the station has no track.
pub(crate) struct Picture(Option<Diagram>);

impl Picture {
    pub fn new(station: &Station) -> Self {
        Self((!station.sections().is_empty()).then(|| Diagram::new(station)))
    }

    /// An element is a position among the track, then the signals, then the level crossings.
    pub fn svg(&self, station: &Station, element: usize, look: Option<Look>) -> String {
        self.0.as_ref().map(|diagram| diagram.svg(station, element, look)).unwrap_or_default()
    }

    pub fn elements(&self, station: &Station) -> Vec<Value> {
        let Some(diagram) = &self.0 else { return Vec::new() };
        let courses = diagram.courses(station);
        let track = station.sections().iter().zip(&courses).map(|(section, course)| {
            let noun = match (section.is_point, section.is_derailer) {
                (false, _) => "track",
                (true, false) => "point",
                (true, true) => "derailer",
            };
            let legs: Vec<_> = course.legs.iter().map(|(end, line)| (end.to_string(), line)).collect();
            json!({ "kind": Kind::Track, "name": section.name, "noun": noun, "at": course.centre, "legs": legs })
        });
        let signals = station.signals().iter().map(|signal| {
            let (at, way) = match *courses[signal.section.0].leg(End::Linear(signal.direction)) {
                [.., before, last] => (last, if last.0 < before.0 { "left" } else { "right" }),
                _ => (courses[signal.section.0].centre, "right"),
            };
            let noun = signal.kind.to_string();
            json!({ "kind": Kind::Signal, "name": signal.name, "noun": noun, "at": at, "way": way, "legs": [] })
        });
        let crossings = station.level_crossings().iter().map(|crossing| {
            let at = crossing.track.first().map(|it| courses[it.0].centre).unwrap_or_default();
            json!({ "kind": Kind::LevelCrossing, "name": crossing.name, "noun": "level crossing", "at": at, "legs": [] })
        });
        let drawn = |(at, mut element): (usize, Value)| {
            (element["svg"], element["frame"]) =
                (json!(diagram.svg(station, at, None)), json!(diagram.frame(station, at)));
            element
        };
        track.chain(signals).chain(crossings).enumerate().map(drawn).collect()
    }
}

/// The track that a route runs over, and the lies that it needs.
pub(crate) fn lit(station: &Station, route: &Route) -> Value {
    let names = |track: &[SectionId]| track.iter().map(|&it| station[it].name.clone()).collect::<Vec<_>>();
    let points: Vec<_> = route.points.iter().map(|&(point, lie)| (&station[point].name, lie.to_string())).collect();
    json!({ "path": names(&route.path), "overlap": names(&route.overlap), "points": points })
}
