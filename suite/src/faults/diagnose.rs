//! Which seeded faults would make the controller do what a device did, and so which failures have one cause.
//!
//! A fault explains a wrong output if, with it, the controller takes that output through the values that the device
//! showed, and does nothing wrong that the device did not do: not earlier, not in that step, and not in a test that
//! passed. A diagnosis never changes a verdict.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use serde::Serialize;
use tappet_model::index::ModelIndex;
use tappet_model::logic::members;
use tappet_model::{Change, Control, Machine, Role, RuleId, VariableId};

use super::seed::SeededFaults;
use super::simulator::{MAX_EXTRA_RULES, MutantSimulator, react};
use super::{Alike, MOST_IN_A_SUITE};
use crate::Test;

/// All faults are tried on so many failures. On later ones, only those that have explained something.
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
type OutputSequences = BTreeMap<VariableId, Vec<Option<u8>>>;

/// Groups the failures by their likely cause, in the order of their first tests. Each is in one group.
/// If the work is stopped there is no group, for a fault may not have met the test that rules it out.
pub fn diagnose(index: &ModelIndex, witnesses: &[Witness], alike: Alike, control: Control) -> Vec<Cause> {
    if witnesses.iter().all(|(_, symptom)| symptom.is_none()) {
        return Vec::new();
    }
    let diagnosis = Diagnosis { index, control, seeds: &SeededFaults::new(index, MOST_IN_A_SUITE), alike };
    let explained = diagnosis.explanations(witnesses);
    if control.is_stopped() { Vec::new() } else { diagnosis.causes(witnesses, explained) }
}

struct Diagnosis<'a> {
    index: &'a ModelIndex<'a>,
    control: Control<'a>,
    seeds: &'a SeededFaults,
    alike: Alike<'a>,
}

/// The first step in which a bench could tell a mutant from the true controller.
struct Deviation {
    step: usize,
    wrong: Vec<VariableId>,
    sequences: OutputSequences,
}

