//! Proves equivalent, many at a time, the mutants that only set local variables sooner than the true controller does.
//!
//! One *miter*, a model of both controllers, serves all mutants of the rules that have one label. The mutant has a copy
//! of each variable that those rules write. A rule that writes only such variables is *silent*. The mutant may fire a
//! silent rule alone, and the true controller catches up as soon as it can. All other rules must fire in both at once.
//! The true controller may follow the mutant's order of rules, because a test has only steps in which the order does
//! not matter.
//!
//! The invariant is guessed and not searched for: the application's lemmas hold of the copies too, and a copy is at
//! most one silent rule ahead. Induction checks that once for the station, and one question for each mutant checks that
//! its early firing keeps it. Some mutants break one lemma for a moment and do no harm, so a guess may leave one out.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic, members};
use tappet_model::{Model, Role, Rule, RuleId, Update, VariableId};
use tappet_prover::induction::may_break;
use tappet_prover::target::{Target, excluded};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::SeededFaults;

/// So many escapes are tried first, and if more than an eighth of that number may happen, the guess is given up. A
/// larger sample gives up less often by chance, but costs more for each guess that is wrong.
const SAMPLE: usize = 31;

/// Each variable that the mutant has a copy of, and that copy.
type Copies = BTreeMap<VariableId, VariableId>;

/// Those of some mutants that are proved to stay in step with the true controller at every output. The lemmas with
/// the label `left_out` are not guessed to hold of the mutants.
pub fn only_ahead(theory: Theory, seeds: &SeededFaults, mutants: &[usize], left_out: Option<usize>) -> Vec<usize> {
    let model = theory.model();
    let is_own = |it: VariableId| model[it].role == Role::Local && theory.writers(it).all(|it| model[it].by_controller);
    let mut by_label: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for &at in mutants.iter().filter(|&&at| seeds.mutants[at].is_early()) {
        let rule = &model[seeds.mutants[at].rule];
        if rule.updates.iter().all(|update| is_own(update.variable) && constant(update).is_some()) {
            by_label.entry(rule.label()).or_default().push(at);
        }
    }
    let prove = |(label, mutants): (&str, Vec<usize>)| {
        let written = model.rules().iter().filter(|rule| rule.label() == label).flat_map(|rule| &rule.updates);
        let copied = written.map(|update| update.variable).filter(|&variable| is_own(variable));
        prove(theory, seeds, copied.collect(), mutants, left_out)
    };
    by_label.into_iter().flat_map(prove).collect()
}

/// Where the guess fails, the variables that are read there lose their copies, and it is tried again with the rest.
fn prove(
    theory: Theory,
    seeds: &SeededFaults,
    mut copied: Vec<VariableId>,
    mut mutants: Vec<usize>,
    left_out: Option<usize>,
) -> Vec<usize> {
    let model = theory.model();
    copied.sort_unstable();
    copied.dedup();
    loop {
        let is_silent = |rule: &Rule| rule.updates.iter().all(|it| copied.binary_search(&it.variable).is_ok());
        mutants.retain(|&at| is_silent(&model[seeds.mutants[at].rule]));
        if !mutants.is_empty() {
            let mut is_kept =
                Miter::new(theory, seeds, &copied, &mutants, left_out).keeping_mutants(theory).into_iter();
            mutants.retain(|_| is_kept.next() == Some(true));
        }
        if mutants.is_empty() || theory.cx.stopped() {
            return Vec::new();
        }
        let (miter, before) = (Miter::new(theory, seeds, &copied, &[], left_out), copied.len());
        let sample = miter.escapes.len().div_ceil(SAMPLE);
        if 8 * miter.check(theory, |theory| miter.escaping(theory, sample)).len() > SAMPLE {
            return Vec::new();
        }
        let failing = miter.failing_rules(theory);
        tracing::info!(mutants = mutants.len(), copies = before, failing = failing.len(), "mutants that run ahead");
        if failing.is_empty() {
            return mutants;
        }
        for rule in failing.into_iter().map(|rule| &model[rule]) {
            tracing::debug!("the mutants may get out of step at {}", rule.name);
            let read = model.logic().support(rule.guard);
            copied.retain(|it| !read.contains(it) && rule.updates.iter().all(|update| update.variable != *it));
        }
        if copied.len() == before {
            return Vec::new();
        }
    }
}

