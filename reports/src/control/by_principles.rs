//! Which checks of a run in closed loop are of which entry. The principles of `conventional` are stated entry by entry, so
//! an objective's instance mostly says: `CP-03(2a, t11)` is of section t11 in the row of route 2a.
//!
//! Times and pairs of routes are known by the words of their situations in `conventional`'s tests. Other words tick nothing.

use std::collections::{HashMap, HashSet};

use tappet_model::procedure::Action;

use super::{Check, Column, Sheet};
use crate::results::{Row, RunResults, Status, Trace};

/// The situations after which a route's timer must have ended, by the words that follow one of [`RELEASED`].
const AFTER_TIMER: [(&str, &str); 4] = [
    ("approach locking", "approach"),
    ("a short train", "overlap"),
    ("a long train", "overlap"),
    ("a train that halts", "overlap"),
];
/// What stands between a route and its life in the situations in which it must have let go. Stored suites have the second.
const RELEASED: [&str; 2] = [" is released after ", " is at rest after "];
/// The situations in which a route is asked for beside another, by the words that follow `route 2a`.
const BESIDE: [&str; 2] = [" is given", ", which leads to it, is given"];
/// The situation of an objective that was given to an instance which no test is for.
const UNAIMED: &str = "its premise holds, in a test that is for something else";
const UNTIMED: &str =
    "No test in this evidence times it. That takes a point or a conflicting route that nothing else keeps out.";
const ONLY_EARLY: &str = "No test shows that the route lets go once this time is over.";

/// Gives what to say of an entry with no check.
pub(super) fn tick<'d>(sheet: &mut Sheet<'d, '_>, results: &'d RunResults, trace: &Trace<'d>) -> &'static str {
    let rows = || trace.rows.iter().filter(|row| trace.requirement_of(row).fault_kind.is_none());
    let met = rows().filter(|row| row.status == Status::Passed).map(|row| row.instance).collect();
    let intentions = results.suites.iter().flat_map(|suite| &suite.catalogue.intentions);
    let start_stopwatch = intentions.filter(|it| starts_stopwatch(&it.actions)).map(|it| &*it.name).collect();
    let mut ticker = Ticker { sheet, results, trace, met, start_stopwatch, timed_with: HashMap::new() };
    rows().for_each(|row| ticker.safety(row));
    rows().for_each(|row| ticker.availability(row));
    for entry in sheet.rows.iter_mut().flatten().filter(|it| it.column == Column::Times) {
        if entry.checks.is_empty() {
            entry.shortfall = entry.shortfall.or(Some(UNTIMED));
        } else if entry.checks.iter().all(|it| it.is_telling) {
            entry.shortfall = Some(ONLY_EARLY);
        }
    }
    "No test in this evidence sets out to check it."
}

fn starts_stopwatch<E, C>(actions: &[Action<E, C>]) -> bool {
    actions.iter().any(|action| match action {
        Action::Stopwatch => true,
        Action::If { then, otherwise, .. } => starts_stopwatch(then) || starts_stopwatch(otherwise),
        _ => false,
    })
}

/// The route that holds and what it holds, if an instance says that a point or another route is kept out.
fn hold<'e>(id: &str, elements: &'e [String]) -> Option<(&'e str, &'e str)> {
    match (id, elements) {
        ("CP-07", [route, held]) | ("CP-05", [held, route]) => Some((route, held)),
        _ => None,
    }
}

struct Ticker<'t, 'd, 's> {
    sheet: &'t mut Sheet<'d, 's>,
    results: &'d RunResults,
    trace: &'t Trace<'d>,
    /// The instances of which some objective has passed.
    met: HashSet<usize>,
    /// The intentions in which a route's timer starts, by name.
    start_stopwatch: HashSet<&'d str>,
    /// For a route and one of its timers, the points and routes that were tried just before its earliest end.
    timed_with: HashMap<(usize, &'static str), Vec<&'d str>>,
}

impl<'d> Ticker<'_, 'd, '_> {
    fn safety(&mut self, row: &Row<'d>) {
        let (trace, instance) = (self.trace, &self.trace.instances[row.instance]);
        let id = trace.requirement_of(row).id;
        // A protecting signal that stays at stop unasked shows little. The check is that the route heeds its lamp.
        let is_telling = row.situation != UNAIMED && !instance.name.starts_with("CP-04.commanded");
        let columns: &[Column] = match id {
            "CP-01" | "CP-09" => return self.signal(row),
            "CP-02" | "CP-07" => &[Column::Points],
            "CP-03" => &[Column::Path, Column::Overlap],
            "CP-04" => &[Column::Protection],
            "CP-05" => &[Column::Conflicts],
            "CP-08" => &[Column::Crossings],
            _ => return,
        };
        let [route, element] = instance.elements else { return };
        let Some(route) = self.sheet.route(route) else { return };
        columns.iter().for_each(|&it| self.sheet.add(route, it, element, Check::of(trace, row, is_telling)));
        if let Some((holder, held)) = hold(id, instance.elements) {
            self.earliest_end(row, holder, held);
        }
    }

