//! The ticked control table: each entry of the station's table, with the steps that checked it.
//!
//! An entry has passed only if a step of a passed test showed the device keeping to that very entry, and no check of it is open.

mod by_model;
mod by_principles;
mod layout;
mod route_pairs;

use std::borrow::Cow;
use std::collections::HashMap;

use serde::Serialize;
use tappet_station::Station;

use crate::results::{Row, RunResults, Status, Trace};
use crate::schematic::StationView;

pub(crate) use layout::course;

/// How an entry stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) enum Mark {
    Passed,
    Failed,
    InPart,
    NotTested,
}

impl Mark {
    pub const ALL: [Self; 4] = [Self::Passed, Self::Failed, Self::InPart, Self::NotTested];

    pub fn word(self) -> &'static str {
        ["passed", "failed", "tested in part", "not tested"][self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Passed => "Every check of the entry came about on the device, in tests that passed as a whole.",
            Self::Failed => "The device did not keep to the entry.",
            Self::InPart => "Some checks of the entry passed, and others are open.",
            Self::NotTested => "No step of a passed test shows the device keeping to the entry.",
        }
    }

    /// A sign that needs no colour.
    pub fn sign(self) -> char {
        ['\u{2713}', '\u{2715}', '\u{25d0}', '\u{25cb}'][self as usize]
    }
}

/// A column of the table. The last is only in the sheet of route against route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Column {
    Signal,
    Points,
    Path,
    Overlap,
    Protection,
    Crossings,
    Conflicts,
    Times,
    Together,
}

impl Column {
    pub const ALL: [Self; 9] = [
        Self::Signal,
        Self::Points,
        Self::Path,
        Self::Overlap,
        Self::Protection,
        Self::Crossings,
        Self::Conflicts,
        Self::Times,
        Self::Together,
    ];

    /// Its name in an address.
    pub fn key(self) -> &'static str {
        self.names().0
    }

    pub fn heading(self) -> &'static str {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Signal => ("signal", "Entry signal"),
            Self::Points => ("points", "Points"),
            Self::Path => ("path", "Path clear"),
            Self::Overlap => ("overlap", "Overlap clear"),
            Self::Protection => ("signals", "Signals at stop"),
            Self::Crossings => ("crossings", "Level crossings"),
            Self::Conflicts => ("conflicts", "Conflicting routes"),
            Self::Times => ("times", "Times"),
            Self::Together => ("together", "Set together with"),
        }
    }
}

/// One situation in which a test was to try an entry.
#[derive(Clone)]
pub(crate) struct Check<'d> {
    /// The instance of a requirement, or the seeded fault.
    pub instance: Cow<'d, str>,
    pub situation: Cow<'d, str>,
    pub status: Status,
    pub reason: &'d str,
    /// The test, and the position of the step.
    pub place: Option<(usize, usize)>,
    /// Whether a device that lacked the entry would fail it. The others show the rest, such as that a lock ends.
    is_telling: bool,
}

impl<'d> Check<'d> {
    fn of(trace: &Trace<'d>, row: &Row<'d>, is_telling: bool) -> Self {
        let (instance, situation) = (trace.instances[row.instance].name.into(), row.situation.into());
        Self { instance, situation, status: row.status, reason: row.reason, place: row.place, is_telling }
    }

    /// Its situation, unless that only says the name of its seeded fault again.
    pub fn situation_apart(&self) -> &str {
        if self.situation.ends_with(&*self.instance) {
            "a device with this fault would fail here"
        } else {
            &self.situation
        }
    }

    /// The same for a failure that is not this entry's.
    fn blocked(self) -> Self {
        match self.status {
            Status::Failed => Self { status: Status::Blocked, reason: "its test failed", ..self },
            _ => self,
        }
    }
}

/// What a route's row says of one element, or one of its times.
pub(crate) struct Entry<'d> {
    pub column: Column,
    pub element: String,
    /// Such as `t11 minus`.
    pub label: String,
    /// Failures come first, then those that are open.
    pub checks: Vec<Check<'d>>,
    pub mark: Mark,
    /// What keeps it from having passed, apart from its checks.
    pub shortfall: Option<&'static str>,
    /// Whether one of its checks rests on a pass that is carried over from earlier evidence.
    pub is_carried: bool,
}

