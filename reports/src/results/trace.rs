//! From requirement through instance, objective, test and step to verdict, over all suites of the results.
//! Suites meet by a requirement's id, an instance's name and an objective's situation.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexMap;
use tappet_suite as suite;

use super::objective::{BenchView, ELSEWHERE, judge};
use super::{RunResults, Status, Tally};
use crate::journal::Listed;

/// The place of what is left out of the trace. Nothing in the results refers to it.
const UNTRACED: usize = usize::MAX;

pub(crate) struct Trace<'d> {
    pub requirements: Vec<TracedRequirement<'d>>,
    pub instances: Vec<Instance<'d>>,
    /// In the order of their instances.
    pub rows: Vec<Row<'d>>,
    /// For each suite, where its catalogue's instances are in `instances`.
    pub places: Vec<Vec<usize>>,
}

pub(crate) struct TracedRequirement<'d> {
    pub id: &'d str,
    pub text: &'d str,
    pub out_of_scope: Option<&'d str>,
    /// Set where this is no requirement, but a kind of fault that is seeded into the model.
    pub fault_kind: Option<&'d str>,
    pub status: Status,
    pub instances: Tally,
}

pub(crate) struct Instance<'d> {
    pub requirement: usize,
    pub name: &'d str,
    /// The ids of the elements that it is for.
    pub elements: &'d [String],
    pub status: Status,
}

/// An objective, or something else that decides how an instance stands.
pub(crate) struct Row<'d> {
    pub instance: usize,
    pub is_objective: bool,
    pub situation: &'d str,
    pub status: Status,
    pub reason: &'d str,
    /// The test, and the position of the step.
    pub place: Option<(usize, usize)>,
}

impl<'d> Trace<'d> {
    pub fn new(results: &'d RunResults) -> Self {
        let mut trace = Self::catalogues(results);
        trace.objectives(results);
        trace.faults(results);
        trace.roll_up();
        trace
    }

    fn catalogues(results: &'d RunResults) -> Self {
        let (mut requirements, mut instances, mut places) = (IndexMap::new(), IndexMap::new(), Vec::new());
        for (suite, catalogue) in results.suites.iter().map(|suite| &suite.catalogue).enumerate() {
            let is_traced = traced_instances(results, suite);
            let traced = catalogue.instances.iter().zip(&is_traced).filter(|(_, is_traced)| **is_traced);
            let with_instances: BTreeSet<usize> = traced.map(|(it, _)| it.requirement).collect();
            let mut positions = Vec::new();
            for (at, given) in catalogue.requirements.iter().enumerate() {
                if catalogue.only_monitored > 0 && !with_instances.contains(&at) {
                    positions.push(UNTRACED);
                    continue;
                }
                let entry = requirements.entry(given.id.as_str());
                positions.push(entry.index());
                let known = entry.or_insert(TracedRequirement {
                    id: &given.id,
                    text: "",
                    out_of_scope: None,
                    fault_kind: given.fault_kind.as_deref(),
                    status: Status::NotApplicable,
                    instances: Tally::default(),
                });
                known.out_of_scope = known.out_of_scope.or(given.out_of_scope.as_deref());
                if known.text.is_empty() {
                    known.text = &given.text;
                }
            }
            let place = |(it, is_traced): (&'d suite::Instance, bool)| match is_traced {
                true => instances.insert_full((positions[it.requirement], &*it.name), &*it.elements).0,
                false => UNTRACED,
            };
            places.push(catalogue.instances.iter().zip(is_traced).map(place).collect());
        }
        let instance =
            |((requirement, name), elements)| Instance { requirement, name, elements, status: Status::NoTest };
        let instances = instances.into_iter().map(instance).collect();
        Self { requirements: requirements.into_values().collect(), instances, rows: Vec::new(), places }
    }

    fn objectives(&mut self, results: &'d RunResults) {
        let benches: Vec<BenchView> = results.runs.iter().map(BenchView::new).collect();
        let (mut known, met) = (HashMap::new(), results.instances_met());
        for (suite, source) in results.suites.iter().enumerate() {
            // Long situations are cut short, so two objectives of an instance can read alike.
            let mut alike = HashMap::new();
            for (position, objective) in source.catalogue.objectives.iter().enumerate() {
                let instance = self.places[suite][objective.instance];
                let nth: &mut usize = alike.entry((instance, &objective.situation)).or_default();
                *nth += 1;
                let (status, reason, place) = judge(results, suite, position, &benches, &met);
                let situation = &objective.situation;
                let row = Row { instance, is_objective: true, situation, status, reason, place };
                let at = *known.entry((instance, &objective.situation, *nth)).or_insert(self.rows.len());
                match self.rows.get_mut(at) {
                    Some(earlier) if row.weight() > earlier.weight() => *earlier = row,
                    Some(_) => {}
                    None => self.rows.push(row),
                }
            }
        }
    }

