//! One step of a circuit as a SAT problem.

use std::collections::BTreeSet;

use tappet_model::Control;
use tappet_prover::sat::{Answer, Circuit, CrossCheckCounts, Lit, Solver};

use super::{Cube, State, Step, System, with_value};

/// How many conflicts one call of the solver may take. A call cannot be interrupted, so more conflicts delay a stop,
/// and fewer restart the solver more often.
const CONFLICTS: i32 = 2000;
/// How many calls one answer may take. More calls answer harder questions, but take longer to give up.
const CALLS: usize = 100;

/// Which solver answers, and how it is stopped.
#[derive(Clone, Copy)]
pub struct Solving<'a> {
    pub solver: Solver,
    /// If set, a second solver repeats each unsatisfiable answer that a proof rests on.
    pub cross_check: Option<&'a CrossCheckCounts>,
    pub control: Control<'a>,
}

pub enum Reply {
    /// This step from this state does it.
    Possible(State, Step),
    /// With the assumptions that the answer rests on.
    Impossible(Vec<Lit>),
    Unknown,
}

pub struct Induction<'a> {
    system: &'a System,
    control: Control<'a>,
    pub circuit: Circuit<'a>,
    /// Pairs of groups for which the solver has been told that they have no two choices in one step. Were it told of
    /// all, it would work through the whole circuit for each choice that it tries.
    pub apart: BTreeSet<(usize, usize)>,
    /// The inputs of each group.
    groups: Vec<Vec<Lit>>,
}

impl<'a> Induction<'a> {
    /// The state before the step meets the facts, and is in none of the cubes.
    pub fn new(system: &'a System, solving: Solving<'a>, cubes: &[Cube], apart: &BTreeSet<(usize, usize)>) -> Self {
        let mut circuit = Circuit::new(solving.solver, solving.cross_check);
        circuit.gates = system.gates.clone();
        system.facts.iter().for_each(|&fact| circuit.require(&[fact]));
        let mut groups = vec![Vec::new(); system.choices.iter().map(|it| it.group + 1).max().unwrap_or(0)];
        system.choices.iter().for_each(|choice| groups[choice.group].push(choice.input));
        let mut induction = Self { system, control: solving.control, circuit, apart: BTreeSet::new(), groups };
        cubes.iter().for_each(|cube| induction.exclude(cube, Lit::TRUE));
        apart.iter().for_each(|&groups| induction.keep_apart(groups));
        induction
    }

    /// If `switch` is true, the state before the step is not in a cube.
    pub fn exclude(&mut self, cube: &Cube, switch: Lit) {
        let clause = cube.iter().map(|&(latch, value)| with_value(self.system.latches[latch], !value));
        self.circuit.require(&clause.chain([!switch]).collect::<Vec<_>>());
    }

    /// The literals that say that the state after the step is in a cube.
    pub fn leads_into(&self, cube: &Cube) -> Vec<Lit> {
        cube.iter().map(|&(latch, value)| with_value(self.system.next[latch], value)).collect()
    }

    /// The same, and that the state before is not.
    pub fn enters(&mut self, cube: &Cube) -> Vec<Lit> {
        let before = cube.iter().map(|&(latch, value)| with_value(self.system.latches[latch], value)).collect();
        [self.leads_into(cube), vec![!self.circuit.gates.all(before)]].concat()
    }

    /// Whether some step from some state makes the assumptions true.
    pub fn ask(&mut self, assumptions: &[Lit]) -> Reply {
        let (system, control) = (self.system, self.control);
        loop {
            let budgets = std::iter::repeat_n(CONFLICTS, CALLS).take_while(|_| !control.is_stopped());
            match self.circuit.solve_in_turns(assumptions, budgets) {
                Answer::Satisfiable => {}
                Answer::Unsatisfiable(core) => return Reply::Impossible(core),
                Answer::Unknown => return Reply::Unknown,
            }
            let step: Step =
                (0..system.choices.len()).filter(|&at| self.circuit.is_true(system.choices[at].input)).collect();
            if step.len() < 2 || step.iter().all(|&at| system.choices[at].may_coincide) {
                let state = (0..system.latches.len()).filter(|&at| self.circuit.is_true(system.latches[at]));
                return Reply::Possible(state.collect(), step);
            }
            for (at, first) in step.iter().map(|&it| &system.choices[it]).enumerate() {
                let others = step[..at].iter().map(|&it| &system.choices[it]);
                for second in others.filter(|it| !it.may_coincide || !first.may_coincide) {
                    self.keep_apart((first.group.min(second.group), first.group.max(second.group)));
                }
            }
        }
    }

    fn keep_apart(&mut self, (first, second): (usize, usize)) {
        if !self.apart.insert((first, second)) {
            return;
        } else if first != second {
            let clause = [first, second].map(|group| !self.circuit.gates.any(self.groups[group].clone()));
            return self.circuit.require(&clause);
        }
        for (at, &one) in self.groups[first].iter().enumerate() {
            self.groups[first][..at].iter().for_each(|&other| self.circuit.require(&[!one, !other]));
        }
    }
}
