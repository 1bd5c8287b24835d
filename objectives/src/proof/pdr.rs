//! Property-directed reachability, a rule at a time. It strengthens the theory's invariants with clauses of its own
//! until they exclude a target, or follows predecessors back to the initial state.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic, Values};
use tappet_model::{Machine, Role, RuleId, VariableId};

use super::Target;
use super::certificate::{Certificate, Claim};
use super::cube::{Cube, contains, justify, narrow};
use super::states::States;
use crate::context::Theory;
use crate::sat::{Answer, Frame, Lit, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reach {
    /// No run reaches a target. The theory's invariants say so, with this many more clauses, which have been checked.
    Never(usize),
    Perhaps(Run),
    Unknown,
}

/// Rules that lead to a target and then fire its rule. If the questions ran out, a priority may get in their way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The state that they start from, and what they need of it.
    pub start: Vec<u8>,
    pub needs: Cube,
    pub rules: Vec<RuleId>,
}

/// Where runs start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Initially,
    /// At rest in any state that meets the invariants, in which the variables from this one on have their initial values.
    /// That spares PDR all that leads there, but a run that it finds may start where no run leads. If the controller is
    /// not at rest in the initial state, as a mutant may not be, this is taken as `Initially`.
    Anywhere(VariableId),
}

/// Decides whether a target can be reached, in at most so many questions. One is enough if the invariants exclude it.
pub fn reach(theory: Theory, logic: &Logic, targets: &[Target], questions: usize) -> Reach {
    reach_from(Start::Initially, &[], theory, logic, targets, &mut { questions })
}

/// The same for runs in which no shunned condition ever holds. It takes its questions out of a budget, which does
/// not pay for checking a proof.
pub fn reach_from(
    start: Start,
    shunned: &[Formula],
    theory: Theory,
    logic: &Logic,
    targets: &[Target],
    budget: &mut usize,
) -> Reach {
    let acts_at_first = theory.cx.urgent_at_first.iter().any(|&rule| theory.model()[rule].by_controller);
    let start = if acts_at_first { Start::Initially } else { start };
    let (mut states, questions) = (States::new(theory), *budget);
    for &condition in shunned {
        let holds = states.holds(logic, condition);
        states.circuit.require(&[!holds]);
    }
    let width = usize::BITS - theory.model().rules().len().leading_zeros();
    let selector = (0..width).map(|_| states.circuit.gates.input()).collect();
    let switch = match start {
        Start::Initially => states.initially,
        Start::Anywhere(first) => {
            let pinned = theory.cx.initial.iter().enumerate().skip(first.index());
            let mut all: Vec<Lit> = pinned.map(|(at, value)| states.is(VariableId::new(at), 1 << value)).collect();
            all.push(states.turn(None));
            states.gates().all(all)
        }
    };
    let (levels, (chosen, next, obstacles, attempt)) =
        (vec![Level { switch, blocked: Vec::new() }], Default::default());
    let mut pdr =
        Pdr { theory, logic, start, shunned, states, selector, chosen, next, levels, questions, obstacles, attempt };
    let (answer, claim) = (pdr.run(targets), Claim { theory, logic, start, shunned, targets });
    *budget = pdr.questions;
    match answer {
        Ok(certificate) if claim.is_proved_by(&certificate) => Reach::Never(certificate.clauses.len()),
        Ok(_) => Reach::Unknown,
        Err(NoProof::Run(run)) => Reach::Perhaps(run),
        Err(NoProof::GaveUp) => pdr.attempt.map_or(Reach::Unknown, Reach::Perhaps),
    }
}

struct Level {
    switch: Lit,
    /// Cubes that no run reaches in as many rules as this level's position, but that are not known to be beyond the next.
    blocked: Vec<Cube>,
}