impl Entry<'_> {
    fn conclude(&mut self, results: &RunResults, why_unchecked: &'static str) {
        self.checks.sort_by_key(|it| (it.status, !it.is_telling, it.place));
        let is_shown = self.checks.iter().any(|it| it.is_telling && it.status == Status::Passed);
        self.mark = match self.checks.first().map(|it| it.status) {
            Some(Status::Failed) => Mark::Failed,
            _ if !is_shown => Mark::NotTested,
            Some(worst) if worst.is_open() || self.shortfall.is_some() => Mark::InPart,
            _ => Mark::Passed,
        };
        let is_redundant = self.checks.iter().any(|it| it.status == Status::Equivalent);
        if self.mark == Mark::NotTested && !self.checks.iter().any(|it| it.status.is_open()) {
            let why = "It is proved that no test could tell if the device lacked it: other entries imply it, or \
                       its situation cannot arise.";
            self.shortfall = self.shortfall.or(Some(if is_redundant { why } else { why_unchecked }));
        }
        let mut passes = self.checks.iter().filter(|it| it.status == Status::Passed).filter_map(|it| it.place);
        self.is_carried = self.mark != Mark::Failed && passes.any(|(case, _)| results.cases[case].carried().is_some());
    }

    /// The test and step that decide its mark, if one does.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.checks.first()?.place
    }

    /// Such as `route 2a, overlap t13`.
    pub fn name(&self, route: &str) -> String {
        let noun = match self.column {
            Column::Signal => "entry signal ",
            Column::Points => "point ",
            Column::Path => "path ",
            Column::Overlap => "overlap ",
            Column::Protection => "signal ",
            Column::Crossings => "crossing ",
            Column::Conflicts => "against route ",
            Column::Times => "",
            Column::Together => "with route ",
        };
        format!("route {route}, {noun}{}", self.label)
    }

    /// What the table demands of the device, as a sentence.
    pub fn demand(&self, route: &str) -> String {
        let Self { element, label, .. } = self;
        match self.column {
            Column::Signal => format!("Signal {element} clears for route {route} when it is asked for, and only then."),
            Column::Points => format!("Route {route} sets, detects and holds point {label}."),
            Column::Path => format!("Route {route} needs section {element} of its path to be clear."),
            Column::Overlap => format!("Route {route} needs section {element} of its overlap to be clear."),
            Column::Protection => format!("Route {route} needs signal {element} to be at stop."),
            Column::Crossings => format!("Route {route} closes, detects and holds level crossing {element}."),
            Column::Conflicts => format!("Route {route} is not given while route {element} is held."),
            Column::Times => format!("Route {route} stays held for its time, and no longer: {label}."),
            Column::Together => format!("Route {route} can be set after route {element}, while that stays set."),
        }
    }
}

pub(crate) struct RouteRow<'d> {
    /// In the order of their columns.
    pub entries: Vec<Entry<'d>>,
    /// Failed if any failure bears on the route, and passed if all of its entries have.
    pub mark: Mark,
}

impl<'d> RouteRow<'d> {
    pub fn column(&self, column: Column) -> impl Iterator<Item = &Entry<'d>> {
        self.entries.iter().filter(move |it| it.column == column)
    }
}

/// A row for each of the station's routes.
pub(crate) struct ControlTable<'d> {
    pub rows: Vec<RouteRow<'d>>,
}

