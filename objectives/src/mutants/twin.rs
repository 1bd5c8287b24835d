//! A mutant and the true controller as one model, so that PDR can decide whether a test could ever tell them apart.
//!
//! The twin has the true state, and a shadow for each of some variables, which holds the mutant's value where that is
//! another. The mutant serves its rules in order. The true controller serves its own in whichever order keeps it in
//! step, as it may: a test has only steps in which the order does not matter. A move that would leave the two with
//! different values in any variable that has no shadow is not taken. It is an escape, and the escapes are the targets.
//!
//! In an output with a shadow the true controller may be ahead. The mutant escapes if it changes such an output to
//! anything but the true value, or comes to rest before it has caught up.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use tappet_model::logic::{Formula, Logic, members};
use tappet_model::{Machine, Model, Role, Rule, RuleId, Update, VariableId};

use super::seed::{Mutant, SeededFaults};
use crate::context::rule_ids;
use crate::proof::Target;
use crate::search::shortest;

/// How many rules an answer may have in a run that is followed. An escape never ends.
const ANSWER: usize = 50;

pub struct Twin {
    /// Its first rules and variables are the true model's.
    pub model: Model,
    pub escapes: Vec<Target>,
}

/// A variable, its shadow, and the shadow's value while the two controllers agree.
#[derive(Clone, Copy)]
struct Shadow {
    of: VariableId,
    id: VariableId,
    same: u8,
}

#[derive(Clone, Copy, PartialEq)]
enum Who {
    Both,
    Mutant,
    /// The mutant cannot.
    True,
    /// The true controller, whatever the mutant could do.
    Ahead,
}

impl Twin {
    pub fn new(model: &Model, seeds: &SeededFaults, mutant: &Mutant, shadowed: &BTreeSet<VariableId>) -> Self {
        let (mut shadows, mut added) = (Vec::new(), Vec::new());
        for &of in shadowed.iter().filter(|&&it| model.logic().domain(it) != u64::MAX) {
            let (domain, mut variable) = (model.logic().domain(of), model[of].clone());
            (variable.initial, variable.name) = (domain.trailing_ones() as u8, variable.name + "'");
            shadows.push(Shadow {
                of,
                id: VariableId::new(model.variables().len() + added.len()),
                same: variable.initial,
            });
            added.push((variable, domain | 1 << domain.trailing_ones()));
        }
        let mut escapes = Vec::new();
        let model = model.variant(&seeds.logic, added, |logic| {
            let rules;
            (rules, escapes) = Builder { model, mutant, shadows, logic }.rules();
            rules
        });
        let escapes = escapes.into_iter().map(|it| Target { condition: model[it].guard, turn: Some(it) }).collect();
        Self { model, escapes }
    }

    /// A run from the initial state to the same escape, without what that does not need. PDR's runs wander, and so
    /// start races that no test may have.
    pub fn shorten(&self, rules: Vec<RuleId>) -> Vec<RuleId> {
        let (mut machine, last) = (Machine::new(&self.model), rules.last().copied());
        let start = machine.checkpoint();
        shortest(rules, |rules| {
            machine.restore(&start);
            Some(self.follow(&mut machine, rules)).filter(|fired| fired.last().copied() == last)
        })
    }

    /// The state in which a run from the initial state ends.
    pub fn end_of(&self, rules: &[RuleId]) -> Vec<u8> {
        let mut machine = Machine::new(&self.model);
        self.follow(&mut machine, rules);
        machine.state().to_vec()
    }

    /// Fires those of some rules that can, and gives them. The controllers come to rest before each event.
    fn follow(&self, machine: &mut Machine, rules: &[RuleId]) -> Vec<RuleId> {
        let mut fired = Vec::new();
        for &rule in rules {
            for _ in (0..ANSWER).filter(|_| !self.model[rule].by_controller) {
                let Some(pending) = machine.reactions().next() else { break };
                machine.fire(pending);
            }
            if machine.can_fire(rule) {
                machine.fire(rule);
                fired.push(rule);
            }
        }
        fired
    }
}

struct Builder<'a> {
    model: &'a Model,
    mutant: &'a Mutant,
    shadows: Vec<Shadow>,
    logic: &'a mut Logic,
}

