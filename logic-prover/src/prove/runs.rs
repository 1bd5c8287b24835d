//! What becomes of a run of the circuit: a violation, something that the next circuit needs, or a doubt.

use std::collections::BTreeSet;

use tappet_prover::sat::Lit;

use super::{MAX_SCANS, Prover, QUESTIONS_AFTER_VIOLATION};
use crate::checker::{Simulator, Step, Walks};
use crate::encode::{Encoding, Unsound};
use crate::families::Families;
use crate::replay::Replay;
use crate::timing::{Pace, Runs};
use crate::{Claim, Counterexample};

impl Prover<'_> {
    /// Tries the runs that the walks have found, the shortest first.
    pub(super) fn take_runs(&mut self, encoding: &Encoding, simulator: &mut Simulator, walks: &mut Walks) {
        let (shape, control, mut refined) = (self.shape.clone(), self.solving.control, BTreeSet::new());
        let runs = |found: &mut [Option<Vec<Step>>]| {
            let mut runs: Vec<_> =
                found.iter_mut().enumerate().filter_map(|(at, run)| Some((at, run.take()?))).collect();
            runs.sort_by_key(|(_, run)| run.len());
            runs
        };
        self.take_unsound(encoding, simulator, runs(&mut walks.unsound));
        if self.shape != shape && !self.is_hopeless() {
            return;
        }
        for (goal, run) in runs(&mut walks.goals).into_iter().take_while(|_| !control.is_stopped()) {
            let claim = self.claim_of_goal(encoding.goals[goal]);
            if !self.is_given_up(&claim) && !refined.contains(&claim) {
                self.try_run(encoding, simulator, encoding.system.goals[goal], run, &claim);
                refined.extend((self.shape != shape).then_some(claim));
            }
        }
    }

    /// Gives the next circuit what some runs, each with an unsound last step, show that it needs.
    pub(super) fn take_unsound(
        &mut self,
        encoding: &Encoding,
        simulator: &mut Simulator,
        runs: Vec<(usize, Vec<Step>)>,
    ) {
        let (mut latest, mut illegal): (Option<(usize, _)>, _) = (None, None);
        let last_scans = self.shape.last_scans.clone();
        for (at, run) in runs {
            match encoding.unsound[at] {
                Unsound::Flash => self.shape.has_flashes = true,
                Unsound::Illegal => _ = illegal.get_or_insert((at, run)),
                Unsound::Late(program, part, scan) => {
                    let last = self.shape.last_scans.entry((program, part)).or_default();
                    *last = scan.max(*last);
                    latest = latest.filter(|it| it.0 >= scan).or(Some((scan, (at, run))));
                }
            }
        }
        if let Some((scan, (at, run))) = latest.filter(|&(scan, _)| scan > 3) {
            self.try_run(encoding, simulator, encoding.system.unsound[at], run, &Claim::ComesToRest);
            if scan <= MAX_SCANS {
                self.doubts.remove(&Claim::ComesToRest);
            }
        }
        // While the circuit lacks a scan, one wire of a code may change in it and another not.
        if let Some((at, run)) = illegal.filter(|_| self.shape.last_scans == last_scans) {
            self.try_run(encoding, simulator, encoding.system.unsound[at], run, &Claim::LegalOutputs);
        }
    }

    /// A run that reaches a goal in the circuit becomes a violation, new orders, or a doubt.
    pub(super) fn try_run(
        &mut self,
        encoding: &Encoding,
        simulator: &mut Simulator,
        goal: Lit,
        run: Vec<Step>,
        claim: &Claim,
    ) {
        let (problem, mut runs) = (self.problem, Runs { encoding, simulator, goal });
        let run = runs.shorten(run);
        let hurried = match runs.time(&run, Pace::default()) {
            Ok(moments) => Some(moments),
            Err(orders) if orders.is_empty() => None,
            Err(orders) => {
                for &(first, second) in &orders {
                    tracing::info!(
                        "{} needs {} to end before {}",
                        claim.id(),
                        encoding.timers[first].name,
                        encoding.timers[second].name
                    );
                }
                let families = Families::new(problem, encoding);
                for order in orders.iter().flat_map(|&order| families.like(order)) {
                    if !self.shape.orders.contains(&order) {
                        self.shape.orders.push(order);
                    }
                }
                return;
            }
        };
        // A real device needs time to start, and to answer.
        let paces = [problem.reaction(), 0].map(|gap| Pace { start_up: problem.start_up, gap });
        let paced = paces.into_iter().filter(|_| hurried.is_some()).filter_map(|pace| runs.time(&run, pace).ok());
        for moments in paced.chain(hurried.clone()) {
            let mut replay = Replay::new(problem, self.observer);
            let fault = |replay: &Replay| {
                replay.faults.iter().map(|it| it.0.clone()).find(|it| self.claim_of_fault(it) == *claim)
            };
            let played = moments.iter().take_while(|&&moment| fault(&replay).is_none() && replay.play(moment)).count();
            if let Some(fault) = fault(&replay) {
                self.budget = self.budget.min(QUESTIONS_AFTER_VIOLATION * encoding.system.latches.len());
                self.violations
                    .insert(claim.clone(), Counterexample::new(problem, &replay, &moments[..played], &fault));
                return;
            }
        }
        tracing::info!(is_timed = hurried.is_some(), "a run against {} does not replay", claim.id());
        *self.doubts.entry(claim.clone()).or_default() += 1;
    }
}
