//! A station as its file states it: names with their places, not yet resolved.

#![allow(missing_docs, reason = "a row's fields are those of the station file")]

use std::time::Duration;

use crate::own::OwnRow;
use crate::{
    Assumption, Attribute, Course, Direction, End, Lie, Route, SectionId, SignalKind, Source, Span, Station, TablePart,
};

/// Metres that must be kept clear past a route's destination, unless the station says otherwise.
pub(crate) const SAFETY_DISTANCE: f64 = 50.0;

/// A value and where the file has it.
#[derive(Clone, Debug)]
pub struct Placed<T> {
    pub value: T,
    pub span: Span,
}

pub type Name = Placed<String>;

#[derive(Clone, Debug)]
pub struct SectionRow {
    pub name: Name,
    pub is_point: bool,
    pub neighbours: Vec<(End, Name)>,
    pub length: Placed<f64>,
    pub one_way: Option<Direction>,
    pub is_derailer: bool,
    pub worked_by: Option<Name>,
    pub course: Option<Course>,
}

impl SectionRow {
    pub fn new(name: Name, is_point: bool, neighbours: Vec<(End, Name)>, length: Placed<f64>) -> Self {
        Self { name, is_point, neighbours, length, one_way: None, is_derailer: false, worked_by: None, course: None }
    }
}

/// Something that is made of elements of track: a train detection section, a crossing or a level crossing.
#[derive(Clone, Debug)]
pub struct GroupRow {
    pub name: Name,
    pub track: Vec<Name>,
}

#[derive(Clone, Debug)]
pub struct SignalRow {
    pub name: Name,
    pub section: Name,
    pub direction: Direction,
    pub distance: Placed<f64>,
    pub kind: SignalKind,
}

#[derive(Clone, Debug)]
pub struct RouteRow {
    pub name: Name,
    pub source: Name,
    pub destination: Name,
    /// The path and the overlap may each name elements of track or train detection sections.
    pub path: Vec<Name>,
    pub overlap: Vec<Name>,
    pub points: Vec<(Name, Lie)>,
    pub signals: Vec<Name>,
    pub conflicts: Vec<Name>,
    pub times: Times,
    /// A route from a shunting signal is one even without this.
    pub is_shunting: bool,
    pub level_crossings: Vec<Name>,
}

impl RouteRow {
    /// A row whose other cells are empty.
    pub fn new(name: Name, source: Name, destination: Name) -> Self {
        let (path, overlap, points, signals, conflicts, times, is_shunting, level_crossings) = Default::default();
        Self {
            name,
            source,
            destination,
            path,
            overlap,
            points,
            signals,
            conflicts,
            times,
            is_shunting,
            level_crossings,
        }
    }
}

/// The times that a route has of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Times {
    pub approach: Option<Duration>,
    pub overlap: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct TrainRow {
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
    /// 1, or 2 if the file may have what format 1 lacks.
    pub(crate) format: u8,
    /// Linear sections, then points, then derailers.
    pub(crate) sections: Vec<SectionRow>,
    /// Signals, then buffer stops, then edges.
    pub(crate) signals: Vec<SignalRow>,
    /// An element that is in none of these, and not `undetected`, is a train detection section by itself.
    pub(crate) detection: Vec<GroupRow>,
    pub(crate) undetected: Vec<Name>,
    pub(crate) crossings: Vec<GroupRow>,
    pub(crate) level_crossings: Vec<GroupRow>,
    pub(crate) safety_distance: f64,
    pub(crate) assumed: Vec<Assumption>,
    pub(crate) work_out: Vec<TablePart>,
    pub(crate) routes: Vec<RouteRow>,
    pub(crate) trains: Vec<TrainRow>,
    pub(crate) own_elements: Vec<OwnRow>,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) notes: Vec<String>,
    pub(crate) import_notes: Vec<String>,
}