impl Builder<'_> {
    /// All rules, and which of them are escapes. A rule of both controllers at once keeps its place.
    fn rules(&mut self) -> (Vec<Rule>, Vec<RuleId>) {
        let model = self.model;
        let own: Vec<RuleId> = rule_ids(model).filter(|&rule| model[rule].by_controller).collect();
        let mut affected: Vec<RuleId> = Vec::new();
        for &rule in &own {
            let is_affected = self.is_touched(rule) || affected.iter().any(|&other| model[rule].yields(other));
            affected.extend(is_affected.then_some(rule));
        }
        let [true_moves, lone_moves, joint_moves] = [Who::True, Who::Mutant, Who::Both]
            .map(|who| affected.iter().map(|&it| self.split(it, who)).collect::<Vec<_>>());
        let (lagging, ahead) = (self.lagging(), self.moves_ahead(&affected));
        let may_repeat = self.may_repeat(&affected, &lone_moves);

        let (mut rules, mut escapes) = (model.rules().to_vec(), Vec::new());
        rules.extend(true_moves.iter().map(|(faithful, _)| faithful.clone()).filter(|it| it.guard != Formula::FALSE));
        let mut escape = |rules: &mut Vec<Rule>, like: &Rule, guard: Formula, yields_to: &Arc<[Range<usize>]>| {
            if guard != Formula::FALSE {
                let mut rule = like.clone();
                (rule.guard, rule.updates, rule.yields_to) = (guard, Vec::new(), yields_to.clone());
                escapes.push(RuleId::new(rules.len()));
                rules.push(rule);
            }
        };
        // The controller's rules before a position, and all that have been added so far.
        let before = |position: usize, rules: &[Rule]| -> Arc<[Range<usize>]> {
            let earlier = own[..position].chunk_by(|a, b| a.index() + 1 == b.index());
            let earlier = earlier.map(|run| run[0].index()..run[0].index() + run.len());
            earlier.chain(std::iter::once(model.rules().len()..rules.len())).collect()
        };
        for (at, ((mut lone, alone), (mut joint, together))) in lone_moves.into_iter().zip(joint_moves).enumerate() {
            let position = own.partition_point(|&other| other < affected[at]);
            // Before the changed rule escapes, the true controller does what may let it follow.
            for mut rule in ahead.iter().filter(|_| affected[at] == self.mutant.rule).cloned() {
                (rule.guard, rule.yields_to) = (self.logic.all([rule.guard, alone]), before(position, &rules));
                rules.extend((rule.guard != Formula::FALSE).then_some(rule));
            }
            let yields_to = before(position, &rules);
            let endless =
                if may_repeat[at] { std::mem::replace(&mut lone.guard, Formula::FALSE) } else { Formula::FALSE };
            escape(&mut rules, &lone, self.logic.any([alone, together, endless]), &yields_to);
            (lone.yields_to, joint.yields_to) = (yields_to.clone(), yields_to);
            rules.extend((lone.guard != Formula::FALSE).then_some(lone));
            rules[affected[at].index()] = joint;
        }
        let last = before(own.len(), &rules);
        true_moves.iter().for_each(|(rule, guard)| escape(&mut rules, rule, *guard, &last));
        escape(&mut rules, &model[self.mutant.rule], lagging, &last);
        (rules, escapes)
    }

    /// Whether the mutant has yet to catch up in some output.
    fn lagging(&mut self) -> Formula {
        let outputs = self.shadows.iter().filter(|it| self.model[it.of].role == Role::Output);
        let behind: Vec<Formula> = outputs.map(|it| !self.logic.is(it.id, 1 << it.same)).collect();
        self.logic.any(behind)
    }

    /// The true controller's moves that change outputs, and that it can make without the mutant.
    fn moves_ahead(&mut self, rules: &[RuleId]) -> Vec<Rule> {
        let written = |rule: RuleId| self.model[rule].updates.iter().map(|update| update.variable);
        let is_free = |&rule: &RuleId| {
            written(rule).all(|it| self.shadow(it).is_some())
                && written(rule).any(|it| self.model[it].role == Role::Output)
        };
        let free: Vec<RuleId> = rules.iter().copied().filter(is_free).collect();
        free.into_iter().map(|rule| self.split(rule, Who::Ahead).0).collect()
    }

    fn shadow(&self, variable: VariableId) -> Option<Shadow> {
        self.shadows.iter().copied().find(|shadow| shadow.of == variable)
    }

    fn is_touched(&self, id: RuleId) -> bool {
        let rule = &self.model[id];
        let cases = rule.updates.iter().flat_map(|update| &update.cases).map(|&(_, when)| when);
        let read = cases.chain([rule.guard]).flat_map(|formula| self.logic.support(formula));
        id == self.mutant.rule
            || read.chain(rule.updates.iter().map(|it| it.variable)).any(|it| self.shadow(it).is_some())
    }

    /// A formula as the mutant sees it.
    fn seen(&mut self, formula: Formula) -> Formula {
        let shadows = &self.shadows;
        self.logic.substitute(formula, &mut |logic, variable, values| {
            let Shadow { id, same, .. } = *shadows.iter().find(|shadow| shadow.of == variable)?;
            let [agrees, truly, falsely] =
                [(id, 1 << same), (variable, values), (id, values)].map(|it| logic.is(it.0, it.1));
            let truly = logic.all([agrees, truly]);
            Some(logic.any([truly, falsely]))
        })
    }

    /// The move in which one controller or both fire a rule, and the condition under which that would be an escape.
    fn split(&mut self, id: RuleId, who: Who) -> (Rule, Formula) {
        let (model, mut rule) = (self.model, self.model[id].clone());
        let higher = rule.yields_to.iter().flat_map(Range::clone).map(|other| !model.rules()[other].guard);
        let truly = self.logic.all(higher.chain([rule.guard]));
        let falsely = self.seen(if id == self.mutant.rule { self.mutant.guard } else { rule.guard });
        let known = self.logic.leaves(truly);
        let enabled = match who {
            Who::Both => [truly, self.logic.given(falsely, &known)],
            Who::Mutant => [falsely, !truly],
            Who::True => [truly, !self.logic.given(falsely, &known)],
            Who::Ahead => [truly, Formula::TRUE],
        };
        let (mut apart, mut updates) = (Vec::new(), Vec::new());
        for (at, update) in rule.updates.iter().enumerate() {
            let (true_cases, mut false_cases) = (update.cases.clone(), self.mutant.cases(model, id, at));
            let true_cases = if who == Who::Mutant { Vec::new() } else { true_cases };
            false_cases.retain(|_| matches!(who, Who::Both | Who::Mutant));
            let (mut differing, mut others) = (Vec::new(), update.clone());
            for value in members(self.logic.domain(update.variable)) {
                let truly = self.after(update, &true_cases, value);
                let falsely = self.after(update, &false_cases, value);
                let falsely = self.seen(falsely);
                differing.push((value, self.logic.all([falsely, !truly])));
            }
            differing.retain(|&(_, when)| when != Formula::FALSE);
            let differs = self.logic.any(differing.iter().map(|&(_, when)| when));
            updates.extend((who != Who::Mutant).then(|| update.clone()));
            if let Some(shadow) = self.shadow(update.variable) {
                for &(value, when) in differing.iter().filter(|_| model[shadow.of].role == Role::Output) {
                    let had = self.logic.is(shadow.of, 1 << value);
                    let had = if who == Who::True { Formula::FALSE } else { self.seen(had) };
                    apart.push(self.logic.all([when, !had]));
                }
                differing.push((shadow.same, !differs));
                (others.variable, others.cases) = (shadow.id, differing);
                updates.push(others);
            } else {
                apart.push(differs);
            }
        }
        let apart = self.logic.any(apart);
        let [faithful, escape] = [!apart, apart].map(|it| self.logic.all([enabled[0], enabled[1], it]));
        (rule.guard, rule.updates, rule.yields_to) = (faithful, updates, Arc::new([]));
        (rule, escape)
    }

    /// When a variable has a value after some cases of its update.
    fn after(&mut self, update: &Update, cases: &[(u8, Formula)], value: u8) -> Formula {
        let was = self.logic.is(update.variable, 1 << value);
        let kept = self.logic.all(cases.iter().map(|&(_, when)| !when).chain([was]));
        self.logic.any(cases.iter().filter(|it| it.0 == value).map(|it| it.1).chain([kept]))
    }

    /// For each of the mutant's own moves, whether it might be made for ever, so that the mutant never comes to rest.
    /// It is not if it ends one of its own conditions, and no move that might be brings that back. Nor is it if it
    /// changes an output, since it can only catch up there.
    fn may_repeat(&self, rules: &[RuleId], moves: &[(Rule, Formula)]) -> Vec<bool> {
        let (model, mutant) = (self.model, self.mutant);
        let mut repeats: Vec<bool> = moves.iter().map(|(rule, _)| rule.guard != Formula::FALSE).collect();
        let effects = |rule: RuleId| {
            model[rule].updates.iter().enumerate().map(move |(at, it)| (it.variable, mutant.cases(model, rule, at)))
        };
        let ends = |rule: RuleId, repeats: &[bool]| {
            let leaves = self.logic.leaves(if rule == mutant.rule { mutant.guard } else { model[rule].guard });
            leaves.into_iter().any(|(variable, values)| {
                let mut others = rules.iter().zip(repeats).filter(|it| *it.1).flat_map(|(&other, _)| effects(other));
                let leaves_it = |cases: &[(u8, Formula)]| cases.iter().all(|it| values >> it.0 & 1 == 0);
                let is_sure = |cases: &[(u8, Formula)]| cases.iter().any(|it| it.1 == Formula::TRUE);
                effects(rule).any(|(written, cases)| written == variable && is_sure(&cases) && leaves_it(&cases))
                    && (model[variable].role == Role::Output
                        || others.all(|(written, cases)| written != variable || leaves_it(&cases)))
            })
        };
        while let Some(at) = (0..rules.len()).find(|&at| repeats[at] && ends(rules[at], &repeats)) {
            repeats[at] = false;
        }
        repeats
    }
}
