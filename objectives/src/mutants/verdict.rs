//! Survivors that the search does not kill: a proof that no test can, or else a test made from the run that the proof
//! fails on.

use std::collections::BTreeSet;

use rayon::prelude::*;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Machine, Race, Role, RuleId, VariableId};

use super::probe::Probe;
use super::scene::Scene;
use super::seed::SeededFaults;
use super::simulator::{MutantSimulator, StepEffect};
use super::twin::Twin;
use crate::context::{Runs, Theory};
use crate::proof::{Reach, Run, Start, Target, excluded, reach_from};
use crate::search::{Refusal, Walk, shortest};

/// So many neighbouring mutants share a problem, because they need much the same invariants.
const BATCH: usize = 128;
/// From how many states each search goes on, for a mutant that PDR has found a run for.
const STATES: [usize; 4] = [1500, 1500, 3000, 6000];
/// Making a twin counts as one of PDR's questions for so many rules, and a search as one for so many states.
const RULES: usize = 10;
const STATES_TO_A_QUESTION: usize = 10;
/// A run of up to so many events is tried in other orders.
const REARRANGED: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// With the reason.
    Equivalent(String),
    KilledBy(Vec<RuleId>),
    Unknown,
}

/// Those of some mutants that never act otherwise than the true controller, by the theory's invariants alone.
pub fn never_differing(theory: Theory, seeds: &SeededFaults, mutants: &[usize], variables: usize) -> Vec<usize> {
    let theory = Theory { runs: Runs::InOrder, ..theory };
    let batches = mutants.par_chunks(BATCH).with_max_len(1).flat_map_iter(|batch| {
        let target = |&at: &usize| Target { condition: seeds.mutants[at].differs, turn: Some(seeds.mutants[at].rule) };
        let answers = excluded(theory, &seeds.logic, &batch.iter().map(target).collect::<Vec<_>>(), variables);
        batch.iter().zip(answers).filter_map(|(&mutant, is_excluded)| is_excluded.then_some(mutant))
    });
    batches.collect()
}

/// PDR on one mutant beside the true controller.
pub struct Examination<'a> {
    pub theory: Theory<'a>,
    pub seeds: &'a SeededFaults,
    pub mutant: usize,
    /// What it may still spend.
    pub questions: usize,
}

