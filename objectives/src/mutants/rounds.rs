//! The costly methods, for the mutants that the first search has missed, and the budgets that they get.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use tappet_model::{RuleId, VariableId};
use tappet_prover::target::Start;

use super::MutantResults;
use super::equivalence::{Finding, ever_differs, ever_shows};
use super::overtaking::only_overtakes;
use crate::Method;
use crate::search::budget::{BRIEF, MAX_REPEATS, ROUNDS, SHORTLIST};
use crate::search::hint::Hint;

const ONLY_OVERTAKES: &str = "by induction, the changed rule only overtakes another, and no output ever differs";

impl MutantResults<'_> {
    /// Closes those of some mutants that are proved only to fire two rules in another order.
    pub fn prove_only_overtaking(&mut self, mutants: &[usize]) {
        let (theory, seeds) = (self.theory, self.seeds);
        self.decide_each(mutants, Method::Induction, |mutant, hints, _| match hints.first() {
            Some(hint) if only_overtakes(theory, seeds, &seeds.mutants[mutant], &hint.state) => {
                Finding::Equivalent(ONLY_OVERTAKES.to_owned())
            }
            _ => Finding::Unknown,
        });
    }

    /// Closes those of some mutants for which PDR proves that they never act otherwise than a true rule may.
    pub fn prove_never_differing(&mut self, mutants: &[usize], start: Start) {
        let (theory, seeds) = (self.theory, self.seeds);
        self.decide_each(mutants, Method::Pdr, |mutant, _, _| ever_differs(theory, seeds, mutant, start, ROUNDS[1]));
    }

    /// Gives the open mutants to PDR on a miter and to the simulation in turn, with ever larger budgets. It closes those
    /// that are proved equivalent. Tests that kill others are handed to `accept`, which must [`run`](Self::run) them.
    pub fn decide(&mut self, is_thorough: bool, mut accept: impl FnMut(&mut Self, &[Vec<RuleId>])) {
        // The induction with a lemma left out is tried once, when the simulation first kills nothing.
        let (mut asked, mut for_induction) = (0, Some(self.theory));
        for most in ROUNDS {
            // The mutants of a round share the largest budget, which bounds the time lost on a hard station.
            let pool = if is_thorough { usize::MAX } else { ROUNDS[2] };
            let share = |results: &Self| most.min(pool / results.open.len().max(1));
            let questions = share(self);
            // With little more for each mutant than the last round had, this one would add little.
            if self.open.is_empty() || self.theory.cx.stopped() || questions < 3 * asked {
                break;
            }
            asked = questions;
            self.kind_by_kind(is_thorough, &mut accept, |results, mutants| {
                results.ask_pdr(mutants, questions, most == ROUNDS[2])
            });
            // Many hints cannot be reached at all, so each is tried briefly, for as long as that kills some mutant.
            let (mut turn, mut last_success, patience) =
                (0, 0, if most == ROUNDS[0] { MAX_REPEATS } else { SHORTLIST });
            while turn < last_success + patience && !self.open.is_empty() {
                let open = self.open.clone();
                let tests = self.simulate(&open, (share(self) / SHORTLIST).max(BRIEF) + turn, turn);
                accept(self, &tests);
                turn += 1;
                if self.open.len() < open.len() {
                    last_success = turn;
                } else if let Some(theory) = for_induction.take() {
                    let rules = self.open.iter().map(|&it| &theory.model()[self.seeds.mutants[it].rule]);
                    let labels = rules.flat_map(|it| theory.touched_lemmas(it)).map(|it| theory.cx.lemmas[it].label);
                    BTreeSet::from_iter(labels).into_iter().for_each(|label| self.prove_only_ahead(Some(label)));
                }
            }
            if most == ROUNDS[0] {
                self.search_whole_model(is_thorough, &mut accept);
            }
        }
    }

    /// Looks for tests by backward chaining in the whole model, and hands them to `accept`.
    pub fn search_whole_model(&mut self, is_thorough: bool, accept: &mut impl FnMut(&mut Self, &[Vec<RuleId>])) {
        let finder = self.finder();
        let find =
            |mutant, _: &[Hint], _: &mut _| finder.in_whole_model(mutant).map_or(Finding::Unknown, Finding::KilledBy);
        self.kind_by_kind(is_thorough, accept, |results, mutants| results.decide_each(mutants, Method::Chaining, find));
    }

    /// A mutant that has never differed may be unable to, which needs no miter. On a miter it is cheap to start from any
    /// state at rest. If that has given a run for which no test was found, the last round starts from the initial state.
    fn ask_pdr(&mut self, mutants: &[usize], questions: usize, is_last: bool) -> Vec<Vec<RuleId>> {
        let (theory, seeds, has_run) = (self.theory, self.seeds, self.has_run.clone());
        let hints: Vec<usize> = mutants.iter().map(|&mutant| self.hints[mutant].len()).collect();
        let mut tests = self.decide_each(mutants, Method::Pdr, |mutant, _, strayed| {
            let plain = strayed.is_empty().then(|| ever_differs(theory, seeds, mutant, Start::Initially, questions));
            match (plain, has_run[mutant]) {
                (Some(finding @ Finding::Equivalent(_)), _) | (Some(finding), true) => finding,
                (_, false) => ever_shows(theory, seeds, mutant, Start::anywhere_in(theory.model()), questions, strayed),
                _ if is_last => ever_shows(theory, seeds, mutant, Start::Initially, questions, strayed),
                _ => Finding::Unknown,
            }
        });
        mutants
            .iter()
            .zip(hints)
            .for_each(|(&mutant, before)| self.has_run[mutant] |= self.hints[mutant].len() > before);
        tests.retain(|events| self.bench.is_none_or(|bench| bench.can_run(events)));
        tests
    }

    /// Tries a method on a few open mutants of each kind, and then on the rest of those kinds for which it has
    /// settled a third of them. The same fault in the same rule for another element is much the same problem.
    fn kind_by_kind(
        &mut self,
        is_thorough: bool,
        accept: &mut impl FnMut(&mut Self, &[Vec<RuleId>]),
        method: impl Fn(&mut Self, &[usize]) -> Vec<Vec<RuleId>>,
    ) {
        let (model, seeds, mut kinds) = (self.theory.model(), self.seeds, BTreeMap::<_, Vec<usize>>::new());
        for &mutant in &self.open {
            kinds
                .entry((model[seeds.mutants[mutant].rule].label(), seeds.mutants[mutant].kind))
                .or_default()
                .push(mutant);
        }
        let sample = |all: &Vec<usize>| Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(SHORTLIST / 4)));
        let samples = Vec::from_iter(kinds.values().map(sample));
        let tests = method(self, &samples.concat());
        accept(self, &tests);
        let is_open = |mutant: &usize| self.open.binary_search(mutant).is_ok();
        let mut rest = Vec::new();
        for (all, sample) in kinds.values().zip(&samples) {
            let helped = sample.iter().filter(|&it| !is_open(it)).count();
            if is_thorough || 3 * helped >= sample.len() {
                rest.extend(all.iter().filter(|&it| is_open(it) && !sample.contains(it)));
            }
        }
        let tests = method(self, &rest);
        accept(self, &tests);
    }

    /// Looks for tests by simulation, for about as long as so many of PDR's questions take. Now and then a mutant's hint
    /// is its last run from PDR. Otherwise it is given a new one, and if there is none, its earlier ones take turns.
    pub(super) fn simulate(&mut self, mutants: &[usize], questions: usize, turn: usize) -> Vec<Vec<RuleId>> {
        let (known, finder) = (Vec::from_iter(self.hints.iter().map(Vec::len)), self.finder());
        let is_due = |hint: &Hint| !hint.rules.is_empty() && turn % MAX_REPEATS == 1;
        self.add_hints(&Vec::from_iter(mutants.iter().copied().filter(|&it| !self.hints[it].iter().any(is_due))));
        self.decide_each(mutants, Method::Simulation, |mutant, hints, strayed| {
            let of_run = hints.iter().rfind(|it| is_due(it));
            let hint = of_run.or(hints.get(known[mutant])).or(hints.iter().rev().cycle().nth(turn));
            let found = hint.and_then(|hint| finder.by_simulation(mutant, hint, questions, strayed));
            found.map_or(Finding::Unknown, Finding::KilledBy)
        })
    }

    /// Tries a method on each of some mutants, and returns the tests that it finds. It is given the mutant's hints, and
    /// the variables in which that has differed.
    fn decide_each(
        &mut self,
        mutants: &[usize],
        method: Method,
        decide: impl Fn(usize, &[Hint], &mut BTreeSet<VariableId>) -> Finding + Sync,
    ) -> Vec<Vec<RuleId>> {
        let (cx, mut tests) = (self.theory.cx, Vec::new());
        cx.control.progress.begin("Examining seeded faults", mutants.len());
        let findings = mutants.par_iter().with_max_len(1).filter(|_| !cx.stopped()).map(|&mutant| {
            let mut strayed = self.strayed_in(mutant);
            let finding = decide(mutant, &self.hints[mutant], &mut strayed);
            let name = || self.seeds.describe(cx.model, &self.seeds.mutants[mutant]);
            tracing::debug!(?method, "examined {}: {}", name(), finding.kind());
            cx.control.progress.advance(1);
            (mutant, finding, strayed)
        });
        for (mutant, finding, strayed) in findings.collect::<Vec<_>>() {
            self.strayed.extend(strayed.into_iter().map(|variable| (mutant, variable)));
            self.tried[mutant] = method;
            match finding {
                Finding::Equivalent(reason) => self.equivalence_reasons[mutant] = Some(reason),
                Finding::KilledBy(events) => tests.push(events),
                Finding::Hinted(hint) => self.hints[mutant].push(hint),
                Finding::Unknown => {}
            }
        }
        tracing::info!(?method, mutants = mutants.len(), tests = tests.len(), "examined");
        self.close("proofs");
        tests
    }
}
