//! Proves that no test can kill a mutant. Where the proof fails, it tries to make a killing test from the run that PDR
//! has found.

use std::collections::BTreeSet;

use tappet_model::logic::Logic;
use tappet_model::{Race, Role, RuleId, VariableId};
use tappet_prover::pdr::{Reachability, Run, reach_from};
use tappet_prover::runs::Runs;
use tappet_prover::target::{Example, Start, Target, examples};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::{Kind, Mutant, SeededFaults};
use tappet_suite::faults::simulator::{MutantSimulator, StepEffect};

use super::killing_tests::{Finder, Found};
use super::miter::Miter;
use super::pursuit::Hint;
use crate::search::{Refusal, Walk, shortest};

/// PDR's budget of questions for whether a mutant ever differs. A larger one spares more mutants the miter, but is spent
/// in full on each that it cannot decide.
const QUESTIONS: usize = 3000;
/// Building a miter is charged as one of PDR's questions for every this many rules. A lower number leaves less of the
/// budget to PDR.
const RULES_PER_QUESTION: usize = 10;
/// The longest run whose events are tried in other orders. A higher limit avoids more races, but the number of orders
/// grows with the square of the length.
const MAX_REARRANGED: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    /// No test can kill the mutant, for the reason given.
    Equivalent(String),
    KilledBy(Vec<RuleId>),
    Unknown,
}

/// For each mutant, a state in which the invariants let it do what the true controller cannot. If there is none, it
/// is equivalent.
pub fn where_differing(theory: Theory, seeds: &SeededFaults, mutants: &[usize]) -> Vec<Example> {
    let mut logic = Logic::extending(&seeds.logic);
    let targets: Vec<Target> = mutants.iter().map(|&at| new_move(theory, &mut logic, &seeds.mutants[at])).collect();
    examples(Theory { runs: Runs::InOrder, ..theory }, &logic, &targets)
}

/// Whether the true controller ever comes to a state in which a mutant may do what it cannot. If it may, a hint.
pub fn ever_differs(theory: Theory, seeds: &SeededFaults, mutant: usize) -> Reachability {
    let (theory, mut logic) = (Theory { runs: Runs::InOrder, ..theory }, Logic::extending(&seeds.logic));
    let (anywhere, target) = (VariableId::new(theory.cx.index.initial.len()), new_move(theory, &mut logic, &seeds.mutants[mutant]));
    reach_from(Start::Anywhere(anywhere), &[], theory, &logic, &[target], &mut { QUESTIONS })
}

/// The states in which a mutant does what the true controller cannot. A rule that fires early does nothing new where a
/// true rule with the same effect may fire, because a test has only steps in which the order of rules does not matter.
fn new_move(theory: Theory, logic: &mut Logic, mutant: &Mutant) -> Target {
    let model = theory.model();
    let effect = |rule: RuleId| model[rule].updates.iter().map(|update| (update.variable, &update.cases));
    let is_early = matches!(mutant.kind, Kind::ConditionDropped | Kind::RuleEarly);
    let first = model[mutant.rule].updates.first().filter(|_| is_early);
    let others = first.into_iter().flat_map(|update| theory.writers(update.variable));
    // An earlier rule would have gone first anyway.
    let others = others.filter(|&it| it > mutant.rule && model[it].by_controller && model[it].yields_to.is_empty());
    let alike = others.filter(|&other| effect(other).eq(effect(mutant.rule))).map(|other| !model[other].guard);
    Target { condition: logic.all([mutant.differs].into_iter().chain(alike)), turn: Some(mutant.rule) }
}

/// Decides one mutant with PDR on a [`Miter`].
pub struct EquivalenceCheck<'a> {
    pub theory: Theory<'a>,
    pub seeds: &'a SeededFaults,
    pub finder: &'a Finder<'a>,
    pub mutant: usize,
    /// How many of PDR's questions are left.
    pub questions: usize,
}