/// The value that an update always gives.
pub fn constant(update: &Update) -> Option<u8> {
    if let [(value, Formula::TRUE)] = update.cases[..] { Some(value) } else { None }
}

struct Miter {
    model: Model,
    /// For each of its rules, the true rule that it stands for.
    origins: Vec<RuleId>,
    /// The positions of the guessed invariants, which follow the proved ones.
    guesses: Range<usize>,
    /// Those of them that a rule of the controller may break. To the mutant such a rule is a true one or none at all, so
    /// it keeps the copies of the lemmas, if none is left out, by the same induction as it keeps the lemmas.
    in_doubt: Range<usize>,
    /// The states in which one controller would have to fire a rule that the other cannot follow, each with that rule.
    escapes: Vec<(Target, RuleId)>,
    /// For each mutant, the rule that it fires early, and the states in which it would do so and may not. Each mutant
    /// has only one of these rules, so only a miter with none knows when both controllers are at rest.
    early: Vec<(RuleId, Target)>,
}

impl Miter {
    fn new(
        theory: Theory,
        seeds: &SeededFaults,
        copied: &[VariableId],
        mutants: &[usize],
        left_out: Option<usize>,
    ) -> Self {
        let model = theory.model();
        let copies: Copies = copied.iter().copied().zip((model.variables().len()..).map(VariableId::new)).collect();
        let added = copied.iter().map(|&it| (model[it].clone(), model.logic().domain(it))).collect();
        let (mut origins, mut escapes, mut early, mut guesses, mut in_doubt) = Default::default();
        let miter = model.variant_with_invariants(&seeds.logic, added, |logic| {
            let mut builder = Builder { model, copies, logic, rules: Vec::new(), catching_up: Arc::new([]) };
            escapes = builder.add_moves();
            early = Vec::from_iter(mutants.iter().map(|&at| &seeds.mutants[at]).map(|mutant| {
                let (differs, is_new) = (builder.for_mutant(mutant.differs), builder.is_new(&model[mutant.rule]));
                let position = RuleId::new(builder.rules.len());
                builder.add_alone(mutant.rule, differs);
                (position, builder.escape([differs, !is_new], mutant.rule))
            }));
            let assumed = (0..theory.assumed.len()).filter(|&it| theory.assumed[it]).map(|it| &theory.cx.lemmas[it]);
            let mut invariants = Vec::from_iter(assumed.clone().map(|it| (it.label, it.formula)));
            let proved = invariants.len();
            for lemma in assumed.filter(|it| Some(it.label) != left_out) {
                let copy = Some(builder.for_mutant(lemma.formula)).filter(|&it| it != lemma.formula);
                invariants.extend(copy.map(|it| (lemma.label, it)));
            }
            let first_in_doubt = if left_out.is_none() { invariants.len() } else { proved };
            invariants.extend(builder.at_most_one_ahead().into_iter().map(|it| (0, it)));
            (guesses, in_doubt) = (proved..invariants.len(), first_in_doubt..invariants.len());
            let rules;
            (rules, origins) = builder.rules.into_iter().unzip();
            (rules, invariants)
        });
        Self { model: miter, origins, guesses, in_doubt, escapes, early }
    }

    fn check<T>(&self, theory: Theory, work: impl FnOnce(Theory) -> T) -> T {
        work(Theory { cx: &theory.cx.for_variant(&self.model), assumed: &vec![true; self.guesses.end], ..theory })
    }

