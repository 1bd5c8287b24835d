//! A station as its file states it: names with their places, not yet resolved.

use std::time::Duration;

use crate::{Direction, End, Lie, Route, Source, Span, Station};

/// A value and where the file has it.
#[derive(Clone, Debug)]
pub(crate) struct Placed<T> {
    pub value: T,
    pub span: Span,
}

pub(crate) type Name = Placed<String>;

#[derive(Clone, Debug)]
pub(crate) struct SectionRow {
    pub name: Name,
    pub is_point: bool,
    pub neighbours: Vec<(End, Name)>,
    pub length: Placed<f64>,
    pub one_way: Option<Direction>,
}

#[derive(Clone, Debug)]
pub(crate) struct SignalRow {
    pub name: Name,
    pub section: Name,
    pub direction: Direction,
    pub distance: Placed<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct RouteRow {
    pub name: Name,
    pub source: Name,
    pub destination: Name,
    pub path: Vec<Name>,
    pub overlap: Vec<Name>,
    pub points: Vec<(Name, Lie)>,
    pub signals: Vec<Name>,
    pub conflicts: Vec<Name>,
    pub times: Times,
}

/// The times that a route has of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Times {
    pub approach: Option<Duration>,
    pub overlap: Option<Duration>,
}

#[derive(Clone, Debug)]
pub(crate) struct TrainRow {
    pub name: Name,
    pub path: Vec<Name>,
}

/// A station file that has been read, but not checked.
#[derive(Clone, Debug)]
pub struct StationFile {
    pub(crate) source: Source,
    /// Where the routes are, which may be another file.
    pub(crate) table_source: Source,
    pub(crate) name: String,
    /// Linear sections before points.
    pub(crate) sections: Vec<SectionRow>,
    pub(crate) signals: Vec<SignalRow>,
    pub(crate) routes: Vec<RouteRow>,
    pub(crate) trains: Vec<TrainRow>,
    pub(crate) notes: Vec<String>,
    pub(crate) import_notes: Vec<String>,
}

impl StationFile {
    /// A layout with no table.
    pub(crate) fn new(source: &Source, name: String, sections: Vec<SectionRow>, signals: Vec<SignalRow>) -> Self {
        let (routes, trains, notes, import_notes) = Default::default();
        Self {
            source: source.clone(),
            table_source: source.clone(),
            name,
            sections,
            signals,
            routes,
            trains,
            notes,
            import_notes,
        }
    }

    /// What the reader assumed or ignored.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether the file has an interlocking table of its own.
    pub fn has_table(&self) -> bool {
        !self.routes.is_empty()
    }
}

impl Station {
    /// The station with its table, ready to be written in any format.
    pub fn to_file(&self) -> StationFile {
        let sections = self.sections.iter().map(|section| SectionRow {
            name: unplaced(&section.name),
            is_point: section.is_point,
            neighbours: section.neighbours.iter().map(|&(end, other)| (end, unplaced(&self[other].name))).collect(),
            length: unplaced(&section.length),
            one_way: section.one_way,
        });
        let signals = self.signals.iter().map(|signal| SignalRow {
            name: unplaced(&signal.name),
            section: unplaced(&self[signal.section].name),
            direction: signal.direction,
            distance: unplaced(&signal.distance),
        });
        let layout = StationFile::new(&Source::new("", ""), self.name.clone(), sections.collect(), signals.collect());
        let trains = self.trains.iter().map(|train| TrainRow {
            name: unplaced(&train.name),
            path: train.path.iter().map(|&id| unplaced(&self[id].name)).collect(),
        });
        let routes = self.routes.iter().map(|route| self.row(route)).collect();
        StationFile { routes, trains: trains.collect(), ..layout }
    }

    fn row(&self, route: &Route) -> RouteRow {
        RouteRow {
            name: unplaced(&route.name),
            source: unplaced(&self[route.source].name),
            destination: unplaced(&self[route.destination].name),
            path: route.path.iter().map(|&id| unplaced(&self[id].name)).collect(),
            overlap: route.overlap.iter().map(|&id| unplaced(&self[id].name)).collect(),
            points: route.points.iter().map(|&(id, lie)| (unplaced(&self[id].name), lie)).collect(),
            signals: route.signals.iter().map(|&id| unplaced(&self[id].name)).collect(),
            conflicts: route.conflicts.iter().map(|&id| unplaced(&self[id].name)).collect(),
            times: Times { approach: route.approach_time, overlap: route.overlap_time },
        }
    }
}

fn unplaced<T: Clone>(value: &T) -> Placed<T> {
    Placed { value: value.clone(), span: 0..0 }
}