    /// Violations, and failures that name an instance away from its own objectives.
    fn faults(&mut self, results: &'d RunResults) {
        let remark = |instance, situation, status, reason, place| Row {
            instance,
            is_objective: false,
            situation,
            status,
            reason,
            place,
        };
        let at_fault = |row: &&Row| row.status == Status::Failed;
        let mut told: BTreeSet<_> = self.rows.iter().filter(at_fault).map(|row| (row.instance, row.place)).collect();
        for (source, places) in results.suites.iter().zip(&self.places) {
            for (instance, &place) in source.catalogue.instances.iter().zip(places) {
                if let Some(reason) = instance.waived.as_deref().filter(|_| told.insert((place, None))) {
                    self.rows.push(remark(place, "", Status::Waived, reason, None));
                }
            }
            for violation in &source.catalogue.violations {
                let instance = places[violation.instance];
                if told.insert((instance, None)) {
                    let reason =
                        if violation.impossible { "it is impossible in the model" } else { "the model breaks it" };
                    self.rows.push(remark(instance, &violation.broken, Status::Violated, reason, None));
                }
            }
        }
        for (at, case) in results.cases.iter().enumerate() {
            for failure in case.attempts.iter().filter_map(|attempt| attempt.failure()) {
                let place = Some((at, failure.step.unwrap_or(0)));
                for instance in failure.instances.iter().map(|&instance| self.places[case.suite][instance]) {
                    if told.insert((instance, place)) {
                        self.rows.push(remark(instance, "", Status::Failed, "a failure bears on it", place));
                    }
                }
            }
        }
        let with_rows: BTreeSet<usize> = self.rows.iter().map(|row| row.instance).collect();
        let bare = (0..self.instances.len()).filter(|instance| !with_rows.contains(instance));
        self.rows.extend(bare.map(|instance| remark(instance, "", Status::NoTest, "it has no objective", None)));
    }

    fn roll_up(&mut self) {
        self.rows.sort_by_key(|row| (self.instances[row.instance].requirement, row.instance));
        for rows in self.rows.chunk_by(|a, b| a.instance == b.instance) {
            self.instances[rows[0].instance].status = rows.iter().map(|row| row.status).fold(rows[0].status, Ord::min);
        }
        let mut statuses = vec![Vec::new(); self.requirements.len()];
        self.instances.iter().for_each(|instance| statuses[instance.requirement].push(instance.status));
        for (requirement, statuses) in self.requirements.iter_mut().zip(statuses) {
            let unless_tested = requirement.out_of_scope.map_or(Status::NotApplicable, |_| Status::OutOfScope);
            requirement.status = statuses.iter().copied().min().unwrap_or(unless_tested);
            requirement.instances = statuses.into_iter().collect();
        }
    }

    pub fn requirement_of(&self, row: &Row) -> &TracedRequirement<'d> {
        &self.requirements[self.instances[row.instance].requirement]
    }

    /// How a requirement of the user's list stands, and each id that stands for it with its place, if the suite has it.
    pub fn overlay<'l>(&self, listed: &'l Listed) -> (Status, Vec<(&'l str, Option<usize>)>) {
        let find = |id: &str| self.requirements.iter().position(|known| known.id.eq_ignore_ascii_case(id));
        let own = find(&listed.id).map(|at| (listed.id.as_str(), Some(at)));
        let parts: Vec<_> = own.into_iter().chain(listed.covered_by.iter().map(|id| (id.as_str(), find(id)))).collect();
        let statuses = parts.iter().map(|(_, at)| at.map_or(Status::NoTest, |at| self.requirements[at].status));
        (statuses.min().unwrap_or(Status::NoTest), parts)
    }
}

/// For each instance of a suite, whether the trace has it. A principle that is only monitored beside scenarios has no
/// test of its own, so it is listed only where it is broken or waived.
fn traced_instances(results: &RunResults, suite: usize) -> Vec<bool> {
    let catalogue = &results.suites[suite].catalogue;
    let attempts = results.cases.iter().filter(|case| case.suite == suite).flat_map(|case| &case.attempts);
    let failed = attempts.filter_map(|attempt| attempt.failure()).flat_map(|failure| failure.instances.iter().copied());
    let violated = catalogue.violations.iter().map(|it| it.instance);
    let named: BTreeSet<usize> =
        failed.chain(violated).chain(catalogue.objectives.iter().map(|it| it.instance)).collect();
    let is_traced = |(at, it): (usize, &suite::Instance)| {
        at >= catalogue.only_monitored || it.waived.is_some() || named.contains(&at)
    };
    catalogue.instances.iter().enumerate().map(is_traced).collect()
}

impl Row<'_> {
    /// Where two suites speak of one objective: a test outweighs a proof, and of two tests the worse counts.
    fn weight(&self) -> (bool, bool, bool, std::cmp::Reverse<Status>) {
        let proved = matches!(self.status, Status::Infeasible | Status::Equivalent | Status::Harmless);
        (self.place.is_some(), proved, self.reason != ELSEWHERE, std::cmp::Reverse(self.status))
    }
}