struct Pdr<'a> {
    theory: Theory<'a>,
    logic: &'a Logic,
    start: Start,
    shunned: &'a [Formula],
    states: States<'a>,
    /// The position of the rule that fires, in binary.
    selector: Vec<Lit>,
    chosen: FxHashMap<RuleId, Lit>,
    next: FxHashMap<VariableId, Value>,
    levels: Vec<Level>,
    questions: usize,
    /// Rules that have been found to stand in the way of a run, which had not taken them into account.
    obstacles: Vec<RuleId>,
    /// The last such run.
    attempt: Option<Run>,
}

/// Why PDR ends without a proof.
enum NoProof {
    Run(Run),
    GaveUp,
}

/// The error is an early end.
type Going<T> = Result<T, NoProof>;

impl Pdr<'_> {
    fn run(&mut self, targets: &[Target]) -> Going<Certificate> {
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
            let top = self.levels.len() - 1;
            while self.ask(vec![in_target], top)?.is_none() {
                let met = flags.iter().position(|&flag| self.states.circuit.is_true(flag)).ok_or(NoProof::GaveUp)?;
                let mut cube = Cube::new();
                self.justify(targets[met].condition, &mut cube);
                self.justify_turn(targets[met].turn, &mut cube);
                self.block(cube, top, targets[met].turn)?;
            }
            self.levels.push(Level { switch: self.states.circuit.gates.input(), blocked: Vec::new() });
            for level in 1..=top {
                for cube in std::mem::take(&mut self.levels[level].blocked) {
                    match self.unreached(&cube, level)? {
                        Some(_) => self.learn(cube, level + 1),
                        None => self.levels[level].blocked.push(cube),
                    }
                }
                if self.levels[level].blocked.is_empty() {
                    let clauses = self.levels[level..].iter().flat_map(|it| &it.blocked).cloned().collect();
                    return Ok(self.certificate(clauses));
                }
            }
        }
    }

    fn certificate(&self, clauses: Vec<Cube>) -> Certificate {
        let States { lemmas, awaited, .. } = &self.states;
        Certificate { clauses, lemmas: lemmas.iter().copied().collect(), awaited: awaited.iter().copied().collect() }
    }

    /// The assumptions that rule out all states of a level, if they do.
    fn ask(&mut self, mut assumptions: Vec<Lit>, level: usize) -> Going<Option<Vec<Lit>>> {
        self.questions = self.questions.checked_sub(1).filter(|_| !self.theory.cx.stopped()).ok_or(NoProof::GaveUp)?;
        assumptions.extend(self.levels.iter().skip(level).map(|it| it.switch));
        match self.states.solve(&assumptions) {
            Answer::Yes => Ok(None),
            Answer::No(core) => Ok(Some(core)),
            Answer::Unknown => Err(NoProof::GaveUp),
        }
    }

    fn block(&mut self, cube: Cube, top: usize, last: Option<RuleId>) -> Going<()> {
        // Each cube, with the rule that leads on from it and the cube that it leads into.
        let mut found: Vec<(Cube, Option<RuleId>, Option<usize>)> = vec![(cube, last, None)];
        let mut open = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), at)) = open.pop() {
            let cube = found[at].0.clone();
            if self.apart_from_start(&cube)?.is_none() {
                let way = std::iter::successors(Some(&found[at]), |(.., into)| into.map(|into| &found[into]));
                let way: Vec<Option<RuleId>> = way.map(|&(_, rule, _)| rule).collect();
                let run = Run {
                    start: self.plainest_start(&cube)?,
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
            let covered = |it: &Level| it.blocked.iter().any(|blocked| contains(blocked, &cube));
            let reached = if let Some(highest) = self.levels.iter().rposition(covered).filter(|&it| it >= level) {
                highest
            } else if let Some(core) = self.unreached(&cube, level - 1)? {
                self.generalise(core, level, top)?
            } else {
                let (rule, before) = self.predecessor(&cube).ok_or(NoProof::GaveUp)?;
                found.push((before, Some(rule), Some(at)));
                open.extend([(Reverse(level), at), (Reverse(level - 1), found.len() - 1)]);
                continue;
            };
            open.extend((reached < top).then_some((Reverse(reached + 1), at)));
        }
        Ok(())
    }

    /// A start in a cube, with as few outputs away from their initial values as it readily finds. The last answer is one.
    fn plainest_start(&mut self, cube: &Cube) -> Going<Vec<u8>> {
        let (model, initial) = (self.theory.model(), &self.theory.cx.initial);
        if self.start == Start::Initially {
            return Ok(initial.clone());
        }
        let mut held: Vec<Lit> = cube.iter().map(|&(variable, values)| self.states.is(variable, values)).collect();
        let (mut state, mut outputs) = (self.states.state.clone(), self.states.variables());
        outputs.retain(|&variable| model[variable].role == Role::Output);
        let is_usual = |state: &[u8], variable: VariableId| state[variable.index()] == initial[variable.index()];
        outputs.sort_by_key(|&variable| !is_usual(&state, variable));
        for variable in outputs {
            held.push(self.states.is(variable, 1 << initial[variable.index()]));
            if !is_usual(&state, variable) {
                match self.ask(held.clone(), 0)? {
                    None => state.clone_from(&self.states.state),
                    Some(_) => drop(held.pop()),
                }
            }
        }
        Ok(state)
    }

    /// The first rule that a run from a state would have to wait for. Where it has no rule, it is to be at rest.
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

    /// Learns as large a cube around this one as it can, at as high a level as it can, and gives that level.
    fn generalise(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Going<usize> {
        for (variable, _) in cube.clone() {
            let larger: Cube = cube.iter().copied().filter(|&(other, _)| other != variable).collect();
            if larger.len() < cube.len()
                && self.apart_from_start(&larger)?.is_some()
                && let Some(core) = self.unreached(&larger, level - 1)?
            {
                cube = core;
            }
        }
        while level < top && self.unreached(&cube, level)?.is_some() {
            level += 1;
        }
        self.learn(cube, level);
        Ok(level)
    }

    fn learn(&mut self, cube: Cube, level: usize) {
        let mut clause: Vec<Lit> = cube.iter().map(|&(variable, values)| !self.states.is(variable, values)).collect();
        clause.push(!self.levels[level].switch);
        self.states.circuit.require(&clause);
        self.levels[..=level].iter_mut().for_each(|it| it.blocked.retain(|other| !contains(&cube, other)));
        self.levels[level].blocked.push(cube);
    }

    /// If no rule leads into a cube from the rest of a level: a part of the cube of which that is true as well.
    fn unreached(&mut self, cube: &Cube, level: usize) -> Going<Option<Cube>> {
        let now = cube.iter().map(|&(variable, values)| self.states.is(variable, values)).collect();
        let outside = !self.states.gates().all(now);
        let next: Vec<Lit> = cube.iter().map(|&(variable, values)| self.is_next(variable, values)).collect();
        let Some(core) = self.ask([&next[..], &[outside]].concat(), level)? else { return Ok(None) };
        let mut part: Cube = cube.iter().zip(next).filter(|(_, lit)| core.contains(lit)).map(|(&it, _)| it).collect();
        if part.len() < cube.len() && self.apart_from_start(&part)?.is_none() {
            part.extend(self.apart_from_start(cube)?.ok_or(NoProof::GaveUp)?);
            part.sort_unstable();
            part.dedup();
        }
        Ok(Some(part))
    }

    /// A part of a cube in which no run starts, if there is one.
    fn apart_from_start(&mut self, cube: &Cube) -> Going<Option<Cube>> {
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
        cube.iter().all(|&(variable, values)| values >> self.theory.cx.initial[variable.index()] & 1 == 1)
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

    /// Adds why it is the rule's turn, for the others that have got in its way before and are nearly enabled now.
    fn justify_turn(&self, rule: Option<RuleId>, cube: &mut Cube) {
        let (model, state) = (self.theory.model(), &self.states.state);
        self.shunned.iter().for_each(|&condition| self.justify(!condition, cube));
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
