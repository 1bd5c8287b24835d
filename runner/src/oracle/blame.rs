//! Which requirements a failure bears on. The device's wrong outputs are laid over the model's state, and the
//! instances are tried on the result. This explains a verdict and never changes one.

use rustc_hash::FxHashMap;
use tappet_model::logic::Formula;
use tappet_model::{Instance, Ltl, Machine, Model, Role, RuleId, Scope, VariableId};
use tappet_suite::Test;

use super::Oracle;
use super::sequence::WrongOutput;

/// A failure names no more instances than this.
const MOST: usize = 8;

/// The instances that may be blamed, each by its position in the catalogue and in the model.
pub struct Candidates {
    /// For each output, those that read it.
    readers: FxHashMap<VariableId, Vec<(usize, usize)>>,
    are_scenarios: bool,
}

/// The step that failed, on the model and on the device.
pub struct FailedStep<'a> {
    exercises: &'a [usize],
    /// Just after the event.
    before: Vec<u8>,
    pub at_rest: Vec<u8>,
    /// The controller's rules that fired, each with the variables that it changed.
    pub fired: Vec<(RuleId, Vec<VariableId>)>,
    /// The outputs that were wrong, with what the device showed where that is a value.
    pub shown: Vec<(VariableId, Option<u8>)>,
}

/// The best relevance comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Relevance {
    Broken,
    GoalMissed,
    ExercisedAndReads,
    TriggeredAndReads,
    Reads,
}

/// Every state formula of an instance.
pub fn formulas(instance: &Instance) -> impl Iterator<Item = Formula> {
    instance.property.cases.iter().copied().chain(instance.property.then.states())
}

/// The instances that the catalogue shares with the model, by their positions in each.
pub fn shared(model: &Model, catalogue: &tappet_suite::Catalogue) -> Vec<(usize, usize)> {
    let named: FxHashMap<&str, usize> = model.instances().iter().enumerate().map(|(at, it)| (&*it.name, at)).collect();
    catalogue.instances.iter().enumerate().filter_map(|(at, it)| Some((at, *named.get(&*it.name)?))).collect()
}

impl Candidates {
    fn new(oracle: &Oracle) -> Self {
        let model = oracle.model;
        let mut readers: FxHashMap<VariableId, Vec<_>> = FxHashMap::default();
        for pair in shared(model, oracle.catalogue).into_iter().filter(|&(listed, _)| may_be_blamed(oracle, listed)) {
            let read = formulas(&model.instances()[pair.1]).flat_map(|formula| model.logic().support(formula));
            read.filter(|&variable| model[variable].role == Role::Output)
                .for_each(|it| readers.entry(it).or_default().push(pair));
        }
        Self { readers, are_scenarios: !oracle.catalogue.is_of(model) }
    }
}

fn may_be_blamed(oracle: &Oracle, instance: usize) -> bool {
    oracle.catalogue.violations.iter().all(|violation| violation.instance != instance)
}

impl<'a> FailedStep<'a> {
    pub fn new(oracle: &Oracle, test: &'a Test, step: Option<usize>, wrongs: &[WrongOutput]) -> Self {
        let mut machine = Machine::new(oracle.model);
        let (mut before, mut fired) = (machine.state().to_vec(), Vec::new());
        for (at, taken) in test.steps.iter().enumerate().take(step.map_or(0, |at| at + 1)) {
            oracle.model.rule_named(&taken.event).inspect(|&event| _ = machine.fire(event));
            if Some(at) == step {
                before = machine.state().to_vec();
            }
            fired.clear();
            // The suite was replayed when it was read, so the controller comes to rest.
            let _ =
                machine.settle(|_, rule, changes| fired.push((rule, changes.iter().map(|it| it.variable).collect())));
        }
        let shown = wrongs.iter().flat_map(|wrong| {
            let variables = oracle.map.groups()[wrong.sequence.group].variables.iter().enumerate();
            variables.map(|(at, &variable)| (variable, wrong.values.first().map(|values| values[at])))
        });
        let exercises = step.map_or(&[][..], |at| &test.steps[at].exercises);
        Self { exercises, before, at_rest: machine.state().to_vec(), fired, shown: shown.collect() }
    }

