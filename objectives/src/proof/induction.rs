//! One step of induction, a rule at a time: each rule gets a small problem of its own.

use rayon::prelude::*;
use tappet_model::RuleId;

use super::states::{After, States};
use crate::context::{Context, Runs, Theory, rule_ids};
use crate::sat::{Answer, Frame, Lit};

/// An invariant that a rule may break, from a state that meets all that are assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Gap {
    pub lemma: usize,
    pub rule: RuleId,
}

#[derive(Clone)]
struct Checked {
    rule: RuleId,
    may_break: Vec<usize>,
    /// What the answer for the others rests on.
    used: Vec<usize>,
}

pub struct Induction {
    runs: Runs,
    /// The invariants that hold in the initial state.
    pub initially: Vec<bool>,
    rules: Vec<Checked>,
}

impl Induction {
    pub fn new(cx: &Context, runs: Runs) -> Self {
        let holds = |it: &tappet_model::Invariant| cx.model.logic().holds(it.formula, &cx.initial);
        let initially: Vec<bool> = cx.model.invariants().iter().map(holds).collect();
        let theory = Theory { cx, runs, assumed: &initially };
        let rules: Vec<RuleId> = rule_ids(cx.model).filter(|&rule| theory.allows(rule)).collect();
        cx.settings.progress.begin("Proving rules", rules.len());
        let rules = rules.into_par_iter().map(|rule| check(theory, rule)).inspect(|_| cx.settings.progress.advance(1));
        Self { runs, rules: rules.collect(), initially }
    }

    /// Where the step fails. If nowhere, all invariants that hold initially hold for ever.
    pub fn gaps(&self) -> Vec<Gap> {
        let gaps = self.rules.iter().flat_map(|it| it.may_break.iter().map(|&lemma| Gap { lemma, rule: it.rule }));
        let mut gaps: Vec<Gap> = gaps.collect();
        gaps.sort_unstable();
        gaps
    }

    /// The largest set of invariants that is inductive on its own: drops what may break, until nothing does.
    pub fn inductive(&self, cx: &Context) -> Vec<bool> {
        let (mut assumed, mut rules) = (self.initially.clone(), self.rules.clone());
        while rules.iter().any(|it| !it.may_break.is_empty()) {
            rules.iter_mut().flat_map(|it| it.may_break.drain(..)).for_each(|lemma| assumed[lemma] = false);
            let theory = Theory { cx, runs: self.runs, assumed: &assumed };
            let undermined = rules.par_iter_mut().filter(|it| it.used.iter().any(|&lemma| !assumed[lemma]));
            undermined.for_each(|it| *it = check(theory, it.rule));
        }
        assumed
    }
}

fn check(theory: Theory, id: RuleId) -> Checked {
    let (logic, rule) = (theory.model().logic(), &theory.model()[id]);
    let mut touched: Vec<usize> = rule.updates.iter().flat_map(|update| theory.lemmas(update.variable)).collect();
    touched.sort_unstable();
    touched.dedup();
    if theory.cx.stopped() {
        return Checked { rule: id, may_break: touched, used: Vec::new() };
    }
    let mut states = States::new(theory);
    logic.leaves(rule.guard).into_iter().for_each(|(variable, values)| states.restrict(variable, values));
    for condition in [states.holds(logic, rule.guard), states.turn(Some(id))] {
        states.circuit.require(&[condition]);
    }
    let mut after = After::new(&mut states, id);
    let mut open: Vec<(usize, Lit)> = Vec::new();
    for lemma in touched {
        let kept = after.holds(logic, theory.lemma(lemma));
        if kept != Lit::TRUE && kept != after.before.holds(logic, theory.lemma(lemma)) {
            after.before.assume_lemma(lemma);
            open.push((lemma, !kept));
        }
    }
    let some_break = states.gates().any(open.iter().map(|&(_, broken)| broken).collect());
    let mut may_hold = |condition: Lit| !matches!(states.solve(&[condition]), Answer::No(_));
    if !may_hold(some_break) {
        open.clear();
    }
    let may_break = open.into_iter().filter(|&(_, broken)| may_hold(broken)).map(|(lemma, _)| lemma).collect();
    Checked { rule: id, may_break, used: states.lemmas.into_iter().collect() }
}
