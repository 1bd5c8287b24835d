//! A *miter* is one model of both a mutant and the true controller, on which PDR can decide whether any test tells them
//! apart.
//!
//! It has the true controller's variables, and a *shadow* for a few of them, which holds the mutant's value whenever
//! that differs. The mutant fires its rules in order. The true controller fires its own in whichever order keeps it
//! level with the mutant. That is allowed, because a test has only steps in which the order does not matter.
//!
//! A move that would make the two differ in a variable with no shadow is never taken. It is called an *escape*, and PDR
//! has to prove that no escape is ever enabled.
//!
//! The true controller may change an output that has a shadow before the mutant does. It is then an escape if the
//! mutant changes that output to anything but the true value, or comes to rest before it has caught up.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic, members};
use tappet_model::{Machine, Model, Role, Rule, RuleId, Update, VariableId};
use tappet_prover::pdr::Run;
use tappet_prover::target::Target;
use tappet_suite::faults::seed::{Mutant, SeededFaults};
use tappet_suite::faults::simulator::MAX_EXTRA_RULES;

use crate::search::shortest;

pub struct Miter {
    /// The model of both controllers. Its first rules and variables have the same positions as the true model's.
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
enum FiredBy {
    Both,
    /// The mutant, where the true controller cannot fire the rule.
    MutantOnly,
    /// The true controller, where the mutant cannot fire the rule.
    TrueOnly,
    /// The true controller, whether or not the mutant could fire the rule.
    TrueAhead,
}

impl Miter {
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

    /// Leaves out of a run what it does not need to reach its escape, and returns the state in which it then ends. PDR's
    /// runs contain needless rules, which start races that no test may have.
    pub fn shorten(&self, run: &mut Run) -> Vec<u8> {
        let (mut machine, last) = (Machine::new(&self.model), run.rules.last().copied());
        machine.set(&Vec::from_iter((0..).map(VariableId::new).zip(run.start.iter().copied())));
        let start = machine.checkpoint();
        run.rules = shortest(std::mem::take(&mut run.rules), |rules| {
            let fired = self.follow(&mut machine, rules);
            machine.restore(&start);
            Some(fired).filter(|fired| fired.last().copied() == last)
        });
        self.follow(&mut machine, &run.rules);
        machine.state().to_vec()
    }