impl StationFile {
    /// A layout with no table.
    pub(crate) fn new(source: &Source, name: String, sections: Vec<SectionRow>, signals: Vec<SignalRow>) -> Self {
        let (routes, trains, notes, import_notes) = Default::default();
        let (detection, undetected, crossings, level_crossings, assumed, work_out) = Default::default();
        Self {
            source: source.clone(),
            table_source: source.clone(),
            name,
            format: 1,
            sections,
            signals,
            detection,
            undetected,
            crossings,
            level_crossings,
            safety_distance: SAFETY_DISTANCE,
            assumed,
            work_out,
            routes,
            trains,
            own_elements: Vec::new(),
            attributes: Vec::new(),
            notes,
            import_notes,
        }
    }

    /// What the reader assumed or ignored.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What the station has that its source did not state.
    pub fn assumed(&self) -> &[Assumption] {
        &self.assumed
    }

    /// How many train detection sections the station has.
    pub fn detection_count(&self) -> usize {
        crate::rules::layout_of(self).detection.len()
    }

    /// Sets how many metres must be kept clear past a route's destination.
    pub fn with_safety_distance(mut self, metres: f64) -> Self {
        self.safety_distance = metres;
        self
    }

    /// The oldest format that the station can be written in.
    pub(crate) fn format_needed(&self) -> u8 {
        let is_new = |row: &RouteRow| row.is_shunting || !row.level_crossings.is_empty();
        let has_new_rows = self.routes.iter().any(is_new) || !self.attributes.is_empty();
        if self.safety_distance != SAFETY_DISTANCE || has_new_rows { 2 } else { self.format }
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
            is_derailer: section.is_derailer,
            worked_by: section.worked_by.map(|it| unplaced(&self[it].name)),
            course: section.course.clone(),
        });
        let signals = self.signals.iter().map(|signal| SignalRow {
            name: unplaced(&signal.name),
            section: unplaced(&self[signal.section].name),
            direction: signal.direction,
            distance: unplaced(&signal.distance),
            kind: signal.kind,
        });
        let layout = StationFile::new(&Source::new("", ""), self.name.clone(), sections.collect(), signals.collect());
        let trains = self.trains.iter().map(|train| TrainRow {
            name: unplaced(&train.name),
            path: train.path.iter().map(|&id| unplaced(&self[id].name)).collect(),
        });
        let group = |name: &String, track: &[SectionId]| GroupRow {
            name: unplaced(name),
            track: track.iter().map(|&id| unplaced(&self[id].name)).collect(),
        };
        let shared = self.detection.iter().filter(|it| it.track.len() > 1 || self[it.track[0]].name != it.name);
        let undetected = self.sections.iter().filter(|it| it.detection.is_none());
        let own_elements =
            self.own_elements.iter().map(|it| OwnRow { kind: it.kind.clone(), name: unplaced(&it.name) });
        StationFile {
            format: self.format,
            routes: self.routes.iter().map(|route| self.row(route)).collect(),
            trains: trains.collect(),
            own_elements: own_elements.collect(),
            attributes: self.attributes.clone(),
            detection: shared.map(|it| group(&it.name, &it.track)).collect(),
            undetected: undetected.map(|it| unplaced(&it.name)).collect(),
            crossings: self.crossings.iter().map(|it| group(&it.name, &it.track)).collect(),
            level_crossings: self.level_crossings.iter().map(|it| group(&it.name, &it.track)).collect(),
            safety_distance: self.safety_distance,
            // Format 1 has no place for them, and the evidence has the import's notes.
            assumed: if self.format == 1 { Vec::new() } else { self.assumed.clone() },
            ..layout
        }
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
            is_shunting: route.is_shunting,
            level_crossings: route.level_crossings.iter().map(|&id| unplaced(&self[id].name)).collect(),
        }
    }
}

/// A value that no file has yet.
pub fn unplaced<T: Clone>(value: &T) -> Placed<T> {
    Placed { value: value.clone(), span: 0..0 }
}