impl Examination<'_> {
    /// `strayed` has variables in which the two are known to differ at times.
    pub fn run(&mut self, strayed: impl Iterator<Item = VariableId>) -> Verdict {
        let (model, mutant) = (self.theory.model(), &self.seeds.mutants[self.mutant]);
        let written = |rule: RuleId| model[rule].updates.iter().map(|update| update.variable);
        let is_local = |variable: &VariableId| model[*variable].role == Role::Local;
        let mut shadowed: BTreeSet<VariableId> = written(mutant.rule).chain(strayed).filter(is_local).collect();
        let anywhere = Start::Anywhere(VariableId::new(model.variables().len()));
        let (mut start, mut races) = (anywhere, Vec::new());
        while let Some(left) = self.questions.checked_sub(1 + model.rules().len() / RULES) {
            self.questions = left;
            let twin = Twin::new(model, self.seeds, mutant, &shadowed);
            let (cx, mut logic) = (self.theory.cx.for_variant(&twin.model), Logic::extending(twin.model.logic()));
            let shunned = races.iter().map(|&Race(a, b)| logic.all([model[a].guard, model[b].guard]));
            let (shunned, theory) = (shunned.collect::<Vec<_>>(), Theory { cx: &cx, ..self.theory });
            let mut run = match reach_from(start, &shunned, theory, &logic, &twin.escapes, &mut self.questions) {
                Reach::Never(clauses) if races.is_empty() => {
                    let by = format!("by the proved invariants and {clauses} clauses that PDR proved");
                    return Verdict::Equivalent(format!("no output of the changed controller ever differs, {by}"));
                }
                Reach::Perhaps(run) => run,
                _ => break,
            };
            let mut overtaken = Vec::new();
            if start == Start::Initially {
                run.rules = twin.shorten(run.rules);
                let end = twin.end_of(&run.rules);
                overtaken.extend(model.rules().iter().filter(|it| it.by_controller && logic.holds(it.guard, &end)));
            }
            run.rules = run.rules.iter().filter_map(|&rule| model.rule_named(&twin.model[rule].name)).collect();
            let names: Vec<&str> = run.rules.iter().map(|&rule| model[rule].name.as_str()).collect();
            tracing::debug!(?start, "{} might show after {}", self.seeds.describe(model, mutant), names.join(" "));

            // An escape that no output shows only calls for more shadows.
            let (before, escaped) = (shadowed.len(), || run.rules.last().into_iter().flat_map(|&rule| written(rule)));
            shadowed.extend(escaped().filter(is_local));
            if shadowed.len() > before && escaped().all(|variable| is_local(&variable)) {
                continue;
            }
            let (events, race) = self.play(&run.rules);
            let found = self.kills(&events).or_else(|| race.and_then(|_| self.put_off(&run.rules)));
            if let Some(events) = found.or_else(|| self.search(&run, race.is_none() || races.is_empty())) {
                return Verdict::KilledBy(shortest(events, |events| self.kills(events)));
            }
            if race.is_none() && start == Start::Initially && shadowed.len() == before {
                // The mutant may only be doing things in another order.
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
        Verdict::Unknown
    }

    /// A test made of the events of some rules, with one of them put off: a request that waits too long starts a race.
    fn put_off(&self, rules: &[RuleId]) -> Option<Vec<RuleId>> {
        let events: Vec<RuleId> = rules.iter().copied().filter(|&it| !self.theory.model()[it].by_controller).collect();
        let count = if events.len() > REARRANGED { 0 } else { events.len() };
        (0..count).flat_map(|from| (from + 1..count).map(move |to| (from, to))).find_map(|(from, to)| {
            let mut events = events.clone();
            events[from..=to].rotate_left(1);
            self.kills(&events)
        })
    }

    /// Those events of some rules that a test can have, and the first race that keeps one out.
    fn play(&self, rules: &[RuleId]) -> (Vec<RuleId>, Option<Race>) {
        let (mut walk, mut first) = (Walk::new(self.theory.cx), None);
        for &event in rules.iter().filter(|&&rule| !self.theory.model()[rule].by_controller) {
            if let Err(Refusal::Race(race)) = walk.play(event) {
                walk.tidy_up();
                first = first.or(walk.play(event).err().map(|_| race));
            }
        }
        (walk.events, first)
    }

    /// The test that some events make, up to the step that kills the mutant.
    fn kills(&self, events: &[RuleId]) -> Option<Vec<RuleId>> {
        let (events, _) = self.play(events);
        let (effect, taken) = MutantSimulator::new(&self.theory.cx.index, self.seeds, []).trial(self.mutant, &events);
        matches!(effect, StepEffect::Killed).then(|| events[..taken].to_vec())
    }

    /// Searches among the actors of a run, which is only a guide: it may start far away, or have races.
    fn search(&mut self, run: &Run, thorough: bool) -> Option<Vec<RuleId>> {
        let (theory, model, seeds) = (self.theory, self.theory.model(), self.seeds);
        let (mutant, mut logic) = (&seeds.mutants[self.mutant], Logic::extending(&seeds.logic));
        let mut actors: Vec<VariableId> = (0..model.variables().len()).map(VariableId::new).collect();
        actors.retain(|&variable| run.start[variable.index()] != model[variable].initial);
        // What the controller has done where the run starts is the way there.
        let done = actors.iter().filter(|&&it| theory.writers(it).all(|rule| model[rule].by_controller));
        let done: Vec<Formula> = done.map(|&it| logic.is(it, 1 << run.start[it.index()])).collect();
        let needs = run.needs.iter().filter(|it| it.0.index() < model.variables().len());
        let needs: Vec<Formula> = needs.map(|it| logic.is(it.0, it.1)).collect();
        let guides = [[&done[..], &needs].concat(), [done, logic.conjuncts(mutant.differs)].concat()];

        actors.extend(run.rules.iter().flat_map(|&rule| &model[rule].updates).map(|update| update.variable));
        let (mut scene, mut rng) = (Scene::new(theory, &logic, mutant, &actors), fastrand::Rng::with_seed(1));
        STATES.into_iter().zip(guides.iter().cycle()).take(if thorough { STATES.len() } else { 0 }).find_map(
            |(states, guide)| {
                self.questions = self.questions.checked_sub(states / STATES_TO_A_QUESTION)?;
                let probe = Probe { seeds, mutant, scene: &scene, wanted: (&logic, guide) };
                let found = probe.run(&mut Machine::new(model), Vec::new(), states, |_| {});
                rng.shuffle(&mut scene.events);
                found
            },
        )
    }
}