    /// The model's state at rest, with the wrong outputs as the device showed them.
    pub fn overlaid(&self) -> Vec<u8> {
        let mut state = self.at_rest.clone();
        self.shown.iter().for_each(|&(variable, value)| _ = value.inspect(|&it| state[variable.index()] = it));
        state
    }

    /// The catalogue's instances, the likeliest first.
    pub fn blame(&self, oracle: &Oracle) -> Vec<usize> {
        let (model, candidates) = (oracle.model, oracle.candidates.get_or_init(|| Candidates::new(oracle)));
        let device = self.overlaid();
        // The device's inner state is unknown: it may have moved with the model's, or not at all.
        let own = |(at, variable): (usize, &tappet_model::Variable)| {
            if variable.role == Role::Local { self.before[at] } else { device[at] }
        };
        let unmoved: Vec<u8> = model.variables().iter().enumerate().map(own).collect();

        let readers = self.shown.iter().filter_map(|(variable, _)| candidates.readers.get(variable)).flatten();
        let rank = |&(listed, own): &(usize, usize)| {
            let (instance, is_exercised) = (&model.instances()[own], self.exercises.contains(&listed));
            let triggers = |state: &[u8]| instance.property.cases.iter().any(|&case| model.logic().holds(case, state));
            let breaks = |end: &[u8]| {
                let mut starts = [&self.before[..], end].into_iter();
                starts.any(|now| triggers(now) && !holds(model, &instance.property.then, now, end))
            };
            let is_safety = instance.property.scope == Scope::Always;
            let relevance = if is_safety && breaks(&device) && breaks(&unmoved) && !breaks(&self.at_rest) {
                Relevance::Broken
            } else if is_exercised && !is_safety && triggers(&self.at_rest) && !triggers(&device) {
                Relevance::GoalMissed
            } else if is_exercised {
                Relevance::ExercisedAndReads
            } else if [&self.before, &self.at_rest, &device].into_iter().any(|state| triggers(state)) {
                Relevance::TriggeredAndReads
            } else {
                Relevance::Reads
            };
            (relevance, instance.elements.len(), !is_exercised, listed)
        };
        let mut ranked: Vec<_> = readers.map(rank).collect();
        ranked.sort_unstable();
        ranked.dedup();
        match ranked.first() {
            None => {
                // A scenario is an instance of each of its requirements, and its failure is one of them all.
                let most = if candidates.are_scenarios { usize::MAX } else { 1 };
                let reads_output = |at: usize| {
                    let mut read = formulas(&model.instances()[at]).flat_map(|formula| model.logic().support(formula));
                    model.instances()[at].is_table_rule || read.any(|variable| model[variable].role == Role::Output)
                };
                let is_of_device =
                    |at: usize| candidates.are_scenarios || at >= model.instances().len() || reads_output(at);
                self.exercises
                    .iter()
                    .copied()
                    .filter(|&it| may_be_blamed(oracle, it) && is_of_device(it))
                    .take(most)
                    .collect()
            }
            Some(&(Relevance::Broken | Relevance::GoalMissed, ..)) => {
                ranked.iter().take_while(|it| it.0 <= Relevance::GoalMissed).take(MOST).map(|it| it.3).collect()
            }
            Some(&(.., best)) => vec![best],
        }
    }
}

/// Whether a formula holds on a run that goes from `now` to `end`, and stays there.
fn holds(model: &Model, formula: &Ltl, now: &[u8], end: &[u8]) -> bool {
    let (here, later) = (|part| holds(model, part, now, end), |part| holds(model, part, end, end));
    match formula {
        Ltl::State(formula) => model.logic().holds(*formula, now),
        Ltl::And(pair) => here(&pair.0) && here(&pair.1),
        Ltl::Or(pair) => here(&pair.0) || here(&pair.1),
        Ltl::Next(inner) => later(inner),
        Ltl::Until(pair) => here(&pair.1) || here(&pair.0) && later(&pair.1),
        Ltl::Release(pair) => here(&pair.1) && (here(&pair.0) || later(&pair.1)),
    }
}
