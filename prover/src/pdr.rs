//! Property-directed reachability (PDR, also called IC3), with one rule as one transition. It strengthens the theory's
//! invariants with clauses of its own until they exclude a target, or follows predecessors back to a start. A
//! *question* is one query to the solver, and is the unit of every budget.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic, Values};
use tappet_model::{Machine, RuleId, VariableId};

use crate::certificate::{Certificate, Claim};
use crate::cube::{Cube, contains, justify, narrow};
use crate::sat::{Answer, Lit, StateEncoding, Value};
use crate::symbolic::SymbolicState;
use crate::target::{Start, Target};
use crate::theory::Theory;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reachability {
    /// No run reaches a target. The proof has been checked, and uses this many clauses besides the theory's invariants.
    Unreachable(usize),
    /// This run may reach a target. The caller has to confirm it on the interpreter.
    Candidate(Run),
    /// The budget ran out, or the work was stopped.
    Unknown,
}

/// Rules that lead to a target and then fire its rule. If the budget ran out, the run may ignore a priority between
/// rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The state in which the run starts.
    pub start: Vec<u8>,
    /// The part of that state that the run depends on.
    pub needs: Cube,
    pub rules: Vec<RuleId>,
}

/// Decides whether a target can be reached from the initial state, in at most `questions` questions. One is enough if
/// the invariants exclude it.
pub fn reach(theory: Theory, logic: &Logic, targets: &[Target], questions: usize) -> Reachability {
    reach_from(Start::Initially, &[], theory, logic, targets, &mut { questions })
}

/// Like [`reach`], for runs from `start` in which no forbidden condition ever holds. The questions are taken out of
/// `budget`. Checking the proof is not charged.
pub fn reach_from(
    start: Start,
    forbidden: &[Formula],
    theory: Theory,
    logic: &Logic,
    targets: &[Target],
    budget: &mut usize,
) -> Reachability {
    reach_again(start, forbidden, theory, logic, targets, budget, &mut Learnt::default())
}

/// The clauses of each of PDR's frames. They stay true of a model with fewer runs from the same start.
#[derive(Default)]
pub struct Learnt {
    frames: Vec<Vec<Cube>>,
    /// The invariants and priorities that they rest on, which a certificate must name.
    lemmas: Vec<usize>,
    awaited: Vec<RuleId>,
}

/// Like [`reach_from`], but goes on from what was learnt before, and adds to that.
pub fn reach_again(
    start: Start,
    forbidden: &[Formula],
    theory: Theory,
    logic: &Logic,
    targets: &[Target],
    budget: &mut usize,
    learnt: &mut Learnt,
) -> Reachability {
    let acts_at_first = theory.cx.kinds.urgent_initially.iter().any(|&rule| theory.model()[rule].by_controller);
    let start = if acts_at_first { Start::Initially } else { start };
    let (mut states, questions) = (SymbolicState::new(theory), *budget);
    states.possible = (start == Start::Initially && questions > 1).then(|| theory.possible_values());
    for &condition in forbidden {
        let holds = states.holds(logic, condition);
        states.circuit.require(&[!holds]);
    }
    let width = usize::BITS - theory.model().rules().len().leading_zeros();
    let selector = (0..width).map(|_| states.circuit.gates.input()).collect();
    let switch = match start {
        Start::Initially => states.initially,
        Start::Anywhere(first) => {
            let pinned = theory.cx.index.initial.iter().enumerate().skip(first.index());
            let mut all: Vec<Lit> = pinned.map(|(at, value)| states.is(VariableId::new(at), 1 << value)).collect();
            all.push(states.turn(None));
            states.gates().all(all)
        }
    };
    let (frames, (chosen, next, obstacles, attempt)) =
        (vec![Frame { switch, blocked: Vec::new() }], Default::default());
    let mut pdr =
        Pdr { theory, logic, start, forbidden, states, selector, chosen, next, frames, questions, obstacles, attempt };
    learnt.lemmas.iter().for_each(|&lemma| pdr.states.assume_lemma(lemma));
    pdr.states.awaited.extend(&learnt.awaited);
    for cubes in std::mem::take(&mut learnt.frames) {
        pdr.frames.push(Frame { switch: pdr.states.circuit.gates.input(), blocked: Vec::new() });
        cubes.into_iter().for_each(|cube| pdr.learn(cube, pdr.frames.len() - 1));
    }
    let (answer, claim) = (pdr.run(targets), Claim { theory, logic, start, forbidden, targets });
    tracing::trace!(frames = pdr.frames.len(), questions = *budget - pdr.questions, "PDR");
    *learnt = Learnt {
        frames: pdr.frames.drain(1..).map(|frame| frame.blocked).collect(),
        lemmas: pdr.states.lemmas.iter().copied().collect(),
        awaited: pdr.states.awaited.iter().copied().collect(),
    };
    *budget = pdr.questions;
    match answer {
        Ok(certificate) if claim.is_proved_by(&certificate) => Reachability::Unreachable(certificate.clauses.len()),
        Ok(_) => Reachability::Unknown,
        Err(NoProof::Run(run)) => Reachability::Candidate(run),
        Err(NoProof::GaveUp) => pdr.attempt.map_or(Reachability::Unknown, Reachability::Candidate),
    }
}