impl EquivalenceCheck<'_> {
    /// `strayed` has the variables in which the two controllers are known to differ at times.
    ///
    /// PDR first starts from any state at rest, which is cheap, and from the initial state only if that gives a run
    /// which cannot be made into a test. Whenever a run shows only that a further variable differs, that variable gets
    /// a shadow and PDR starts again.
    pub fn run(&mut self, strayed: impl Iterator<Item = VariableId>) -> Finding {
        let (model, mutant) = (self.theory.model(), &self.seeds.mutants[self.mutant]);
        let written = |rule: RuleId| model[rule].updates.iter().map(|update| update.variable);
        let is_local = |variable: &VariableId| model[*variable].role == Role::Local;
        let mut shadowed: BTreeSet<VariableId> = written(mutant.rule).chain(strayed).filter(is_local).collect();
        let anywhere = Start::Anywhere(VariableId::new(model.variables().len()));
        let (mut start, mut races) = (anywhere, Vec::new());
        while let Some(left) = self.questions.checked_sub(1 + model.rules().len() / RULES_PER_QUESTION) {
            self.questions = left;
            let miter = Miter::new(model, self.seeds, mutant, &shadowed);
            let (cx, mut logic) = (self.theory.cx.for_variant(&miter.model), Logic::extending(miter.model.logic()));
            let forbidden = races.iter().map(|&Race(a, b)| logic.all([model[a].guard, model[b].guard]));
            let (forbidden, theory) = (forbidden.collect::<Vec<_>>(), Theory { cx: &cx, ..self.theory });
            let mut run = match reach_from(start, &forbidden, theory, &logic, &miter.escapes, &mut self.questions) {
                Reachability::Unreachable(clauses) if races.is_empty() => {
                    let by = format!("by the proved invariants and {clauses} clauses that PDR proved");
                    return Finding::Equivalent(format!("no output of the changed controller ever differs, {by}"));
                }
                Reachability::Candidate(run) => run,
                _ => break,
            };
            let mut overtaken = Vec::new();
            if start == Start::Initially {
                run.rules = miter.shorten(run.rules);
                let end = miter.end_of(&run.rules);
                overtaken.extend(model.rules().iter().filter(|it| it.by_controller && logic.holds(it.guard, &end)));
            }
            run.rules = run.rules.iter().filter_map(|&rule| model.rule_named(&miter.model[rule].name)).collect();
            let names: Vec<&str> = run.rules.iter().map(|&rule| model[rule].name.as_str()).collect();
            tracing::debug!(?start, "{} might show after {}", self.seeds.describe(model, mutant), names.join(" "));

            let (events, race) = self.play(&run.rules);
            let found = self.kills(&events).or_else(|| race.and_then(|_| self.put_off(&run.rules)));
            if let Some(events) = found.or_else(|| self.search(&run)) {
                return Finding::KilledBy(shortest(events, |events| self.kills(events)));
            }
            // A difference that reaches no output kills nothing. It only shows that more variables need a shadow.
            let (before, escaped) = (shadowed.len(), || run.rules.last().into_iter().flat_map(|&rule| written(rule)));
            shadowed.extend(escaped().filter(is_local));
            if shadowed.len() > before && escaped().all(|variable| is_local(&variable)) {
                continue;
            }
            if race.is_none() && start == Start::Initially && shadowed.len() == before {
                // The mutant may only be doing the same things in another order. Shadows for what the pending rules
                // write let the miter follow that.
                shadowed.extend(overtaken.iter().flat_map(|rule| &rule.updates).map(|update| update.variable));
                start = if shadowed.len() > before { anywhere } else { start };
            }
            match race {
                Some(race) if start == Start::Initially && !races.contains(&race) => races.push(race),
                _ if shadowed.len() > before => {}
                _ if start == Start::Initially => break,
                _ => start = Start::Initially,
            }
        }
        Finding::Unknown
    }

    /// Tries to kill the mutant with the events of a run, with one of them moved to a later place. That helps where a
    /// request was made too early, and so starts a race.
    fn put_off(&self, rules: &[RuleId]) -> Option<Vec<RuleId>> {
        let events: Vec<RuleId> = rules.iter().copied().filter(|&it| !self.theory.model()[it].by_controller).collect();
        let count = if events.len() > MAX_REARRANGED { 0 } else { events.len() };
        (0..count).flat_map(|from| (from + 1..count).map(move |to| (from, to))).find_map(|(from, to)| {
            let mut events = events.clone();
            events[from..=to].rotate_left(1);
            self.kills(&events)
        })
    }

    /// Plays the events among `rules` that a test can contain. Returns them, and the first race that has kept an event
    /// out.
    fn play(&self, rules: &[RuleId]) -> (Vec<RuleId>, Option<Race>) {
        let (mut walk, mut first) = (Walk::new(self.theory.cx), None);
        for &event in rules.iter().filter(|&&rule| !self.theory.model()[rule].by_controller) {
            if let Err(Refusal::Race(race)) = walk.play(event) {
                walk.reset_recent_inputs();
                first = first.or(walk.play(event).err().map(|_| race));
            }
        }
        (walk.events, first)
    }

    /// If the events kill the mutant, returns those that can be played, up to the step that kills it.
    fn kills(&self, events: &[RuleId]) -> Option<Vec<RuleId>> {
        let (events, _) = self.play(events);
        let (effect, taken) = MutantSimulator::new(&self.theory.cx.index, self.seeds, []).trial(self.mutant, &events);
        matches!(effect, StepEffect::Killed).then(|| events[..taken].to_vec())
    }

    /// Searches for a kill with a run as a hint. It is no more than that, because it may start in a state that no test
    /// reaches, or contain races.
    fn search(&self, run: &Run) -> Option<Vec<RuleId>> {
        let hint = Hint::of(run, &self.theory.cx.index.initial);
        let first_test = |found: Vec<Found>| found.into_iter().flat_map(|lane| lane.tests).find_map(|it| self.kills(&it));
        let mutants = [(self.mutant, &hint)];
        first_test(self.finder.in_cut_outs(&mutants)).or_else(|| first_test(self.finder.in_whole_model(&mutants)))
    }
}