    /// For each mutant, whether its early firing is always allowed, and keeps the guessed invariant.
    fn keeping_mutants(&self, theory: Theory) -> Vec<bool> {
        self.check(theory, |theory| {
            let (rules, not_allowed): (Vec<RuleId>, Vec<Target>) = self.early.iter().copied().unzip();
            let each = rules.iter().zip(excluded(theory, self.model.logic(), &not_allowed));
            let allowed = Vec::from_iter(each.clone().filter_map(|(&rule, is_allowed)| is_allowed.then_some(rule)));
            let breaking = may_break(theory, &allowed, self.guesses.clone());
            each.map(|(rule, is_allowed)| is_allowed && breaking.binary_search(rule).is_err()).collect()
        })
    }

    /// The rules of the escapes that the guessed invariant does not exclude. Only one in `every` is tried.
    fn escaping(&self, theory: Theory, every: usize) -> Vec<RuleId> {
        let (targets, rules): (Vec<Target>, Vec<RuleId>) = self.escapes.iter().copied().step_by(every.max(1)).unzip();
        let each = rules.into_iter().zip(excluded(theory, self.model.logic(), &targets));
        each.filter_map(|(rule, is_excluded)| (!is_excluded).then_some(rule)).collect()
    }

    /// The true rules at which the guessed invariant does not exclude an escape, or if there are none, may break.
    fn failing_rules(&self, theory: Theory) -> Vec<RuleId> {
        self.check(theory, |theory| {
            let failing = self.escaping(theory, 1);
            if !failing.is_empty() {
                return failing;
            }
            let (own, events): (Vec<_>, Vec<_>) = rule_ids(&self.model).partition(|&it| self.model[it].by_controller);
            let breaking = [(own, &self.in_doubt), (events, &self.guesses)];
            let breaking = breaking.into_iter().flat_map(|(rules, guesses)| may_break(theory, &rules, guesses.clone()));
            breaking.map(|rule| self.origins[rule.index()]).collect()
        })
    }
}

struct Builder<'a> {
    model: &'a Model,
    copies: Copies,
    logic: &'a mut Logic,
    /// The miter's rules, each with the true rule that it stands for.
    rules: Vec<(Rule, RuleId)>,
    /// The positions of the rules by which the true controller catches up. They go before all that the copies concern.
    catching_up: Arc<[Range<usize>]>,
}