impl Diagnosis<'_> {
    /// The mutants that explain something, and that no witness rules out.
    fn explanations(&self, witnesses: &[Witness]) -> Explained {
        let (model, progress) = (self.index.model, self.control.progress);
        let (mut open, mut explained): (BTreeSet<usize>, _) =
            ((0..self.seeds.mutants.len()).collect(), Explained::new());
        let mut order: Vec<usize> = (0..witnesses.len()).collect();
        order.sort_by_key(|&at| witnesses[at].1.is_none());
        progress.begin("Diagnosing", order.len());
        for (nth, at) in order.into_iter().enumerate().take_while(|_| !self.control.is_stopped()) {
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

    /// The simulator sees every output, so it finds all mutants that this bench could, and perhaps more.
    fn deviations(&self, mutants: &BTreeSet<usize>, events: &[RuleId]) -> Vec<(usize, Deviation)> {
        if mutants.is_empty() {
            return Vec::new();
        }
        let mut simulator = MutantSimulator::new(self.index, self.seeds, mutants.iter().copied());
        let killed: Vec<usize> = events.iter().flat_map(|&event| simulator.step(event)).collect();
        let mut machine = Machine::new(self.index.model);
        let true_step = |&event: &RuleId| {
            let before = machine.checkpoint();
            let by_event = machine.fire(event).iter().map(|it| (it.variable, it.to)).collect();
            let _ = machine.settle(|_, _, _| {});
            let changes = machine.changes_since(&before);
            ExpectedStep { by_event, changes: changes.len(), sequences: self.sequences(changes) }
        };
        let truth: Vec<ExpectedStep> = events.iter().map(true_step).collect();
        let killed = killed.into_iter().take_while(|_| !self.control.is_stopped());
        killed.filter_map(|mutant| Some((mutant, self.deviation(mutant, &truth)?))).collect()
    }

    fn deviation(&self, mutant: usize, truth: &[ExpectedStep]) -> Option<Deviation> {
        let mut machine = Machine::new(self.index.model);
        truth.iter().enumerate().find_map(|(step, truth)| {
            machine.forget();
            let before = machine.checkpoint();
            machine.set(&truth.by_event);
            let rests = (0..truth.changes + MAX_EXTRA_RULES)
                .any(|_| !react(&mut machine, self.seeds, &self.seeds.mutants[mutant]));
            let mut sequences = self.sequences(machine.changes_since(&before));
            for (&output, due) in &truth.sequences {
                sequences.entry(output).or_insert_with(|| vec![due[0]]);
            }
            let strays = |(output, sequence): &(&VariableId, &Vec<Option<u8>>)| {
                !follows(sequence, truth.sequences.get(output).map_or(&sequence[..1], |due| due))
            };
            // A controller that never rests explains no verdict.
            let wrong: Vec<VariableId> = sequences.iter().filter(|it| rests && strays(it)).map(|it| *it.0).collect();
            (!rests || !wrong.is_empty()).then_some(Deviation { step, wrong, sequences })
        })
    }

    /// Whether the device was wrong on an output in the way that a mutant is.
    fn agree(&self, symptom: &Symptom, deviation: &Deviation, output: VariableId) -> bool {
        let sequence = &deviation.sequences[&output];
        let shown = symptom.shown.iter().filter(|it| it.0 == output).map(|it| self.look(output, it.1?));
        let mut shown: Vec<Option<u8>> = [sequence[0]].into_iter().chain(shown).collect();
        shown.dedup();
        symptom.wrong.contains(&output) && follows(&shown, sequence)
    }

    /// One value for all that look the same on the bench.
    fn look(&self, output: VariableId, value: u8) -> Option<u8> {
        members((self.alike)(output, value)).next()
    }

    fn sequences(&self, changes: &[Change]) -> OutputSequences {
        let mut sequences = OutputSequences::new();
        for &Change { variable, from, to } in changes {
            if self.index.model[variable].role == Role::Output {
                let sequence = sequences.entry(variable).or_insert_with(|| vec![self.look(variable, from)]);
                sequence.push(self.look(variable, to));
                sequence.dedup();
            }
        }
        sequences
    }

    fn causes(&self, witnesses: &[Witness], explained: Explained) -> Vec<Cause> {
        let model = self.index.model;
        let failures = || witnesses.iter().enumerate().filter_map(|(at, (_, symptom))| Some((at, symptom.as_ref()?)));
        let mut open: BTreeSet<Wrong> =
            failures().flat_map(|(at, symptom)| symptom.wrong.iter().map(move |&output| (at, output))).collect();
        let (explained, mut groups) = (without_partial_explanations(explained, &open), Vec::new());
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
struct ExpectedStep {
    by_event: Vec<(VariableId, u8)>,
    changes: usize,
    sequences: OutputSequences,
}

/// The oracle's rule: values may be skipped, but keep their order and end on the last.
fn follows(shown: &[Option<u8>], due: &[Option<u8>]) -> bool {
    let mut rest = due.iter();
    shown.last() == due.last() && shown.iter().all(|value| rest.any(|it| it == value))
}

/// Where some fault explains all of a failure, those that explain only a part of it do not count for it.
fn without_partial_explanations(mut explained: Explained, all: &BTreeSet<Wrong>) -> Explained {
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
    use crate::Step;
    use tappet_model::index::rule_ids;
    use tappet_model::{Application, Model, Pairs};
    use tappet_station::{Source, StationFile};

    /// Random steps, of which most are of the kinds that wait for others, so that points and trains get to move.
    fn random_test(model: &Model, name: String, rng: &mut fastrand::Rng) -> Test {
        let (mut machine, mut steps) = (Machine::new(model), Vec::new());
        while steps.len() < 80 {
            let mut events: Vec<RuleId> =
                rule_ids(model).filter(|&it| !model[it].by_controller && machine.can_fire(it)).collect();
            if rng.u8(..4) > 0 {
                events.retain(|&event| !model[event].yields_to.is_empty());
            }
            let before = machine.checkpoint();
            match rng.choice(events).map(|event| Step::play(&mut machine, event)) {
                Some(Ok(step)) => steps.push(step),
                _ => machine.restore(&before),
            }
        }
        Test::new(model, name, steps)
    }

    #[test]
    fn a_device_with_a_seeded_fault_has_one_cause_which_names_that_fault() {
        let station =
            StationFile::parse(&Source::new("layout", &tappet_layouts::random(0, 2))).unwrap().check().station;
        let model = Model::new(&Application::load("danish").unwrap(), &station.unwrap(), Pairs::Near).unwrap();
        let (index, mut rng, control) = (ModelIndex::new(&model), fastrand::Rng::with_seed(0), Control::default());
        let (seeds, alike) = (SeededFaults::new(&index, MOST_IN_A_SUITE), |_, value: u8| 1 << value);
        let diagnosis = Diagnosis { index: &index, control, seeds: &seeds, alike: &alike };
        let tests: Vec<Test> = (0..8).map(|number| random_test(&model, number.to_string(), &mut rng)).collect();
        let mut diagnosed = 0;
        for mutant in (0..40).map(|_| rng.usize(..seeds.mutants.len())) {
            let symptom = |test: &Test| {
                let (_, Deviation { step, wrong, sequences }) =
                    diagnosis.deviations(&[mutant].into(), &test.events(&model)).pop()?;
                let shown =
                    sequences.iter().flat_map(|(&output, sequence)| sequence[1..].iter().map(move |&it| (output, it)));
                Some(Symptom { step: Some(step), wrong, shown: shown.collect() })
            };
            let witnesses: Vec<Witness> = tests.iter().map(|test| (test, symptom(test))).collect();
            let symptoms: Vec<&Symptom> = witnesses.iter().flat_map(|it| &it.1).collect();
            if !symptoms.is_empty() && symptoms.iter().all(|it| !it.wrong.is_empty()) {
                let (causes, fault) =
                    (diagnose(&index, &witnesses, &alike, control), seeds.describe(&model, &seeds.mutants[mutant]));
                let [Cause { tests, faults, unexplained }] = &causes[..] else { panic!("{fault}: {causes:?}") };
                assert_eq!((tests.len(), faults.len(), unexplained.len()), (symptoms.len(), 1, 0), "{fault}");
                assert!(faults[0].contains(&fault), "{fault}: {faults:?}");
                diagnosed += 1;
            }
        }
        assert!(diagnosed >= 5, "{diagnosed}");
    }
}
