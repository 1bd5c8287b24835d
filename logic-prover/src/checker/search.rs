//! The backward search for an inductive invariant that excludes a goal, or for a run that reaches it.

use std::collections::{BTreeSet, VecDeque};

use tappet_prover::sat::Lit;

use super::induction::{Induction, Reply};
use super::samples::Sample;
use super::{Cube, Samples, Simulator, Solving, State, Step, is_in, with_value};

/// The solver is started afresh once it holds so many clauses of conjectures that are no longer in force. Fewer keep
/// its propagation short, and lose what it has learnt more often.
const MAX_STALE_CLAUSES: usize = 100_000;

pub enum Found {
    /// The lemmas exclude the goal.
    Proof,
    /// The last step makes the goal true.
    Run(Vec<Step>),
    /// The last step is unsound, for this position in [`System::unsound`](super::System::unsound).
    Unsound(usize, Vec<Step>),
    /// The budget has run out, or the work was stopped.
    Nothing,
}

/// A cube that has no sample, and is supposed to be unreachable.
struct Conjecture {
    cube: Cube,
    /// The conjecture that it was made for. None for the goal.
    parent: Option<usize>,
    is_withdrawn: bool,
    /// How many withdrawals there had been when no step was last found to lead into it.
    checked_at: Option<usize>,
}

pub struct Search<'a> {
    pub simulator: Simulator<'a>,
    pub samples: Samples,
    /// Cubes that no sound run reaches.
    pub lemmas: Vec<Cube>,
    solving: Solving<'a>,
    induction: Induction<'a>,
    /// Those for the present goal. They are in force while `switch` is assumed.
    conjectures: Vec<Conjecture>,
    switch: Lit,
    withdrawals: usize,
    stale_clauses: usize,
}

impl<'a> Search<'a> {
    pub fn new(simulator: Simulator<'a>, samples: Samples, lemmas: Vec<Cube>, solving: Solving<'a>) -> Self {
        let solving = Solving { cross_check: None, ..solving };
        let mut induction = Induction::new(simulator.system, solving, &lemmas, &BTreeSet::new());
        let (switch, conjectures) = (induction.circuit.gates.input(), Vec::new());
        Self { simulator, samples, lemmas, solving, induction, conjectures, switch, withdrawals: 0, stale_clauses: 0 }
    }

    /// What the solver has needed to be told of the choices.
    pub fn apart(&self) -> &BTreeSet<(usize, usize)> {
        &self.induction.apart
    }

    /// Each question to the solver is taken out of `budget`.
    pub fn decide(&mut self, goal: Lit, budget: &mut usize) -> Found {
        let (found, had_conjectures) = (self.search(goal, budget), !self.conjectures.is_empty());
        let in_force = self.conjectures.drain(..).filter(|it| !it.is_withdrawn);
        if let Found::Proof = found {
            for Conjecture { cube, .. } in in_force {
                self.induction.exclude(&cube, Lit::TRUE);
                self.lemmas.push(cube);
                self.stale_clauses += 1;
            }
        } else {
            self.stale_clauses += in_force.count();
        }
        if had_conjectures {
            self.renew_switch();
        }
        found
    }

    fn search(&mut self, goal: Lit, budget: &mut usize) -> Found {
        let (mut open, mut goal_checked_at) = (VecDeque::from([None]), None);
        loop {
            // A withdrawal may have taken away what an earlier answer rested on.
            if open.is_empty() {
                let now = Some(self.withdrawals);
                let is_due = |&at: &usize| !self.conjectures[at].is_withdrawn && self.conjectures[at].checked_at != now;
                open.extend((goal_checked_at != now).then_some(None));
                open.extend((0..self.conjectures.len()).filter(is_due).map(Some));
            }
            let Some(target) = open.pop_front() else { return Found::Proof };
            let wanted = match target.map(|at| &self.conjectures[at]) {
                Some(conjecture) if conjecture.is_withdrawn => continue,
                Some(conjecture) => self.induction.leads_into(&conjecture.cube),
                None => vec![goal],
            };
            let Some(left) = budget.checked_sub(1) else { return Found::Nothing };
            *budget = left;
            let (state, step) = match self.induction.ask(&[&[self.switch], &wanted[..]].concat()) {
                Reply::Possible(state, step) => (state, step),
                Reply::Unknown => return Found::Nothing,
                Reply::Impossible(_) => {
                    *target.map_or(&mut goal_checked_at, |at| &mut self.conjectures[at].checked_at) =
                        Some(self.withdrawals);
                    continue;
                }
            };
            let before = self.predecessors(&state, &step, &wanted);
            let Some(sample) = self.samples.find(&before) else {
                let cube = self.samples.widen(&before);
                tracing::trace!(?target, ?step, before = before.len(), ?cube, "conjecture {}", self.conjectures.len());
                self.induction.exclude(&cube, self.switch);
                open.push_back(Some(self.conjectures.len()));
                open.push_front(target);
                self.conjectures.push(Conjecture { cube, parent: target, is_withdrawn: false, checked_at: None });
                continue;
            };
            match self.step_from(sample, step, goal) {
                Ok(state) => self.withdraw(&state).into_iter().for_each(|parent| open.push_front(parent)),
                Err(found) => return found,
            }
        }
    }

