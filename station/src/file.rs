//! A station as its file states it: names with their places, not yet resolved.

use crate::{Alternatives, Checked, Diagnostic, Direction, End, Lie, Route, Source, Span, Station, formats, rules};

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

    /// Reads Tappet's YAML, railML 2 or 3, or RobustRailS XML, told apart by their content. Of railML it takes the layout.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Self::usable(formats::parse(source, false)?)
    }

    /// Reads railML 3, with the routes of its interlocking part as the table.
    pub fn parse_with_railml_routes(source: &Source) -> Result<Self, Diagnostic> {
        Self::usable(formats::parse(source, true)?)
    }

    fn usable(mut file: Self) -> Result<Self, Diagnostic> {
        file.notes.extend(file.source.note());
        let source = &file.source;
        if file.sections.is_empty() {
            return Err(Diagnostic::error("the station has no sections").at(source, 0..0));
        }
        let sections = file.sections.iter().map(|row| &row.name);
        let names = sections.chain(file.signals.iter().map(|row| &row.name));
        let names = names.chain(file.trains.iter().map(|row| &row.name));
        match names.chain(file.routes.iter().map(|row| &row.name)).find(|name| name.value.is_empty()) {
            Some(name) => Err(Diagnostic::error("an id is empty").at(source, name.span.clone())),
            None => Ok(file),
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

    /// Applies every static rule. A file with no table is given a generated one, with alternatives.
    pub fn check(&self) -> Checked {
        rules::check(self, (!self.has_table()).then_some(Alternatives::All))
    }

    /// Like [`check`](Self::check), but with a generated table in place of any that the file has.
    pub fn generate_table(&self, alternatives: Alternatives) -> Checked {
        rules::check(self, Some(alternatives))
    }

    /// The same data as a YAML station file.
    pub fn to_yaml(&self) -> String {
        formats::write_yaml(self)
    }
}

impl Station {
    /// The station as a YAML station file.
    pub fn to_yaml(&self) -> String {
        self.to_file().to_yaml()
    }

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
        }
    }
}

fn unplaced<T: Clone>(value: &T) -> Placed<T> {
    Placed { value: value.clone(), span: 0..0 }
}
