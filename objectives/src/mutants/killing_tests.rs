//! Finds tests for mutants that the other tests leave alive. The mutants are divided into lanes, each of which makes its
//! own tests on one thread.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rayon::prelude::*;
use tappet_model::logic::Formula;
use tappet_model::{Machine, Role, RuleId, VariableId};
use tappet_prover::theory::Theory;
use tappet_suite::Observability;
use tappet_suite::faults::seed::{Mutant, SeededFaults};
use tappet_suite::faults::simulator::{Difference, DifferingVariables, MutantSimulator, StepEffect, step_effect};

use super::cut_out::CutOut;
use super::pursuit::Pursuit;
use crate::search::budget::SHORTLIST;
use crate::search::hint::{Hint, events_for, rules_for};
use crate::search::roadmap::Roadmap;
use crate::search::simulation::{Quest, Simulator};
use crate::search::{Effort, HORIZON, Planner};

/// To make a cut-out of a model takes as long as the search for one mutant for each so many of its rules. With a lower
/// number fewer cut-outs are made, and each is larger.
const RULES_PER_MUTANT: usize = 1500;

/// What a lane has found.
#[derive(Default)]
pub struct Found {
    pub tests: Vec<Vec<RuleId>>,
    /// The variables in which its mutants were seen to differ.
    pub strayed: DifferingVariables,
    /// The mutants that it has not killed.
    pub missed: Vec<usize>,
}

pub struct Finder<'a> {
    theory: Theory<'a>,
    seeds: &'a SeededFaults,
    /// The bench on which a kill must show, if any.
    bench: Option<&'a Observability>,
    simulator: Simulator<'a>,
}

impl<'a> Finder<'a> {
    pub fn new(
        theory: Theory<'a>,
        roadmap: &'a Roadmap,
        seeds: &'a SeededFaults,
        bench: Option<&'a Observability>,
    ) -> Self {
        Self { theory, seeds, bench, simulator: Simulator::new(theory, roadmap) }
    }

    /// Finds tests of about `length` steps at most, by backward chaining in cut-outs. Mutants that need the same phase
    /// variables share a lane. One that is too small to repay its cut-out is joined by the next small ones, which are near.
    pub fn in_lanes(&self, mutants: &[(usize, &Hint)], length: usize) -> Vec<Found> {
        let (cx, mut alike) = (self.theory.cx, IndexMap::<BTreeSet<VariableId>, Vec<(usize, &Hint)>>::new());
        let phases: Vec<_> = mutants.par_iter().map(|&(mutant, hint)| self.phases(mutant, hint)).collect();
        for (phases, &mutant) in phases.into_iter().zip(mutants) {
            alike.entry(phases).or_default().push(mutant);
        }
        let is_small = |lane: &[_]| lane.len() * RULES_PER_MUTANT < cx.model.rules().len();
        let (small, mut lanes): (Vec<_>, Vec<_>) = alike.into_iter().partition(|(_, lane)| is_small(lane));
        for (phases, lane) in small {
            match lanes.last_mut().filter(|(_, last)| is_small(last)) {
                Some(last) => _ = (last.0.extend(phases), last.1.extend(lane)),
                None => lanes.push((phases, lane)),
            }
        }
        let find = |(phases, lane): (BTreeSet<VariableId>, Vec<(usize, &Hint)>)| {
            let found = self.in_cut_out(&phases, &lane, length);
            cx.control.progress.advance(lane.len());
            found
        };
        lanes.into_par_iter().with_max_len(1).filter(|_| !cx.stopped()).map(find).collect()
    }

    /// The changed rule's own phase variable is left until the others are where the hint has them.
    fn in_cut_out(&self, phases: &BTreeSet<VariableId>, lane: &[(usize, &Hint)], length: usize) -> Found {
        let (seeds, groups) = (self.seeds, rules_for(self.theory.model(), phases));
        let conditions: Vec<Formula> = lane.iter().flat_map(|&(mutant, _)| self.conditions(mutant)).collect();
        let events = events_for(self.theory, &seeds.logic, &groups.concat(), &conditions);
        let rules: Vec<RuleId> = lane.iter().map(|&(mutant, _)| seeds.mutants[mutant].rule).collect();
        let cut_out = CutOut::new(self.theory, &seeds.logic, &events, &rules);
        let (cx, assumed) = (self.theory.cx.for_variant(&cut_out.model), vec![true; cut_out.model.invariants().len()]);
        let mut planner = Planner::new(Theory { cx: &cx, assumed: &assumed, ..self.theory });
        let pursued = lane.iter().map(|&(mutant, hint)| {
            let Mutant { rule, guard, differs, .. } = seeds.mutants[mutant];
            let [guard, differs] = [guard, differs].map(|it| cut_out.possible.simplify(planner.logic(), it));
            let groups = groups.iter().filter(|rules| !rules.contains(&rule));
            // Of several rules that are ready, the last is taken to be the furthest on.
            let stages =
                Vec::from_iter(groups.filter_map(|rules| Some(hint.progress(&cx, planner.logic(), rules).pop()?.1)));
            Pursued { mutant, guard, differs, ways: vec![stages] }
        });
        let pursued: Vec<Pursued> = pursued.collect();
        self.run(planner, pursued, length)
    }