struct Frame {
    /// Assuming this literal turns the frame's clauses on.
    switch: Lit,
    /// The cubes that are proved unreachable within as many rules as this frame's level, but not yet within one more.
    blocked: Vec<Cube>,
}

struct Pdr<'a> {
    theory: Theory<'a>,
    logic: &'a Logic,
    start: Start,
    forbidden: &'a [Formula],
    states: SymbolicState<'a>,
    /// The position of the rule that fires, in binary.
    selector: Vec<Lit>,
    chosen: FxHashMap<RuleId, Lit>,
    next: FxHashMap<VariableId, Value>,
    frames: Vec<Frame>,
    questions: usize,
    /// Rules that had priority over a rule of some candidate run, and so spoilt it. Later cubes take them into account.
    obstacles: Vec<RuleId>,
    /// The last run that was spoilt in that way.
    attempt: Option<Run>,
}

/// Why PDR ends without a proof.
enum NoProof {
    Run(Run),
    GaveUp,
}

/// A result, unless PDR has to end without a proof.
type UnlessEnded<T> = Result<T, NoProof>;

impl Pdr<'_> {
    fn run(&mut self, targets: &[Target]) -> UnlessEnded<Certificate> {
        let mut flags = Vec::new();
        for target in targets {
            let flag = self.states.circuit.gates.input();
            for condition in [self.states.holds(self.logic, target.condition), self.states.turn(target.turn)] {
                self.states.circuit.require(&[!flag, condition]);
            }
            flags.push(flag);
        }
        let in_target = self.states.gates().any(flags.clone());
        if self.ask(vec![in_target], usize::MAX)?.is_some() {
            return Ok(self.certificate(Vec::new()));
        }
        loop {
            let top = self.frames.len() - 1;
            while self.ask(vec![in_target], top)?.is_none() {
                let met = flags.iter().position(|&flag| self.states.circuit.is_true(flag)).ok_or(NoProof::GaveUp)?;
                let mut cube = Cube::new();
                self.justify(targets[met].condition, &mut cube);
                self.justify_turn(targets[met].turn, &mut cube);
                self.block(cube, top, targets[met].turn)?;
            }
            self.frames.push(Frame { switch: self.states.circuit.gates.input(), blocked: Vec::new() });
            for level in 1..=top {
                for cube in self.frames[level].blocked.clone() {
                    if self.frames[level].blocked.contains(&cube) && self.relatively_inductive(&cube, level)?.is_some()
                    {
                        self.learn(cube, level + 1);
                    }
                }
                if self.frames[level].blocked.is_empty() {
                    let clauses = self.frames[level..].iter().flat_map(|it| &it.blocked).cloned().collect();
                    return Ok(self.certificate(clauses));
                }
            }
        }
    }

    fn certificate(&self, mut clauses: Vec<Cube>) -> Certificate {
        for (at, possible) in self.states.possible.unwrap_or_default().iter().enumerate() {
            let never = self.logic.domain(VariableId::new(at)) & !possible;
            clauses.extend((never != 0).then(|| vec![(VariableId::new(at), never)]));
        }
        let SymbolicState { lemmas, awaited, .. } = &self.states;
        Certificate { clauses, lemmas: lemmas.iter().copied().collect(), awaited: awaited.iter().copied().collect() }
    }

    /// Asks whether a state in the frame of a level meets the assumptions. If none does, returns the assumptions that
    /// this rests on.
    fn ask(&mut self, mut assumptions: Vec<Lit>, level: usize) -> UnlessEnded<Option<Vec<Lit>>> {
        self.questions = self.questions.checked_sub(1).filter(|_| !self.theory.cx.stopped()).ok_or(NoProof::GaveUp)?;
        assumptions.extend(self.frames.iter().skip(level).map(|it| it.switch));
        match self.states.solve(&assumptions) {
            Answer::Satisfiable => Ok(None),
            Answer::Unsatisfiable(core) => Ok(Some(core)),
            Answer::Unknown => Err(NoProof::GaveUp),
        }
    }

    /// Blocks a cube at the top level, by first blocking its predecessors at lower levels. Ends with a run if a
    /// predecessor contains a start.
    fn block(&mut self, cube: Cube, top: usize, last: Option<RuleId>) -> UnlessEnded<()> {
        // The proof obligations. Each has a cube, the rule that leads on from it, and the position of the cube that
        // this leads into.
        let mut found: Vec<(Cube, Option<RuleId>, Option<usize>)> = vec![(cube, last, None)];
        let mut open = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), at)) = open.pop() {
            let cube = found[at].0.clone();
            if self.part_outside_start(&cube)?.is_none() {
                let way = std::iter::successors(Some(&found[at]), |(.., into)| into.map(|into| &found[into]));
                let way: Vec<Option<RuleId>> = way.map(|&(_, rule, _)| rule).collect();
                let run = Run {
                    start: self.simplest_start(&cube),
                    needs: cube,
                    rules: way.iter().flatten().copied().collect(),
                };
                let Some(obstacle) = self.obstacle(&run.start, &way) else { return Err(NoProof::Run(run)) };
                self.attempt = Some(run);
                self.obstacles.push(obstacle);
                self.states.awaited.insert(obstacle);
                return Ok(());
            }
            if level == 0 {
                return Err(NoProof::GaveUp);
            }
            let covered = |it: &Frame| it.blocked.iter().any(|blocked| contains(blocked, &cube));
            let reached = if let Some(highest) = self.frames.iter().rposition(covered).filter(|&it| it >= level) {
                highest
            } else if let Some(core) = self.relatively_inductive(&cube, level - 1)? {
                self.generalise(core, level, top)?
            } else {
                let (rule, before) = self.predecessor(&cube).ok_or(NoProof::GaveUp)?;
                found.push((before, Some(rule), Some(at)));
                open.extend([(Reverse(level), at), (Reverse(level - 1), found.len() - 1)]);
                continue;
            };
            if reached < top {
                open.push((Reverse(reached + 1), at));
            }
        }
        Ok(())
    }

    /// A start state in a cube, with as few outputs away from their initial values as a greedy search finds. The
    /// solver's last answer must be a start in the cube.
    fn simplest_start(&mut self, cube: &Cube) -> Vec<u8> {
        let mut state = self.theory.cx.index.initial.clone();
        if self.start != Start::Initially {
            let held = cube.iter().map(|&(variable, values)| self.states.is(variable, values));
            let held = held.chain([self.frames[0].switch]).collect();
            self.states.simplest(held).into_iter().for_each(|(variable, value)| state[variable.index()] = value);
        }
        state
    }

    /// The first enabled rule that a run from a state would have to wait for. `None` in the run means that the
    /// controller must be at rest there.
    fn obstacle(&self, start: &[u8], run: &[Option<RuleId>]) -> Option<RuleId> {
        let mut machine = Machine::new(self.theory.model());
        machine.set(&start.iter().enumerate().map(|(at, &value)| (VariableId::new(at), value)).collect::<Vec<_>>());
        run.iter().find_map(|&rule| {
            let mut enabled = machine.urgent().iter().copied();
            let first = enabled.find(|&other| self.theory.waits(rule, other) && !self.obstacles.contains(&other));
            rule.map(|rule| machine.fire(rule));
            first
        })
    }

    /// Enlarges a blocked cube by dropping variables and adding values, blocks it at the highest level at which that is valid, and
    /// returns that level.
    fn generalise(&mut self, mut cube: Cube, mut level: usize, top: usize) -> UnlessEnded<usize> {
        for (variable, _) in cube.clone() {
            let larger: Cube = cube.iter().copied().filter(|&(other, _)| other != variable).collect();
            if larger.len() < cube.len()
                && self.part_outside_start(&larger)?.is_some()
                && let Some(core) = self.relatively_inductive(&larger, level - 1)?
            {
                cube = core;
            }
        }
        // A variable that must stay may yet have more values.
        for (variable, _) in cube.clone() {
            let Some(at) = cube.iter().position(|it| it.0 == variable) else { continue };
            let (mut larger, usual) = (cube.clone(), 1 << self.theory.cx.index.initial[variable.index()]);
            larger[at].1 |= self.logic.domain(variable) & !usual;
            if larger[at].1 != cube[at].1
                && cube[at].1 & usual == 0
                && self.part_outside_start(&larger)?.is_some()
                && let Some(core) = self.relatively_inductive(&larger, level - 1)?
            {
                cube = core;
            }
        }
        while level < top && self.relatively_inductive(&cube, level)?.is_some() {
            level += 1;
        }
        self.learn(cube, level);
        Ok(level)
    }

    fn learn(&mut self, cube: Cube, level: usize) {
        let mut clause: Vec<Lit> = cube.iter().map(|&(variable, values)| !self.states.is(variable, values)).collect();
        clause.push(!self.frames[level].switch);
        self.states.circuit.require(&clause);
        self.frames[..=level].iter_mut().for_each(|it| it.blocked.retain(|other| !contains(&cube, other)));
        self.frames[level].blocked.push(cube);
    }

    /// Checks that no rule leads into a cube from the states of a frame outside it. If none does, returns a subset of
    /// the cube's conditions for which that is also true.
    fn relatively_inductive(&mut self, cube: &Cube, level: usize) -> UnlessEnded<Option<Cube>> {
        let now = cube.iter().map(|&(variable, values)| self.states.is(variable, values)).collect();
        let outside = !self.states.gates().all(now);
        let next: Vec<Lit> = cube.iter().map(|&(variable, values)| self.is_next(variable, values)).collect();
        let Some(core) = self.ask([&next[..], &[outside]].concat(), level)? else { return Ok(None) };
        let mut part: Cube = cube.iter().zip(next).filter(|(_, lit)| core.contains(lit)).map(|(&it, _)| it).collect();
        if part.len() < cube.len() && self.part_outside_start(&part)?.is_none() {
            part.extend(self.part_outside_start(cube)?.ok_or(NoProof::GaveUp)?);
            part.sort_unstable();
            part.dedup();
        }
        Ok(Some(part))
    }

    /// If no run starts in a cube, returns a subset of its conditions that already excludes every start.
    fn part_outside_start(&mut self, cube: &Cube) -> UnlessEnded<Option<Cube>> {
        let first = if let Start::Anywhere(first) = self.start { first } else { VariableId::new(0) };
        let plainly = cube.iter().find(|&&it| it.0 >= first && !self.is_initial(&[it])).map(|&it| vec![it]);
        if plainly.is_some() || self.start == Start::Initially {
            return Ok(plainly);
        }
        let now: Vec<Lit> = cube.iter().map(|&(variable, values)| self.states.is(variable, values)).collect();
        let part =
            |core: Vec<Lit>| cube.iter().zip(&now).filter(|(_, lit)| core.contains(lit)).map(|it| *it.0).collect();
        Ok(self.ask(now.clone(), 0)?.map(part))
    }

    fn is_initial(&self, cube: &[(VariableId, Values)]) -> bool {
        cube.iter().all(|&(variable, values)| values >> self.theory.cx.index.initial[variable.index()] & 1 == 1)
    }

    fn is_next(&mut self, variable: VariableId, values: Values) -> Lit {
        if !self.next.contains_key(&variable) {
            let mut value = self.states.value(variable);
            for rule in self.theory.writers(variable) {
                let fires = self.fires(rule);
                for update in self.theory.model()[rule].updates.iter().filter(|update| update.variable == variable) {
                    value = self.states.updated(self.logic, value, &update.cases, fires);
                }
            }
            self.next.insert(variable, value);
        }
        self.next[&variable].is_in(self.states.gates(), values)
    }

    fn fires(&mut self, rule: RuleId) -> Lit {
        if let Some(&known) = self.chosen.get(&rule) {
            return known;
        }
        let bits =
            self.selector.iter().enumerate().map(|(at, &bit)| if rule.index() >> at & 1 == 1 { bit } else { !bit });
        let fires = self.states.circuit.gates.all(bits.collect());
        for condition in [self.states.holds(self.logic, self.theory.model()[rule].guard), self.states.turn(Some(rule))]
        {
            self.states.circuit.require(&[!fires, condition]);
        }
        self.chosen.insert(rule, fires);
        fires
    }

    /// The rule of the last answer, and the states like that answer's from which it leads into the cube.
    fn predecessor(&mut self, cube: &Cube) -> Option<(RuleId, Cube)> {
        let position =
            self.selector.iter().rev().fold(0, |n, &bit| 2 * n + usize::from(self.states.circuit.is_true(bit)));
        let (id, rule) = (RuleId::new(position), self.theory.model().rules().get(position)?);
        let mut before = Cube::new();
        for &(variable, values) in cube {
            let cases = rule.updates.iter().find(|it| it.variable == variable).map_or(&[][..], |it| &it.cases);
            if let Some(&(_, when)) = cases.iter().find(|&&(_, when)| self.logic.holds(when, &self.states.state)) {
                self.justify(when, &mut before);
            } else {
                narrow(&mut before, variable, values);
                cases.iter().for_each(|&(_, when)| self.justify(!when, &mut before));
            }
        }
        self.justify(rule.guard, &mut before);
        self.justify_turn(Some(id), &mut before);
        Some((id, before))
    }

    fn justify(&self, formula: Formula, cube: &mut Cube) {
        justify(self.logic, &self.states.state, formula, cube);
    }

    /// Adds to a cube why the forbidden conditions are false, and why the rules with priority over `rule` are disabled.
    /// To keep the cube large, only those rules count that have spoilt a run or are nearly enabled.
    fn justify_turn(&self, rule: Option<RuleId>, cube: &mut Cube) {
        let (model, state) = (self.theory.model(), &self.states.state);
        self.forbidden.iter().for_each(|&condition| self.justify(!condition, cube));
        for &other in self.states.awaited.iter().filter(|&&other| self.theory.waits(rule, other)) {
            let mut unusual = self.logic.leaves(model[other].guard).into_iter().filter(|&it| !self.is_initial(&[it]));
            if self.obstacles.contains(&other)
                || unusual.all(|(variable, values)| values >> state[variable.index()] & 1 == 1)
            {
                self.justify(!model[other].guard, cube);
            }
        }
    }
}
