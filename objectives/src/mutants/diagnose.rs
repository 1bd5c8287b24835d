//! Which seeded faults would make the controller do what a device did, and so which failures have one cause.
//!
//! A fault explains a wrong output if, with it, the controller takes that output through the values that the device
//! showed, and does nothing wrong that the device did not do: not earlier, not in that step, and not in a test that
//! passed. A diagnosis never changes a verdict.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use serde::Serialize;
use tappet_model::logic::members;
use tappet_model::{Change, Machine, Role, RuleId, VariableId};

use super::colony::{Colony, PATIENCE, react};
use super::seed::Seeds;
use crate::Engine;
use crate::context::{Runs, Theory};
use crate::scenario::Alike;
use crate::suite::Test;

/// At most so many faults are tried.
const MOST: usize = 200_000;
/// All of them are tried on so many failures. On later ones, only those that have explained something.
const SEARCHES: usize = 50;

/// A test with a verdict, and how it failed if it did.
pub type Witness<'a> = (&'a Test, Option<Symptom>);

/// What a device did in the step that failed.
#[derive(Clone, Debug)]
pub struct Symptom {
    /// The step's position. None is the reset.
    pub step: Option<usize>,
    /// The outputs that the oracle found wrong.
    pub wrong: Vec<VariableId>,
    /// The values that outputs showed, in order. None is an illegal code.
    pub shown: Vec<(VariableId, Option<u8>)>,
}

/// Failures that one thing would explain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// The names of the tests.
    pub tests: Vec<String>,
    /// The device behaves as if it had one fault of each list. With no list, the tests only fail alike.
    pub faults: Vec<Vec<String>>,
    /// The wrong outputs that those faults do not explain.
    pub unexplained: Vec<String>,
}

/// A wrong output, with the position of its witness.
type Wrong = (usize, VariableId);
/// For each mutant, what it explains.
type Explained = BTreeMap<usize, BTreeSet<Wrong>>;
/// For each output that a step moves, how it looks before the step and after each change.
type Courses = BTreeMap<VariableId, Vec<Option<u8>>>;

impl Engine<'_> {
    /// Groups the failures by their likely cause, in the order of their first tests. Each is in one group.
    /// If the engine is stopped there is no group, for a fault may not have met the test that rules it out.
    pub fn diagnose(&self, witnesses: &[Witness], alike: Alike) -> Vec<Cause> {
        if witnesses.iter().all(|(_, symptom)| symptom.is_none()) {
            return Vec::new();
        }
        let (cx, seeds, hoped) = (&self.cx, Seeds::new(&self.cx, MOST), self.cx.true_at_first(Runs::Faulty));
        let inquiry = Inquiry { theory: Theory { cx, runs: Runs::Faulty, assumed: &hoped }, seeds: &seeds, alike };
        let explained = inquiry.hear(witnesses);
        if cx.stopped() { Vec::new() } else { inquiry.causes(witnesses, explained) }
    }
}

struct Inquiry<'a> {
    theory: Theory<'a>,
    seeds: &'a Seeds,
    alike: Alike<'a>,
}

/// The first step in which a bench could tell a mutant from the true controller.
struct Deviation {
    step: usize,
    wrong: Vec<VariableId>,
    courses: Courses,
}

