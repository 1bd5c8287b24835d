//! Property-directed reachability, a rule at a time. It strengthens the theory's invariants with clauses of its own
//! until they exclude a target, or follows predecessors back to the initial state.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use tappet_model::logic::{Formula, Logic, Shape, Values};
use tappet_model::{RuleId, VariableId};

use super::states::States;
use crate::context::Theory;
use crate::sat::{Answer, Frame, Lit, Value};

/// States in which a condition holds and it is a rule's turn. With no rule, in which the controller is at rest.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub condition: Formula,
    pub turn: Option<RuleId>,
}

impl Target {
    /// The states from which a rule leads to a condition.
    pub fn before(theory: Theory, logic: &mut Logic, rule: RuleId, condition: Formula) -> Self {
        let regressed = theory.model()[rule].regress(logic, condition);
        Self { condition: logic.all([theory.model()[rule].guard, regressed]), turn: Some(rule) }
    }

    /// Where a bench can see a condition: at rest, or just after an event.
    pub fn observable(theory: Theory, logic: &mut Logic, condition: Formula) -> Vec<Self> {
        let mut events = theory.writers_of(&logic.support(condition));
        events.retain(|&rule| !theory.model()[rule].by_controller);
        let before = events.into_iter().map(|event| Self::before(theory, logic, event, condition));
        let all = std::iter::once(Self { condition, turn: None }).chain(before);
        all.filter(|target| target.condition != Formula::FALSE).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reach {
    /// No run reaches a target. The theory's invariants say so, with this many more clauses.
    Never(usize),
    /// These rules lead to a target and then fire its rule, unless a distant priority gets in their way.
    Perhaps(Vec<RuleId>),
    Unknown,
}

/// Decides whether a target can be reached, in at most so many questions. One is enough if the invariants exclude it.
pub fn reach(theory: Theory, logic: &Logic, targets: &[Target], questions: usize) -> Reach {
    let mut states = States::new(theory);
    let width = usize::BITS - theory.model().rules().len().leading_zeros();
    let selector = (0..width).map(|_| states.circuit.gates.input()).collect();
    let levels = vec![Level { switch: states.initially, blocked: Vec::new() }];
    let (chosen, next) = Default::default();
    Pdr { theory, logic, states, selector, chosen, next, levels, questions }.run(targets).unwrap_or_else(|end| end)
}

/// A conjunction of "this variable has one of these values", in the order of the variables.
type Cube = Vec<(VariableId, Values)>;

struct Level {
    switch: Lit,
    /// Cubes that no run reaches in as many rules as this level's position, but that are not known to be beyond the next.
    blocked: Vec<Cube>,
}

struct Pdr<'a> {
    theory: Theory<'a>,
    logic: &'a Logic,
    states: States<'a>,
    /// The position of the rule that fires, in binary.
    selector: Vec<Lit>,
    chosen: FxHashMap<RuleId, Lit>,
    next: FxHashMap<VariableId, Value>,
    levels: Vec<Level>,
    questions: usize,
}

/// The error is an early end.
type Going<T> = Result<T, Reach>;

impl Pdr<'_> {
    fn run(&mut self, targets: &[Target]) -> Going<Reach> {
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
            return Ok(Reach::Never(0));
        }
        loop {
            let top = self.levels.len() - 1;
            while self.ask(vec![in_target], top)?.is_none() {
                let met = flags.iter().position(|&flag| self.states.circuit.is_true(flag)).ok_or(Reach::Unknown)?;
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
                    return Ok(Reach::Never(self.levels[level..].iter().map(|it| it.blocked.len()).sum()));
                }
            }
        }
    }

    /// The assumptions that rule out all states of a level, if they do.
    fn ask(&mut self, mut assumptions: Vec<Lit>, level: usize) -> Going<Option<Vec<Lit>>> {
        self.questions = self.questions.checked_sub(1).filter(|_| !self.theory.cx.stopped()).ok_or(Reach::Unknown)?;
        assumptions.extend(self.levels.iter().skip(level).map(|it| it.switch));
        match self.states.solve(&assumptions) {
            Answer::Yes => Ok(None),
            Answer::No(core) => Ok(Some(core)),
            Answer::Unknown => Err(Reach::Unknown),
        }
    }

    fn block(&mut self, cube: Cube, top: usize, last: Option<RuleId>) -> Going<()> {
        // Each cube, with the rule that leads on from it and the cube that it leads into.
        let mut found: Vec<(Cube, Option<RuleId>, Option<usize>)> = vec![(cube, last, None)];
        let mut open = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), at)) = open.pop() {
            let cube = found[at].0.clone();
            if level == 0 || self.is_initial(&cube) {
                let way = std::iter::successors(Some(&found[at]), |(.., into)| into.map(|into| &found[into]));
                return Err(Reach::Perhaps(way.filter_map(|&(_, rule, _)| rule).collect()));
            }
            let covered = |it: &Level| it.blocked.iter().any(|blocked| contains(blocked, &cube));
            let reached = if let Some(highest) = self.levels.iter().rposition(covered).filter(|&it| it >= level) {
                highest
            } else if let Some(core) = self.unreached(&cube, level - 1)? {
                self.generalise(core, level, top)?
            } else {
                let (rule, before) = self.predecessor(&cube).ok_or(Reach::Unknown)?;
                found.push((before, Some(rule), Some(at)));
                open.extend([(Reverse(level), at), (Reverse(level - 1), found.len() - 1)]);
                continue;
            };
            open.extend((reached < top).then_some((Reverse(reached + 1), at)));
        }
        Ok(())
    }

    /// Learns as large a cube around this one as it can, at as high a level as it can, and gives that level.
    fn generalise(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Going<usize> {
        for (variable, _) in cube.clone() {
            let larger: Cube = cube.iter().copied().filter(|&(other, _)| other != variable).collect();
            if larger.len() < cube.len()
                && !self.is_initial(&larger)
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
        if self.is_initial(&part) {
            part.extend(cube.iter().find(|&&it| !self.is_initial(&[it])));
            part.sort_unstable();
        }
        Ok(Some(part))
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

    /// Adds to a cube what makes a formula true in the last answer.
    fn justify(&self, formula: Formula, cube: &mut Cube) {
        match self.logic.shape(formula) {
            Shape::Is(variable, values) => narrow(cube, variable, values),
            Shape::All(parts) => parts.for_each(|part| self.justify(part, cube)),
            Shape::Any(parts) => {
                let true_parts = parts.filter(|&part| self.logic.holds(part, &self.states.state));
                let is_news = |&part: &Formula| match self.logic.shape(part) {
                    Shape::Is(variable, values) => !contains(&[(variable, values)], cube),
                    _ => true,
                };
                true_parts.min_by_key(is_news).into_iter().for_each(|part| self.justify(part, cube));
            }
        }
    }

    /// Adds why it is the rule's turn, for the others that have got in its way before and are nearly enabled now.
    fn justify_turn(&self, rule: Option<RuleId>, cube: &mut Cube) {
        let (model, state) = (self.theory.model(), &self.states.state);
        for &other in self.states.awaited.iter().filter(|&&other| self.theory.waits(rule, other)) {
            let mut unusual = self.logic.leaves(model[other].guard).into_iter().filter(|&it| !self.is_initial(&[it]));
            if unusual.all(|(variable, values)| values >> state[variable.index()] & 1 == 1) {
                self.justify(!model[other].guard, cube);
            }
        }
    }
}

fn narrow(cube: &mut Cube, variable: VariableId, values: Values) {
    match cube.binary_search_by_key(&variable, |&(listed, _)| listed) {
        Ok(at) => cube[at].1 &= values,
        Err(at) => cube.insert(at, (variable, values)),
    }
}

/// Whether every state of `inner` is in `outer`.
fn contains(outer: &[(VariableId, Values)], inner: &[(VariableId, Values)]) -> bool {
    outer
        .iter()
        .all(|&(variable, values)| inner.iter().any(|&(other, fewer)| other == variable && fewer & !values == 0))
}
