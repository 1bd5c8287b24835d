//! A mutant and the true controller as one model, so that PDR can decide whether a test could ever tell them apart.
//!
//! The twin has the true state, and a shadow for each of some local variables, which holds the mutant's value where
//! that is another. The mutant serves its rules in order. The true controller serves its own in whichever order keeps it
//! in step, as it may: a test has only steps in which the order does not matter. A move that would leave the two with
//! different values in any variable that has no shadow is not taken. It is an escape, and the escapes are the targets.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use tappet_model::logic::{Formula, Logic, members};
use tappet_model::{Model, Rule, RuleId, Update, VariableId};

use super::seed::{Mutant, Seeds};
use crate::context::rule_ids;
use crate::proof::Target;

pub struct Twin {
    /// Its first rules and variables are the true model's.
    pub model: Model,
    pub escapes: Vec<Target>,
}

/// A local variable, its shadow, and the shadow's value while the two controllers agree.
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
    True,
}

impl Twin {
    pub fn new(model: &Model, seeds: &Seeds, mutant: &Mutant, locals: &BTreeSet<VariableId>) -> Self {
        let (mut shadows, mut added) = (Vec::new(), Vec::new());
        for &of in locals.iter().filter(|&&it| model.logic().domain(it) != u64::MAX) {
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
            let yields_to = before(own.partition_point(|&other| other < affected[at]), &rules);
            let endless =
                if may_repeat[at] { std::mem::replace(&mut lone.guard, Formula::FALSE) } else { Formula::FALSE };
            escape(&mut rules, &lone, self.logic.any([alone, together, endless]), &yields_to);
            (lone.yields_to, joint.yields_to) = (yields_to.clone(), yields_to);
            rules.extend((lone.guard != Formula::FALSE).then_some(lone));
            rules[affected[at].index()] = joint;
        }
        let last = before(own.len(), &rules);
        true_moves.iter().for_each(|(rule, guard)| escape(&mut rules, rule, *guard, &last));
        (rules, escapes)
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
        };
        let (mut apart, mut updates) = (Vec::new(), Vec::new());
        for (at, update) in rule.updates.iter().enumerate() {
            let (true_cases, mut false_cases) = (update.cases.clone(), self.mutant.cases(model, id, at));
            let true_cases = if who == Who::Mutant { Vec::new() } else { true_cases };
            false_cases.retain(|_| who != Who::True);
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
    /// It is not if it ends one of its own conditions, and no move that might be brings that back.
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
                effects(rule)
                    .any(|(written, cases)| written == variable && cases.iter().any(|it| it.1 == Formula::TRUE))
                    && others
                        .all(|(written, cases)| written != variable || cases.iter().all(|it| values >> it.0 & 1 == 0))
            })
        };
        while let Some(at) = (0..rules.len()).find(|&at| repeats[at] && ends(rules[at], &repeats)) {
            repeats[at] = false;
        }
        repeats
    }
}