impl Inquiry<'_> {
    /// The mutants that explain something, and that no witness rules out.
    fn hear(&self, witnesses: &[Witness]) -> Explained {
        let (model, progress) = (self.theory.model(), self.theory.cx.settings.progress);
        let (mut open, mut explained): (BTreeSet<usize>, _) =
            ((0..self.seeds.mutants.len()).collect(), Explained::new());
        let mut order: Vec<usize> = (0..witnesses.len()).collect();
        order.sort_by_key(|&at| witnesses[at].1.is_none());
        progress.begin("Diagnosing", order.len());
        for (nth, at) in order.into_iter().enumerate().take_while(|_| !self.theory.cx.stopped()) {
            let (test, symptom) = &witnesses[at];
            if symptom.is_none() || nth >= SEARCHES {
                open.retain(|mutant| explained.contains_key(mutant));
            }
            let mut events = test.events(model);
            events.truncate(symptom.as_ref().map_or(usize::MAX, |it| it.step.map_or(0, |step| step + 1)));
            for (mutant, deviation) in self.deviations(&open, &events) {
                match symptom.as_ref().filter(|symptom| symptom.step == Some(deviation.step)) {
                    Some(symptom) if deviation.wrong.iter().all(|&it| self.agree(symptom, &deviation, it)) => {
                        explained.entry(mutant).or_default().extend(deviation.wrong.iter().map(|&it| (at, it)));
                    }
                    // Another fault may have struck in the same step.
                    Some(_) => {}
                    None => _ = open.remove(&mutant),
                }
            }
            progress.advance(1);
        }
        explained.retain(|mutant, wrongs| open.contains(mutant) && !wrongs.is_empty());
        explained
    }

    /// A colony sees every output, so it finds all mutants that this bench could, and perhaps more.
    fn deviations(&self, mutants: &BTreeSet<usize>, events: &[RuleId]) -> Vec<(usize, Deviation)> {
        if mutants.is_empty() {
            return Vec::new();
        }
        let mut colony = Colony::new(self.theory.cx, self.seeds, mutants.iter().copied());
        let killed: Vec<usize> = events.iter().flat_map(|&event| colony.step(event)).collect();
        let mut machine = Machine::new(self.theory.model());
        let true_step = |&event: &RuleId| {
            let before = machine.checkpoint();
            let by_event = machine.fire(event).iter().map(|it| (it.variable, it.to)).collect();
            let _ = machine.settle(|_, _, _| {});
            let changes = machine.changes_since(&before);
            TrueStep { by_event, changes: changes.len(), courses: self.courses(changes) }
        };
        let truth: Vec<TrueStep> = events.iter().map(true_step).collect();
        let killed = killed.into_iter().take_while(|_| !self.theory.cx.stopped());
        killed.filter_map(|mutant| Some((mutant, self.deviation(mutant, &truth)?))).collect()
    }

    fn deviation(&self, mutant: usize, truth: &[TrueStep]) -> Option<Deviation> {
        let mut machine = Machine::new(self.theory.model());
        truth.iter().enumerate().find_map(|(step, truth)| {
            machine.forget();
            let before = machine.checkpoint();
            machine.set(&truth.by_event);
            let rests =
                (0..truth.changes + PATIENCE).any(|_| !react(&mut machine, self.seeds, &self.seeds.mutants[mutant]));
            let mut courses = self.courses(machine.changes_since(&before));
            for (&output, due) in &truth.courses {
                courses.entry(output).or_insert_with(|| vec![due[0]]);
            }
            let strays = |(output, course): &(&VariableId, &Vec<Option<u8>>)| {
                !follows(course, truth.courses.get(output).map_or(&course[..1], |due| due))
            };
            // A controller that never rests explains no verdict.
            let wrong: Vec<VariableId> = courses.iter().filter(|it| rests && strays(it)).map(|it| *it.0).collect();
            (!rests || !wrong.is_empty()).then_some(Deviation { step, wrong, courses })
        })
    }

    /// Whether the device was wrong on an output in the way that a mutant is.
    fn agree(&self, symptom: &Symptom, deviation: &Deviation, output: VariableId) -> bool {
        let course = &deviation.courses[&output];
        let shown = symptom.shown.iter().filter(|it| it.0 == output).map(|it| self.look(output, it.1?));
        let mut shown: Vec<Option<u8>> = [course[0]].into_iter().chain(shown).collect();
        shown.dedup();
        symptom.wrong.contains(&output) && follows(&shown, course)
    }

    /// One value for all that look the same on the bench.
    fn look(&self, output: VariableId, value: u8) -> Option<u8> {
        members((self.alike)(output, value)).next()
    }

    fn courses(&self, changes: &[Change]) -> Courses {
        let mut courses = Courses::new();
        for &Change { variable, from, to } in changes {
            if self.theory.model()[variable].role == Role::Output {
                let course = courses.entry(variable).or_insert_with(|| vec![self.look(variable, from)]);
                course.push(self.look(variable, to));
                course.dedup();
            }
        }
        courses
    }

    fn causes(&self, witnesses: &[Witness], explained: Explained) -> Vec<Cause> {
        let model = self.theory.model();
        let failures = || witnesses.iter().enumerate().filter_map(|(at, (_, symptom))| Some((at, symptom.as_ref()?)));
        let mut open: BTreeSet<Wrong> =
            failures().flat_map(|(at, symptom)| symptom.wrong.iter().map(move |&output| (at, output))).collect();
        let (explained, mut groups) = (without_partial_rivals(explained, &open), Vec::new());
        while let Some(first) = widest(&explained, &open, &open) {
            let (mut tests, mut faults, mut next) = (BTreeSet::new(), Vec::new(), Some(first));
            let mut rest = BTreeSet::new();
            while let Some((mut mutants, covered)) = next {
                mutants.sort_by_key(|&it| self.seeds.mutants[it].kind);
                faults.push(mutants.iter().map(|&it| self.seeds.describe(model, &self.seeds.mutants[it])).collect());
                tests.extend(covered.iter().map(|wrong| wrong.0));
                open.retain(|wrong| !covered.contains(wrong));
                rest = open.iter().copied().filter(|wrong| tests.contains(&wrong.0)).collect();
                next = widest(&explained, &rest, &open);
            }
            open.retain(|wrong| !rest.contains(wrong));
            groups.push((Vec::from_iter(tests), faults, rest.into_iter().map(|wrong| wrong.1).collect()));
        }
        let mut alike: IndexMap<BTreeMap<VariableId, Vec<Option<u8>>>, Vec<usize>> = IndexMap::new();
        for (at, symptom) in failures().filter(|&(at, _)| open.iter().any(|wrong| wrong.0 == at)) {
            let shown = |output| symptom.shown.iter().filter(|it| it.0 == output).map(|it| it.1).collect();
            alike.entry(symptom.wrong.iter().map(|&output| (output, shown(output))).collect()).or_default().push(at);
        }
        groups.extend(alike.into_iter().map(|(shown, tests)| (tests, Vec::new(), shown.into_keys().collect())));
        groups.sort_unstable();
        let cause = |(tests, faults, outputs): (Vec<usize>, _, BTreeSet<VariableId>)| Cause {
            tests: tests.into_iter().map(|at| witnesses[at].0.name.clone()).collect(),
            faults,
            unexplained: outputs.into_iter().map(|output| model[output].name.clone()).collect(),
        };
        groups.into_iter().map(cause).collect()
    }
}