impl<'d> ControlTable<'d> {
    pub fn new(results: &'d RunResults, trace: &Trace<'d>, view: &StationView) -> Self {
        let mut sheet = Sheet::new(view, results.is_closed_loop());
        let why_unchecked = match results.is_closed_loop() {
            true => by_principles::tick(&mut sheet, results, trace),
            false => by_model::tick(&mut sheet, results, trace, view),
        };
        let mut is_blamed = vec![false; sheet.rows.len()];
        for instance in trace.instances.iter().filter(|it| it.status == Status::Failed) {
            if trace.requirements[instance.requirement].fault_kind.is_none() {
                instance.elements.iter().take(1).filter_map(|it| sheet.route(it)).for_each(|at| is_blamed[at] = true);
            }
        }
        let row = |(mut entries, is_blamed): (Vec<Entry<'d>>, bool)| {
            entries.sort_by_key(|it| it.column);
            entries.iter_mut().for_each(|it| it.conclude(results, why_unchecked));
            let own = || entries.iter().filter(|it| it.column != Column::Together).map(|it| it.mark);
            let mark = match () {
                () if is_blamed || entries.iter().any(|it| it.mark == Mark::Failed) => Mark::Failed,
                () if own().all(|it| it == Mark::Passed) => Mark::Passed,
                () if own().all(|it| it == Mark::NotTested) => Mark::NotTested,
                () => Mark::InPart,
            };
            RouteRow { entries, mark }
        };
        Self { rows: sheet.rows.into_iter().zip(is_blamed).map(row).collect() }
    }

    /// Every entry with the position of its route, those of routes that are set together too.
    pub fn entries(&self) -> impl Iterator<Item = (usize, &Entry<'d>)> {
        self.rows.iter().enumerate().flat_map(|(route, row)| row.entries.iter().map(move |entry| (route, entry)))
    }

    /// The table's columns that have an entry.
    pub fn columns(&self) -> Vec<Column> {
        let is_used = |&column: &Column| self.entries().any(|(_, it)| it.column == column);
        Column::ALL.into_iter().filter(|&it| it != Column::Together).filter(is_used).collect()
    }

    /// How many of the table's entries have a mark.
    pub fn count(&self, mark: Mark) -> usize {
        self.entries().filter(|(_, it)| it.column != Column::Together && it.mark == mark).count()
    }

    /// A route's row in the sheet of route against route: for each of the station's routes, the entry for it.
    pub fn against(&self, station: &Station, route: usize) -> Vec<Option<&Entry<'d>>> {
        let pairs =
            self.rows[route].entries.iter().filter(|it| matches!(it.column, Column::Conflicts | Column::Together));
        let by_name: HashMap<&str, &Entry> = pairs.map(|it| (&*it.element, it)).collect();
        station.routes().iter().map(|other| by_name.get(&*other.name).copied()).collect()
    }
}

/// The entries while their checks are gathered.
struct Sheet<'d, 's> {
    station: &'s Station,
    routes: HashMap<&'s str, usize>,
    rows: Vec<Vec<Entry<'d>>>,
    /// The positions in its row of the entries that are judged by a route, a column and an element with wires. Coupled
    /// points are several entries, and are judged by their one machine.
    places: HashMap<(usize, Column, &'s str), Vec<usize>>,
}

impl<'d, 's> Sheet<'d, 's> {
    fn route(&self, name: &str) -> Option<usize> {
        self.routes.get(name).copied()
    }

    fn push(
        &mut self,
        route: usize,
        column: Column,
        [element, judged_by]: [&'s str; 2],
        label: String,
    ) -> &mut Entry<'d> {
        let (row, element, checks) = (&mut self.rows[route], element.to_owned(), Vec::new());
        self.places.entry((route, column, judged_by)).or_default().push(row.len());
        row.push_mut(Entry {
            column,
            element,
            label,
            checks,
            mark: Mark::NotTested,
            shortfall: None,
            is_carried: false,
        })
    }

    /// Gives a check to the entries for an element, if the row has any.
    fn add(&mut self, route: usize, column: Column, element: &str, check: Check<'d>) {
        let places: &HashMap<(usize, Column, &str), Vec<usize>> = &self.places;
        for &at in places.get(&(route, column, element)).into_iter().flatten() {
            self.rows[route][at].checks.push(check.clone());
        }
    }

    /// Adds a check that a route can be set while another is, unless the table has them in conflict.
    fn add_together(&mut self, route: usize, other: usize, check: Check<'d>) {
        let name = &*self.station.routes()[other].name;
        if ![Column::Together, Column::Conflicts].iter().any(|&it| self.places.contains_key(&(route, it, name))) {
            self.push(route, Column::Together, [name; 2], name.to_owned());
        }
        self.add(route, Column::Together, name, check);
    }
}