    /// A check of a signal is of the route that its test had last asked for or cancelled there, or else of all from it.
    fn signal(&mut self, row: &Row<'d>) {
        let (trace, station) = (self.trace, self.sheet.station);
        let [signal] = trace.instances[row.instance].elements else { return };
        let starts_there = |&route: &usize| station[station.routes()[route].source].name == *signal;
        let steps =
            row.place.into_iter().flat_map(|(case, step)| self.results.cases[case].spec.steps.iter().take(step + 1));
        let pressed = steps.flat_map(|step| &step.set).filter_map(|(input, _)| input.strip_suffix(".CTRL"));
        let routes = match pressed.filter_map(|name| self.sheet.route(name)).rfind(starts_there) {
            Some(route) => vec![route],
            None => (0..station.routes().len()).filter(starts_there).collect(),
        };
        routes.into_iter().for_each(|it| self.sheet.add(it, Column::Signal, signal, Check::of(trace, row, false)));
    }

    /// A hold that is tried just before a timer may end is a check of that time.
    fn earliest_end(&mut self, row: &Row<'d>, holder: &str, held: &'d str) {
        let names =
            |timer: &&str| row.situation.ends_with(&format!("earliest end of the {timer} time of route {holder}"));
        let Some((route, timer)) = self.sheet.route(holder).zip(["approach", "overlap"].into_iter().find(names)) else {
            return;
        };
        let (trace, lost_at) = (self.trace, self.hold_lost(row, holder));
        self.timed_with.entry((route, timer)).or_default().push(held);
        self.sheet.add(
            route,
            Column::Times,
            timer,
            match lost_at {
                Some(place) => {
                    let reason = "the route let go before the time was over";
                    Check { status: Status::Failed, reason, place: Some(place), ..Check::of(trace, row, true) }
                }
                None => Check::of(trace, row, true).blocked(),
            },
        );
    }

    /// Where a route let go between the start of its timer and an objective's step, if it did. If it holds that point or
    /// route at no other time either, the fault is not the timer's.
    fn hold_lost(&self, row: &Row, holder: &str) -> Option<(usize, usize)> {
        let (at, step) = row.place.filter(|_| self.met.contains(&row.instance))?;
        let case = &self.results.cases[at];
        let started = case.spec.steps[..step].iter().rposition(|it| self.start_stopwatch.contains(&*it.event))?;
        let mut failures = case.attempts.iter().filter_map(|attempt| attempt.failure());
        failures.find_map(|failure| {
            let mut broken =
                failure.instances.iter().map(|&it| &self.trace.instances[self.trace.places[case.suite][it]]);
            let is_hold = broken.any(|it| {
                hold(self.trace.requirements[it.requirement].id, it.elements).is_some_and(|(route, _)| route == holder)
            });
            Some((at, failure.step.filter(|it| is_hold && (started..=step).contains(it))?))
        })
    }

    /// That a route is given, or a point obeys its key, is a check of the entry that could have kept it from that.
    fn availability(&mut self, row: &Row<'d>) {
        let (trace, id) = (self.trace, self.trace.requirement_of(row).id);
        let ("CP-10" | "CP-11", [element]) = (id, trace.instances[row.instance].elements) else { return };
        let route = self.sheet.route(element).filter(|_| id == "CP-10");
        // If it is never given at all, the other route is not at fault.
        let works_otherwise = self.met.contains(&row.instance);
        let of_other = |is_telling| match Check::of(trace, row, is_telling) {
            check if works_otherwise => check,
            check => check.blocked(),
        };
        let release =
            row.situation.strip_prefix("route ").and_then(|it| RELEASED.iter().find_map(|words| it.rsplit_once(words)));
        if let Some((name, life, other)) = release.and_then(|(name, life)| Some((name, life, self.sheet.route(name)?)))
        {
            match route {
                Some(route) => self.sheet.add(route, Column::Conflicts, name, of_other(false)),
                None => self.sheet.add(other, Column::Points, element, of_other(false)),
            }
            for (_, timer) in AFTER_TIMER.into_iter().filter(|(words, _)| *words == life) {
                if self.timed_with.get(&(other, timer)).is_some_and(|held| held.contains(&&**element)) {
                    self.sheet.add(other, Column::Times, timer, of_other(false));
                }
            }
        } else if let Some(route) = route {
            match self.other_route_given(row).filter(|&other| other != route) {
                Some(other) => self.sheet.add_together(route, other, of_other(true)),
                None => {
                    let station = self.sheet.station;
                    let (signal, is_telling) =
                        (&station[station.routes()[route].source].name, row.situation != UNAIMED);
                    self.sheet.add(route, Column::Signal, signal, Check::of(trace, row, is_telling));
                }
            }
        }
    }

    /// The route that must have been given on the device for an objective to count.
    fn other_route_given(&self, row: &Row) -> Option<usize> {
        let rest = row.situation.strip_prefix("route ")?;
        BESIDE.iter().find_map(|words| self.sheet.route(rest.strip_suffix(words)?))
    }
}