/// One step of the true controller.
struct TrueStep {
    by_event: Vec<(VariableId, u8)>,
    changes: usize,
    courses: Courses,
}

/// The oracle's rule: values may be skipped, but keep their order and end on the last.
fn follows(shown: &[Option<u8>], due: &[Option<u8>]) -> bool {
    let mut rest = due.iter();
    shown.last() == due.last() && shown.iter().all(|value| rest.any(|it| it == value))
}

/// Where some fault explains all of a failure, those that explain only a part of it do not count for it.
fn without_partial_rivals(mut explained: Explained, all: &BTreeSet<Wrong>) -> Explained {
    let partly = |wrongs: &BTreeSet<Wrong>| all.difference(wrongs).map(|wrong| wrong.0).collect::<BTreeSet<usize>>();
    let mut settled = BTreeSet::new();
    for wrongs in explained.values() {
        let partly = partly(wrongs);
        settled.extend(wrongs.iter().map(|wrong| wrong.0).filter(|at| !partly.contains(at)));
    }
    for wrongs in explained.values_mut() {
        let partly = partly(wrongs);
        wrongs.retain(|(at, _)| !(settled.contains(at) && partly.contains(at)));
    }
    explained
}

/// The mutants that explain the most of some wrong outputs, and then of all that are open, with what they explain.
fn widest(
    explained: &Explained,
    some: &BTreeSet<Wrong>,
    open: &BTreeSet<Wrong>,
) -> Option<(Vec<usize>, BTreeSet<Wrong>)> {
    let touching = explained.values().rev().filter(|wrongs| !wrongs.is_disjoint(some)).map(|wrongs| wrongs & open);
    let covered = touching.max_by_key(|wrongs| (wrongs.intersection(some).count(), wrongs.len()))?;
    let mutants = explained.iter().filter(|(_, wrongs)| wrongs.is_superset(&covered)).map(|(&mutant, _)| mutant);
    Some((mutants.collect(), covered))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::explore::Walker;
    use crate::{Settings, samples};

    #[test]
    fn a_device_with_a_seeded_fault_has_one_cause_which_names_that_fault() {
        let (model, mut rng) = samples::models(1).next().unwrap();
        let engine = Engine::new(&model, Settings::default());
        let (cx, seeds, hoped) = (&engine.cx, Seeds::new(&engine.cx, MOST), engine.cx.true_at_first(Runs::Faulty));
        let alike = |_, value: u8| 1 << value;
        let inquiry =
            Inquiry { theory: Theory { cx, runs: Runs::Faulty, assumed: &hoped }, seeds: &seeds, alike: &alike };
        let mut walker = Walker::new(&model, 1, |_| true);
        let tests: Vec<Test> = (0..8).map(|_| walker.walk(80).unwrap()).collect();
        let mut diagnosed = 0;
        for mutant in (0..40).map(|_| rng.usize(..seeds.mutants.len())) {
            let symptom = |test: &Test| {
                let (_, Deviation { step, wrong, courses }) =
                    inquiry.deviations(&[mutant].into(), &test.events(&model)).pop()?;
                let shown =
                    courses.iter().flat_map(|(&output, course)| course[1..].iter().map(move |&it| (output, it)));
                Some(Symptom { step: Some(step), wrong, shown: shown.collect() })
            };
            let witnesses: Vec<Witness> = tests.iter().map(|test| (test, symptom(test))).collect();
            let symptoms: Vec<&Symptom> = witnesses.iter().flat_map(|it| &it.1).collect();
            if !symptoms.is_empty() && symptoms.iter().all(|it| !it.wrong.is_empty()) {
                let (causes, fault) =
                    (engine.diagnose(&witnesses, &alike), seeds.describe(&model, &seeds.mutants[mutant]));
                let [Cause { tests, faults, unexplained }] = &causes[..] else { panic!("{fault}: {causes:?}") };
                assert_eq!((tests.len(), faults.len(), unexplained.len()), (symptoms.len(), 1, 0), "{fault}");
                assert!(faults[0].contains(&fault), "{fault}: {faults:?}");
                diagnosed += 1;
            }
        }
        assert!(diagnosed >= 5, "{diagnosed}");
    }
}