    /// States like this one, from each of which the step makes some literals true if the state meets the lemmas and the
    /// conjectures.
    fn predecessors(&mut self, state: &State, step: &Step, wanted: &[Lit]) -> Cube {
        self.simulator.start(&[state]);
        self.simulator.choose([step]);
        let ((mut cube, inputs), latches) = (self.simulator.justify(wanted), &self.simulator.system.latches);
        let lit = |&(latch, value): &(usize, bool)| with_value(latches[latch], value);
        let mut assumptions = [&[self.switch], &inputs[..]].concat();
        // The false latches come last, as the others and the lemmas imply many of them.
        assumptions.extend(cube.iter().filter(|it| it.1).map(lit));
        assumptions.push(!self.induction.circuit.gates.all(wanted.to_vec()));
        assumptions.extend(cube.iter().filter(|it| !it.1).map(lit));
        if let Reply::Impossible(core) = self.induction.ask(&assumptions) {
            cube.retain(|it| core.contains(&lit(it)));
        }
        cube
    }

    /// Takes a step from a sample, and gives the state after it, which is a sample too from now on.
    fn step_from(&mut self, sample: Sample, step: Step, goal: Lit) -> Result<State, Found> {
        let (system, simulator) = (self.simulator.system, &mut self.simulator);
        simulator.start(&[&self.samples.state(sample)]);
        simulator.choose([&step]);
        let run = || [self.samples.run_to(sample), vec![step.clone()]].concat();
        if let Some(why) = system.unsound.iter().position(|&lit| simulator.is_true(lit)) {
            return Err(Found::Unsound(why, run()));
        } else if simulator.is_true(goal) {
            return Err(Found::Run(run()));
        }
        let state: State = (0..system.next.len()).filter(|&latch| simulator.is_true(system.next[latch])).collect();
        self.samples.add(sample, vec![step], state.iter().map(|&latch| (latch, 1)));
        Ok(state)
    }

    /// Withdraws the conjectures that a reachable state refutes, and those that were made for them and have never been
    /// checked. Gives what the former were made for.
    fn withdraw(&mut self, state: &State) -> Vec<Option<usize>> {
        let mut parents = Vec::new();
        for at in 0..self.conjectures.len() {
            let Conjecture { ref cube, parent, is_withdrawn, checked_at } = self.conjectures[at];
            let is_orphan = checked_at.is_none() && parent.is_some_and(|it| self.conjectures[it].is_withdrawn);
            if !is_withdrawn {
                let is_refuted = is_in(state, cube);
                parents.extend(is_refuted.then_some(parent));
                self.conjectures[at].is_withdrawn = is_refuted || is_orphan;
                self.stale_clauses += 1;
            }
        }
        tracing::trace!(?parents, "withdrawn");
        self.withdrawals += 1;
        self.renew_switch();
        parents
    }

    /// Turns off all conjectures that the solver has, and gives it those that are in force.
    fn renew_switch(&mut self) {
        self.induction.circuit.require(&[!self.switch]);
        if self.stale_clauses > MAX_STALE_CLAUSES {
            self.induction = Induction::new(self.simulator.system, self.solving, &self.lemmas, &self.induction.apart);
            self.stale_clauses = 0;
        }
        self.switch = self.induction.circuit.gates.input();
        for conjecture in self.conjectures.iter().filter(|it| !it.is_withdrawn) {
            self.induction.exclude(&conjecture.cube, self.switch);
        }
    }
}
