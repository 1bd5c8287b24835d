//! Finds tests for mutants that the other tests leave alive. The mutants are divided into lanes, each of which makes its
//! own tests on one thread.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rayon::prelude::*;
use tappet_model::logic::Formula;
use tappet_model::{RuleId, VariableId};
use tappet_prover::theory::Theory;
use tappet_suite::Observability;
use tappet_suite::faults::seed::{Mutant, SeededFaults};
use tappet_suite::faults::simulator::{DifferingVariables, MutantSimulator};

use super::cut_out::CutOut;
use super::pursuit::{Hint, Pursuit};
use super::slice::{events_for, phases};
use crate::search::{Effort, HORIZON, Planner};

/// The next mutant is the nearest among this many open ones. A wider window gives shorter tests, but makes every choice
/// cost more.
const WINDOW: usize = 24;
/// How many mutants one thread finds tests for in the whole model. In a larger lane one test kills more mutants, but
/// fewer lanes run in parallel.
const MUTANTS_PER_LANE: usize = 250;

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
    /// About how many steps a test has at most.
    length: usize,
}

impl<'a> Finder<'a> {
    pub fn new(theory: Theory<'a>, seeds: &'a SeededFaults, bench: Option<&'a Observability>, length: usize) -> Self {
        Self { theory, seeds, bench, length }
    }

    /// Mutants that need the same phase variables share a lane, which searches in a cut-out for those.
    pub fn in_cut_outs(&self, mutants: &[(usize, &Hint)]) -> Vec<Found> {
        let (seeds, mut lanes) = (self.seeds, IndexMap::<_, Vec<(usize, &Hint)>>::new());
        let phases = mutants.par_iter().map(|&(at, hint)| {
            let written = hint.rules.iter().flat_map(|&rule| &self.theory.model()[rule].updates);
            let changed = hint.state.iter().map(|&(variable, _)| variable).chain(written.map(|it| it.variable));
            phases(self.theory.model(), &seeds.logic, &seeds.mutants[at], changed)
        });
        for (phases, &mutant) in phases.collect::<Vec<_>>().into_iter().zip(mutants) {
            lanes.entry(phases).or_default().push(mutant);
        }
        let find = |(phases, lane): (BTreeSet<VariableId>, Vec<(usize, &Hint)>)| {
            let own: Vec<&Mutant> = lane.iter().map(|&(at, _)| &seeds.mutants[at]).collect();
            let mut events = events_for(self.theory, &seeds.logic, &phases, &own);
            events.extend(lane.iter().flat_map(|(_, hint)| &hint.rules));
            let cut_out = CutOut::new(self.theory, &seeds.logic, &events, &Vec::from_iter(own.iter().map(|it| it.rule)));
            let (cx, assumed) = (self.theory.cx.for_variant(&cut_out.model), cut_out.model.invariants().len());
            self.run(Theory { cx: &cx, assumed: &vec![true; assumed], ..self.theory }, &lane, Some(&cut_out))
        };
        let lanes = Vec::from_iter(lanes).into_par_iter().with_max_len(1);
        lanes.filter(|_| !self.theory.cx.stopped()).map(find).collect()
    }

    /// This is for the mutants that need more than a cut-out has, such as a train from afar.
    pub fn in_whole_model(&self, mutants: &[(usize, &Hint)]) -> Vec<Found> {
        mutants.par_chunks(MUTANTS_PER_LANE).with_max_len(1).map(|lane| self.run(self.theory, lane, None)).collect()
    }

    fn run(&self, theory: Theory, mutants: &[(usize, &Hint)], cut_out: Option<&CutOut>) -> Found {
        let seeds = self.seeds;
        let mut planner = Planner::extending(theory, cut_out.map_or(&seeds.logic, |it| it.model.logic()));
        let mut simulator = MutantSimulator::new(&theory.cx.index, seeds, mutants.iter().map(|&(at, _)| at));
        if let Some(bench) = self.bench {
            simulator = simulator.on(bench);
        }
        planner.effort = Effort::BRIEF;
        let open = mutants.iter().map(|&(mutant, hint)| {
            let formulas = [seeds.mutants[mutant].guard, seeds.mutants[mutant].differs];
            let [guard, differs] = formulas.map(|it| cut_out.map_or(it, |cut| cut.possible.simplify(planner.logic(), it)));
            Pursued { mutant, hint, guard, differs, is_in_cut_out: cut_out.is_some(), is_missed: !hint.rules.is_empty() }
        });
        let open: Vec<Pursued> = open.collect();
        let mut lane = Lane { seeds, length: self.length, planner, simulator, open, found: Found::default() };
        while !lane.open.is_empty() && !theory.cx.stopped() {
            lane.pursue_one();
        }
        lane.end_test();
        theory.cx.control.progress.advance(mutants.len());
        Found { strayed: lane.simulator.strayed, ..lane.found }
    }
}

/// A mutant that a lane has yet to kill. Its formulas are in the planner's logic.
#[derive(Clone, Copy)]
pub struct Pursued<'a> {
    pub mutant: usize,
    pub hint: &'a Hint,
    pub guard: Formula,
    pub differs: Formula,
    pub is_in_cut_out: bool,
    /// Whether it is left for a last try from the start of a test.
    is_missed: bool,
}

struct Lane<'a> {
    seeds: &'a SeededFaults,
    length: usize,
    planner: Planner<'a>,
    simulator: MutantSimulator<'a>,
    open: Vec<Pursued<'a>>,
    found: Found,
}

impl Lane<'_> {
    /// Goes for the nearest open mutant. Ends the test if it has grown too long or no mutant is left for it.
    fn pursue_one(&mut self) {
        let start = self.planner.walk.events.len();
        let eligible = (0..self.open.len()).filter(|&at| !self.open[at].is_missed);
        let missed = self.open.iter().position(|it| start == 0 && it.is_missed);
        let window: Vec<usize> = missed.map_or_else(|| eligible.take(WINDOW).collect(), |at| vec![at]);
        let goals: Vec<Formula> = window.iter().map(|&at| self.open[at].differs).collect();
        let costs = self.planner.costs(&goals, Some(HORIZON));
        let Some((at, _)) = window.into_iter().zip(costs).min_by_key(|&(_, cost)| cost) else {
            return self.end_test();
        };
        let (pursued, seeds, planner, simulator) = (self.open[at], self.seeds, &mut self.planner, &mut self.simulator);
        let killed = Pursuit::new(seeds, planner, simulator, pursued).kill();
        let (name, end) = (|| seeds.describe(planner.walk.cx.model, &seeds.mutants[pursued.mutant]), planner.walk.events.len());
        tracing::debug!(killed, start, end, "{}", name());
        if !killed && start > 0 {
            self.open[at].is_missed = true;
        } else if !killed {
            self.open.remove(at);
            self.found.missed.push(pursued.mutant);
        } else if start > 0 && end > self.length {
            self.planner.walk.back_to(start);
            self.end_test();
        } else {
            let dead: Vec<usize> = planner.walk.events[start..].iter().flat_map(|&it| simulator.step(it)).collect();
            self.open.retain(|other| other.mutant != pursued.mutant && !dead.contains(&other.mutant));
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