    /// Fires those of the rules that can fire, and returns them. The controllers come to rest before each event.
    fn follow(&self, machine: &mut Machine, rules: &[RuleId]) -> Vec<RuleId> {
        let mut fired = Vec::new();
        for &rule in rules {
            for _ in (0..MAX_EXTRA_RULES).filter(|_| !self.model[rule].by_controller) {
                // An escape changes nothing, and stays enabled for ever.
                let pending = machine.reactions().next();
                if pending.is_none_or(|it| machine.fire(it).is_empty()) {
                    break;
                }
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
    /// Returns the miter's rules, and which of them are escapes. A rule that both controllers fire together keeps the
    /// position that it has in the true model.
    fn rules(&mut self) -> (Vec<Rule>, Vec<RuleId>) {
        let model = self.model;
        let own: Vec<RuleId> = rule_ids(model).filter(|&rule| model[rule].by_controller).collect();
        let mut affected: Vec<RuleId> = Vec::new();
        for &rule in &own {
            let is_affected = self.is_touched(rule) || affected.iter().any(|&other| model[rule].yields(other));
            if is_affected {
                affected.push(rule);
            }
        }
        let [true_moves, lone_moves, joint_moves] = [FiredBy::TrueOnly, FiredBy::MutantOnly, FiredBy::Both]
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
            // Before the changed rule counts as an escape, the true controller makes the moves that may let it catch
            // up.
            for mut rule in ahead.iter().filter(|_| affected[at] == self.mutant.rule).cloned() {
                (rule.guard, rule.yields_to) = (self.logic.all([rule.guard, alone]), before(position, &rules));
                if rule.guard != Formula::FALSE {
                    rules.push(rule);
                }
            }
            let yields_to = before(position, &rules);
            let endless =
                if may_repeat[at] { std::mem::replace(&mut lone.guard, Formula::FALSE) } else { Formula::FALSE };
            escape(&mut rules, &lone, self.logic.any([alone, together, endless]), &yields_to);
            (lone.yields_to, joint.yields_to) = (yields_to.clone(), yields_to);
            if lone.guard != Formula::FALSE {
                rules.push(lone);
            }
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
        free.into_iter().map(|rule| self.split(rule, FiredBy::TrueAhead).0).collect()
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

    /// Rewrites a formula so that it reads the mutant's values: each shadow where it differs, and otherwise the true
    /// variable.
    fn in_mutant_state(&mut self, formula: Formula) -> Formula {
        let shadows = &self.shadows;
        self.logic.substitute(formula, &mut |logic, variable, values| {
            let Shadow { id, same, .. } = *shadows.iter().find(|shadow| shadow.of == variable)?;
            let [agrees, in_true, in_mutant] =
                [(id, 1 << same), (variable, values), (id, values)].map(|it| logic.is(it.0, it.1));
            let in_true = logic.all([agrees, in_true]);
            Some(logic.any([in_true, in_mutant]))
        })
    }

    /// The move in which one controller or both fire a rule, and the condition under which that would be an escape.
    fn split(&mut self, id: RuleId, who: FiredBy) -> (Rule, Formula) {
        let (model, mut rule) = (self.model, self.model[id].clone());
        let higher = rule.yields_to.iter().flat_map(Range::clone).map(|other| !model.rules()[other].guard);
        let in_true = self.logic.all(higher.chain([rule.guard]));
        let in_mutant = self.in_mutant_state(if id == self.mutant.rule { self.mutant.guard } else { rule.guard });
        let known = self.logic.leaves(in_true);
        let enabled = match who {
            FiredBy::Both => [in_true, self.logic.given(in_mutant, &known)],
            FiredBy::MutantOnly => [in_mutant, !in_true],
            FiredBy::TrueOnly => [in_true, !self.logic.given(in_mutant, &known)],
            FiredBy::TrueAhead => [in_true, Formula::TRUE],
        };
        let (mut apart, mut updates) = (Vec::new(), Vec::new());
        for (at, update) in rule.updates.iter().enumerate() {
            let (true_cases, mut mutant_cases) = (update.cases.clone(), self.mutant.cases(model, id, at));
            let true_cases = if who == FiredBy::MutantOnly { Vec::new() } else { true_cases };
            mutant_cases.retain(|_| matches!(who, FiredBy::Both | FiredBy::MutantOnly));
            let (mut differing, mut others) = (Vec::new(), update.clone());
            for value in members(self.logic.domain(update.variable)) {
                let in_true = self.after(update, &true_cases, value);
                let in_mutant = self.after(update, &mutant_cases, value);
                let in_mutant = self.in_mutant_state(in_mutant);
                differing.push((value, self.logic.all([in_mutant, !in_true])));
            }
            differing.retain(|&(_, when)| when != Formula::FALSE);
            let differs = self.logic.any(differing.iter().map(|&(_, when)| when));
            if !matches!(who, FiredBy::MutantOnly) {
                updates.push(update.clone());
            }
            if let Some(shadow) = self.shadow(update.variable) {
                for &(value, when) in differing.iter().filter(|_| model[shadow.of].role == Role::Output) {
                    let had = self.logic.is(shadow.of, 1 << value);
                    let had = if who == FiredBy::TrueOnly { Formula::FALSE } else { self.in_mutant_state(had) };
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

    /// The condition under which a variable has `value` after an update with the given cases.
    fn after(&mut self, update: &Update, cases: &[(u8, Formula)], value: u8) -> Formula {
        let was = self.logic.is(update.variable, 1 << value);
        let kept = self.logic.all(cases.iter().map(|&(_, when)| !when).chain([was]));
        self.logic.any(cases.iter().filter(|it| it.0 == value).map(|it| it.1).chain([kept]))
    }

    /// For each move that the mutant makes alone, whether it might repeat for ever, so that the mutant never comes to
    /// rest. It cannot if it makes a part of its own guard false, and no move that may repeat makes that true again.
    /// For a part that reads an output the first is enough, since the mutant can only catch up there.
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