impl Builder<'_> {
    /// Adds the rules that both controllers fire, in their true positions, and then those that one fires alone.
    /// Returns the escapes.
    fn add_moves(&mut self) -> Vec<(Target, RuleId)> {
        let (model, mut escapes, mut concerned) = (self.model, Vec::new(), Vec::new());
        self.rules = model.rules().iter().cloned().zip(rule_ids(model)).collect();
        for (rule, id) in model.rules().iter().zip(rule_ids(model)).filter(|(rule, _)| rule.by_controller) {
            let higher = rule.yields_to.iter().flat_map(Range::clone).map(|other| !model.rules()[other].guard);
            let in_true = self.logic.all(higher.chain([rule.guard]));
            let mut same = vec![in_true];
            for &(_, when) in rule.updates.iter().flat_map(|update| &update.cases) {
                let for_mutant = self.for_mutant(when);
                let alike = [[when, for_mutant], [!when, !for_mutant]].map(|both| self.logic.all(both));
                same.extend((for_mutant != when).then(|| self.logic.any(alike)));
            }
            let (in_mutant, same) = (self.for_mutant(in_true), self.logic.all(same));
            if in_mutant != same || rule.updates.iter().any(|update| self.copies.contains_key(&update.variable)) {
                concerned.push((id, in_true, in_mutant, same));
            }
        }
        for &(id, in_true, ..) in concerned.iter().filter(|it| self.is_silent(&model[it.0])).collect::<Vec<_>>() {
            let (mut rule, is_done) = (model[id].clone(), self.is_done(&model[id].updates));
            let is_behind = [in_true, !is_done, self.for_mutant(is_done)];
            (rule.guard, rule.yields_to) = (self.logic.all(is_behind), Arc::new([]));
            self.rules.push((rule, id));
        }
        self.catching_up = std::iter::once(model.rules().len()..self.rules.len()).collect();
        for (id, in_true, in_mutant, same) in concerned {
            let (on_copies, joint) = (self.on_copies(&model[id]), &mut self.rules[id.index()].0);
            (joint.guard, joint.yields_to) = (self.logic.all([in_mutant, same]), self.catching_up.clone());
            joint.updates.extend(on_copies);
            let (alone, is_new) = (self.logic.all([in_mutant, !same]), self.is_new(&model[id]));
            self.add_alone(id, alone);
            escapes.extend([(self.escape([alone, !is_new], id), id), (Target { condition: in_true, turn: None }, id)]);
        }
        escapes
    }

    /// The states in which some conditions hold, and the true controller has caught up as far as it can.
    fn escape(&mut self, conditions: [Formula; 2], joint: RuleId) -> Target {
        Target { condition: self.logic.all(conditions), turn: Some(joint) }
    }

    fn add_alone(&mut self, id: RuleId, guard: Formula) {
        let mut rule = self.model[id].clone();
        if self.is_silent(&rule) {
            (rule.updates, rule.guard, rule.yields_to) = (self.on_copies(&rule), guard, self.catching_up.clone());
            self.rules.push((rule, id));
        }
    }

    fn is_silent(&self, rule: &Rule) -> bool {
        rule.updates.iter().all(|update| self.copies.contains_key(&update.variable) && constant(update).is_some())
    }

    /// Whether the mutant may fire a rule alone: the rule is silent, the controllers agree in all that it writes, and it
    /// changes something. Then they differ in more variables after it, so the mutant cannot go on alone for ever.
    fn is_new(&mut self, rule: &Rule) -> Formula {
        if !self.is_silent(rule) {
            return Formula::FALSE;
        }
        let mut parts: Vec<Formula> = rule.updates.iter().map(|update| self.agree(update.variable)).collect();
        parts.push(!self.is_done(&rule.updates));
        self.logic.all(parts)
    }

    /// That a silent rule's updates would change nothing.
    fn is_done(&mut self, updates: &[Update]) -> Formula {
        let parts: Vec<Formula> = updates.iter().map(|it| self.logic.is(it.variable, 1 << it.cases[0].0)).collect();
        self.logic.all(parts)
    }

    fn agree(&mut self, variable: VariableId) -> Formula {
        let values = members(self.logic.domain(variable)).map(|value| {
            let parts = [self.logic.is(variable, !(1 << value)), self.logic.is(self.copies[&variable], 1 << value)];
            self.logic.any(parts)
        });
        let values: Vec<Formula> = values.collect();
        self.logic.all(values)
    }

    fn on_copies(&self, rule: &Rule) -> Vec<Update> {
        let copy = |update: &Update| {
            let mut copy = update.clone();
            copy.variable = *self.copies.get(&update.variable)?;
            Some(copy)
        };
        rule.updates.iter().filter_map(copy).collect()
    }

    /// The same condition, of the mutant's variables.
    fn for_mutant(&mut self, formula: Formula) -> Formula {
        let copies = &self.copies;
        self.logic.substitute(formula, &mut |logic, variable, values| Some(logic.is(*copies.get(&variable)?, values)))
    }

    /// For each copy, that it is at most one silent rule ahead.
    fn at_most_one_ahead(&mut self) -> Vec<Formula> {
        let copied: Vec<VariableId> = self.copies.keys().copied().collect();
        let mut allowed: BTreeMap<_, _> = copied.into_iter().map(|it| (it, self.agree(it))).collect();
        for rule in self.model.rules().iter().filter(|rule| self.is_silent(rule)).collect::<Vec<_>>() {
            let known = self.logic.leaves(rule.guard);
            for Update { variable, cases, .. } in &rule.updates {
                let before = known.iter().find(|(it, _)| it == variable).map_or(u64::MAX, |&(_, values)| values);
                let ahead = [self.logic.is(*variable, before), self.logic.is(self.copies[variable], 1 << cases[0].0)];
                let ahead = self.logic.all(ahead);
                allowed.insert(*variable, self.logic.any([allowed[variable], ahead]));
            }
        }
        allowed.into_values().collect()
    }
}