    /// Looks for a test by backward chaining in the whole model, with each part of the mutant's condition first. That is
    /// for a mutant which needs something to have happened that no hint shows.
    pub fn in_whole_model(&self, mutant: usize) -> Option<Vec<RuleId>> {
        let Mutant { rule, guard, differs, .. } = self.seeds.mutants[mutant];
        let (model, initial) = (self.theory.model(), &self.theory.cx.index.initial);
        let mut planner = Planner::extending(self.theory, &self.seeds.logic);
        let mut parts = planner.logic().conjuncts(differs);
        // A bench that lacks some outputs may see the rule fire only if it changes another, such as a point's command.
        for update in
            model[rule].updates.iter().filter(|it| self.bench.is_some() && model[it.variable].role == Role::Output)
        {
            parts.extend(update.cases.iter().map(|&(value, _)| !planner.logic().is(update.variable, 1 << value)));
        }
        parts.retain(|&part| !planner.logic().holds(part, initial));
        let pursued = Pursued { mutant, guard, differs, ways: parts.into_iter().map(|part| vec![part]).collect() };
        self.run(planner, vec![pursued], usize::MAX).tests.pop()
    }

    /// Looks for a test that kills a mutant by simulation, in the time of so many of PDR's questions. The variables in
    /// which it differs on the way are added to `strayed`.
    pub fn by_simulation(
        &self,
        mutant: usize,
        hint: &Hint,
        questions: usize,
        strayed: &mut BTreeSet<VariableId>,
    ) -> Option<Vec<RuleId>> {
        let (seeds, own) = (self.seeds, &self.seeds.mutants[mutant]);
        let mut judge = |machine: &mut Machine, event: RuleId, difference: &Difference| {
            let effect = step_effect(machine, seeds, own, event, difference, self.bench);
            if let StepEffect::Hidden(difference) = &effect {
                strayed.extend(difference.iter().map(|&(variable, _)| variable));
            }
            effect
        };
        self.simulator.find(
            Quest { logic: &seeds.logic, condition: own.differs, rule: Some(own.rule), hint },
            &mut judge,
            questions,
        )
    }

    /// Where a mutant's true rule fires, and where its changed rule acts otherwise.
    fn conditions(&self, mutant: usize) -> [Formula; 2] {
        let Mutant { rule, differs, .. } = self.seeds.mutants[mutant];
        [self.theory.model()[rule].guard, differs]
    }

    fn phases(&self, mutant: usize, hint: &Hint) -> BTreeSet<VariableId> {
        let rule = Some(self.seeds.mutants[mutant].rule);
        hint.phases(self.theory, &self.seeds.logic, &self.conditions(mutant), rule)
    }

    fn run(&self, mut planner: Planner, pursued: Vec<Pursued>, length: usize) -> Found {
        let (seeds, cx) = (self.seeds, planner.walk.cx);
        let mut simulator = MutantSimulator::new(&cx.index, seeds, pursued.iter().map(|it| it.mutant));
        if let Some(bench) = self.bench {
            simulator = simulator.on(bench);
        }
        planner.effort = Effort::PLAIN.within(4 * HORIZON);
        let open = pursued.into_iter().map(|it| (it, false)).collect();
        let mut lane = Lane { seeds, length, planner, simulator, open, found: Found::default() };
        while !lane.open.is_empty() && !cx.stopped() {
            lane.pursue_one();
        }
        lane.end_test();
        Found { strayed: lane.simulator.strayed, ..lane.found }
    }
}

/// A mutant that a lane has yet to kill. Its formulas are in the planner's logic.
#[derive(Clone)]
pub struct Pursued {
    pub mutant: usize,
    pub guard: Formula,
    pub differs: Formula,
    /// Ways to where it differs, each as the stages that have to be reached first.
    pub ways: Vec<Vec<Formula>>,
}

struct Lane<'a> {
    seeds: &'a SeededFaults,
    length: usize,
    planner: Planner<'a>,
    simulator: MutantSimulator<'a>,
    /// Each with whether it was missed, and is left for a last try from the start of a test.
    open: Vec<(Pursued, bool)>,
    found: Found,
}

impl Lane<'_> {
    /// Goes for the nearest open mutant. Ends the test if it has grown too long or no mutant is left for it.
    fn pursue_one(&mut self) {
        let start = self.planner.walk.events.len();
        let eligible = (0..self.open.len()).filter(|&at| !self.open[at].1);
        let missed = self.open.iter().position(|&(_, is_missed)| start == 0 && is_missed);
        let window: Vec<usize> = missed.map_or_else(|| eligible.take(2 * SHORTLIST).collect(), |at| vec![at]);
        let goals: Vec<Formula> = window.iter().map(|&at| self.open[at].0.differs).collect();
        let costs = self.planner.costs(&goals, Some(HORIZON));
        let Some((at, _)) = window.into_iter().zip(costs).min_by_key(|&(_, cost)| cost) else {
            return self.end_test();
        };
        let (pursued, seeds, planner, simulator) =
            (self.open[at].0.clone(), self.seeds, &mut self.planner, &mut self.simulator);
        let killed = Pursuit::new(seeds, planner, simulator, &pursued).kill();
        let (name, end) =
            (|| seeds.describe(planner.walk.cx.model, &seeds.mutants[pursued.mutant]), planner.walk.events.len());
        tracing::debug!(killed, start, end, "{}", name());
        if !killed && start > 0 {
            self.open[at].1 = true;
        } else if !killed {
            self.open.remove(at);
            self.found.missed.push(pursued.mutant);
        } else if start > 0 && end > self.length {
            self.planner.walk.back_to(start);
            self.end_test();
        } else {
            let dead: Vec<usize> = planner.walk.events[start..].iter().flat_map(|&it| simulator.step(it)).collect();
            self.open.retain(|(other, _)| other.mutant != pursued.mutant && !dead.contains(&other.mutant));
            if !self.planner.walk.can_finish_urgent_events(&self.seeds.logic, &[]) {
                self.end_test();
            }
        }
    }

    fn end_test(&mut self) {
        let events = self.planner.walk.back_to(0);
        if !events.is_empty() {
            self.found.tests.push(events);
        }
        self.simulator.restart();
    }
}
