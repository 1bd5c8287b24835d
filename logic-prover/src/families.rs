//! Guesses which orders of timers a proof will need, so that it takes fewer rounds. Every order is true, so a wrong guess
//! only costs time.

use std::collections::VecDeque;

use tappet_logic::code::{Slot, Statement};
use tappet_model::{ElementId, Variable};

use crate::Problem;
use crate::encode::{Encoding, OVER, Order, Owner};

pub struct Families<'f> {
    problem: &'f Problem<'f>,
    encoding: &'f Encoding,
    /// For each timer, the elements that it may be for, the likeliest first.
    elements: Vec<Vec<ElementId>>,
}

impl<'f> Families<'f> {
    pub fn new(problem: &'f Problem<'f>, encoding: &'f Encoding) -> Self {
        let of_programs: Vec<_> =
            (0..problem.programs.len()).map(|program| nearest_elements(problem, program)).collect();
        let elements = encoding.timers.iter().map(|timer| match timer.owner {
            Owner::Bench(variable) => vec![problem.model[variable].element],
            Owner::Program(program, at) => of_programs[program][at].clone(),
        });
        Self { problem, encoding, elements: elements.collect() }
    }

    /// None for a timer of a program.
    fn variable(&self, timer: usize) -> Option<&Variable> {
        if let Owner::Bench(it) = self.encoding.timers[timer].owner { Some(&self.problem.model[it]) } else { None }
    }

    /// The longest of some of the bench's timers that is for the same element as another timer.
    fn partner(&self, timer: usize, is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
        let timers = &self.encoding.timers;
        let wanted = Vec::from_iter((0..timers.len()).filter(|&at| self.variable(at).is_some() && is_wanted(at)));
        self.elements[timer].iter().find_map(|element| {
            wanted.iter().copied().filter(|&at| self.elements[at][0] == *element).max_by_key(|&at| timers[at].duration)
        })
    }

    /// The orders to start with. A program's timer, and one of the bench that is over at first and so says when something
    /// has surely ended, each follow the timer that says how long that surely lasts: one that is a little shorter. Two
    /// programs' timers of one name are in order too.
    pub fn likely_orders(&self) -> Vec<Order> {
        let (timers, mut orders) = (&self.encoding.timers, Vec::new());
        for (second, timer) in
            timers.iter().enumerate().filter(|&(at, _)| self.variable(at).is_none_or(|it| it.initial == OVER))
        {
            let is_a_little_shorter = |at: usize| {
                self.variable(at).is_some_and(|it| it.initial != OVER)
                    && timers[at].may_precede(timer)
                    && 2 * timers[at].duration >= timer.duration
            };
            let namesakes =
                (0..timers.len()).filter(|&at| timers[at].name == timer.name && timers[at].may_precede(timer));
            orders.extend(
                self.partner(second, is_a_little_shorter).into_iter().chain(namesakes).map(|first| (first, second)),
            );
        }
        orders
    }

    /// An order that one route has been found to need, and the like for all others.
    pub fn like(&self, (first, second): Order) -> Vec<Order> {
        let (timers, choices) = (&self.encoding.timers, &self.encoding.system.choices);
        let is_like = |one: usize, other: usize| match (timers[one].owner, timers[other].owner) {
            (Owner::Program(own, _), Owner::Program(its, _)) => {
                own == its && timers[one].duration == timers[other].duration
            }
            _ => choices[timers[one].choice].kind == choices[timers[other].choice].kind,
        };
        let (of_bench, other) = if self.variable(first).is_some() { (first, second) } else { (second, first) };
        let partner = |timer: usize| self.partner(timer, |at| is_like(at, of_bench));
        if partner(other) != Some(of_bench) {
            return vec![(first, second)];
        }
        let pairs = (0..timers.len()).filter(|&at| is_like(at, other)).filter_map(|at| Some((partner(at)?, at)));
        let orders = pairs.map(|(one, other)| if of_bench == first { (one, other) } else { (other, one) });
        orders.filter(|&(first, second)| timers[first].may_precede(&timers[second])).collect()
    }
}

/// For each timer of a program, the elements whose inputs bear on it, those that do so through the fewest variables first.
fn nearest_elements(problem: &Problem, program: usize) -> Vec<Vec<ElementId>> {
    let (wired, code) = (&problem.programs[program], problem.programs[program].program.code());
    let mut element_at = vec![None; code.variables.len()];
    for (group, _) in problem.groups(true) {
        let element = group.variables.first().map(|&variable| problem.model[variable].element);
        group.wires.iter().for_each(|wire| element_at[wired.slots[wire.index()]] = element);
    }
    let mut reads = vec![Vec::new(); code.variables.len() + code.timers.len()];
    note_reads(&code.body, &mut Vec::new(), code.variables.len(), &mut reads);
    let nearest = |timer: usize| {
        let mut open = VecDeque::from_iter(reads[code.variables.len() + timer].iter().copied());
        let (mut is_seen, mut elements) = (vec![false; code.variables.len()], Vec::new());
        while let Some(slot) = open.pop_front() {
            if !std::mem::replace(&mut is_seen[slot], true) {
                elements.extend(element_at[slot]);
                open.extend(&reads[slot]);
            }
        }
        elements
    };
    (0..code.timers.len()).map(nearest).collect()
}

/// Notes for each variable, and after those for each timer, what the statements that write it and their conditions read.
fn note_reads(statements: &[Statement], conditions: &mut Vec<Slot>, variables: usize, reads: &mut [Vec<Slot>]) {
    for statement in statements {
        let (target, value) = match statement {
            Statement::Assign { target, value, .. } => (*target, value),
            Statement::Time { timer, condition, .. } => (variables + timer, condition),
            Statement::Branch(arms) => {
                for arm in arms {
                    let outer = conditions.len();
                    note_reads(&arm.before, conditions, variables, reads);
                    arm.condition.each_read(&mut |slot, _| conditions.push(slot));
                    note_reads(&arm.body, conditions, variables, reads);
                    conditions.truncate(outer);
                }
                continue;
            }
        };
        value.each_read(&mut |slot, _| reads[target].push(slot));
        reads[target].extend(&*conditions);
    }
}
