//! Proves that no test can kill a mutant. Where the proof fails, it tries to make a killing test from the run that PDR
//! has found.

use std::collections::BTreeSet;

use rayon::prelude::*;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Machine, Race, Role, RuleId, VariableId};
use tappet_prover::pdr::{Reachability, Run, reach_from};
use tappet_prover::runs::Runs;
use tappet_prover::target::{Start, Target, excluded};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::SeededFaults;
use tappet_suite::faults::simulator::{MutantSimulator, StepEffect};

use super::miter::Miter;
use super::novelty::NoveltySearch;
use super::slice::Slice;
use crate::search::{Refusal, Walk, shortest};

/// How many neighbouring mutants share a SAT problem, since they need much the same invariants. A larger batch encodes
/// those less often, but leaves less to do in parallel.
const BATCH: usize = 128;
/// How many states each of the searches that follow a run from PDR may expand. More states kill more mutants, but are
/// paid for out of PDR's questions.
const STATES: [usize; 4] = [1500, 1500, 3000, 6000];
/// Building a miter is charged as one of PDR's questions for every this many rules. A lower number leaves less of the
/// budget to PDR.
const RULES_PER_QUESTION: usize = 10;
/// A search is charged as one of PDR's questions for every this many states. A lower number leaves less of the budget
/// to PDR.
const STATES_PER_QUESTION: usize = 10;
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

/// The mutants whose changed rule always acts like the true one, by the theory's invariants alone.
pub fn never_differing(theory: Theory, seeds: &SeededFaults, mutants: &[usize], variables: usize) -> Vec<usize> {
    let theory = Theory { runs: Runs::InOrder, ..theory };
    let batches = mutants.par_chunks(BATCH).with_max_len(1).flat_map_iter(|batch| {
        let target = |&at: &usize| Target { condition: seeds.mutants[at].differs, turn: Some(seeds.mutants[at].rule) };
        let answers = excluded(theory, &seeds.logic, &batch.iter().map(target).collect::<Vec<_>>(), variables);
        batch.iter().zip(answers).filter_map(|(&mutant, is_excluded)| is_excluded.then_some(mutant))
    });
    batches.collect()
}

/// Decides one mutant with PDR on a [`Miter`].
pub struct EquivalenceCheck<'a> {
    pub theory: Theory<'a>,
    pub seeds: &'a SeededFaults,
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

            // A difference that reaches no output kills nothing. It only shows that more variables need a shadow.
            let (before, escaped) = (shadowed.len(), || run.rules.last().into_iter().flat_map(|&rule| written(rule)));
            shadowed.extend(escaped().filter(is_local));
            if shadowed.len() > before && escaped().all(|variable| is_local(&variable)) {
                continue;
            }
            let (events, race) = self.play(&run.rules);
            let found = self.kills(&events).or_else(|| race.and_then(|_| self.put_off(&run.rules)));
            if let Some(events) = found.or_else(|| self.search(&run, race.is_none() || races.is_empty())) {
                return Finding::KilledBy(shortest(events, |events| self.kills(events)));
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

    /// Searches for a kill among the events that concern a run's variables. The run is only a guide, because it may
    /// start in a state that no test reaches, or contain races.
    fn search(&mut self, run: &Run, thorough: bool) -> Option<Vec<RuleId>> {
        let (theory, model, seeds) = (self.theory, self.theory.model(), self.seeds);
        let (mutant, mut logic) = (&seeds.mutants[self.mutant], Logic::extending(&seeds.logic));
        let mut phases: Vec<VariableId> = (0..model.variables().len()).map(VariableId::new).collect();
        phases.retain(|&variable| run.start[variable.index()] != model[variable].initial);
        // The values that the controller has set in the run's first state guide the search towards that state.
        let done = phases.iter().filter(|&&it| theory.writers(it).all(|rule| model[rule].by_controller));
        let done: Vec<Formula> = done.map(|&it| logic.is(it, 1 << run.start[it.index()])).collect();
        let needs = run.needs.iter().filter(|it| it.0.index() < model.variables().len());
        let needs: Vec<Formula> = needs.map(|it| logic.is(it.0, it.1)).collect();
        let guides = [[&done[..], &needs].concat(), [done, logic.conjuncts(mutant.differs)].concat()];

        phases.extend(run.rules.iter().flat_map(|&rule| &model[rule].updates).map(|update| update.variable));
        let (mut slice, mut rng) = (Slice::new(theory, &logic, mutant, &phases), fastrand::Rng::with_seed(1));
        STATES.into_iter().zip(guides.iter().cycle()).take(if thorough { STATES.len() } else { 0 }).find_map(
            |(states, guide)| {
                self.questions = self.questions.checked_sub(states / STATES_PER_QUESTION)?;
                let search = NoveltySearch { seeds, mutant, bench: None, slice: &slice, wanted: (&logic, guide) };
                let found = search.run(&mut Machine::new(model), Vec::new(), states, |_| {});
                rng.shuffle(&mut slice.events);
                found
            },
        )
    }
}
