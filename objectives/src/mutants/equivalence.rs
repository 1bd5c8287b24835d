//! Asks the solver whether a test can kill a mutant. The answer is a proof that none can, a test, or a hint.

use std::collections::BTreeSet;

use tappet_model::index::rule_ids;
use tappet_model::logic::Logic;
use tappet_model::{Race, Role, RuleId, VariableId};
use tappet_prover::pdr::{Reachability, reach_from};
use tappet_prover::runs::Runs;
use tappet_prover::target::{Example, Start, Target, examples};
use tappet_prover::theory::Theory;
use tappet_suite::faults::seed::{Mutant, SeededFaults};
use tappet_suite::faults::simulator::{StepEffect, step_effect};

use super::miter::Miter;
use crate::search::hint::Hint;
use crate::search::{Refusal, Walk};

pub const NEVER_DIFFERS: &str = "the changed rule acts only as a true one may";

#[derive(Debug)]
pub enum Finding {
    /// No test can kill the mutant, for the reason given.
    Equivalent(String),
    KilledBy(Vec<RuleId>),
    /// This run may kill it, if a test can reach its start.
    Hinted(Hint),
    Unknown,
}

impl Finding {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Equivalent(_) => "equivalent",
            Self::KilledBy(_) => "killed",
            Self::Hinted(_) => "hinted",
            Self::Unknown => "unknown",
        }
    }
}

/// For each mutant, a state in which the invariants let it do what the true controller cannot. If there is none, it
/// is equivalent.
pub fn where_differing(theory: Theory, seeds: &SeededFaults, mutants: &[usize]) -> Vec<Example> {
    let mut logic = Logic::extending(&seeds.logic);
    let targets: Vec<Target> = mutants.iter().map(|&at| new_move(theory, &mut logic, &seeds.mutants[at])).collect();
    examples(Theory { runs: Runs::InOrder, ..theory }, &logic, &targets)
}

/// For each mutant, a state in which it acts otherwise and that may do harm: it breaks a lemma, or it matters to a rule
/// that writes an output. Each mutant comes with its hints, and the state has other outputs than the harmful ones.
pub fn where_harmful(theory: Theory, seeds: &SeededFaults, mutants: &[(usize, &[Hint])]) -> Vec<Example> {
    let (model, mut logic) = (theory.model(), Logic::extending(&seeds.logic));
    let mut target = |&(mutant, known): &(usize, &[Hint])| {
        let mutant = &seeds.mutants[mutant];
        let (rule, mut changed) = (&model[mutant.rule], model[mutant.rule].clone());
        (0..).zip(&mut changed.updates).for_each(|(at, it)| it.cases = mutant.cases(model, mutant.rule, at));
        let written = || rule.updates.iter().map(|update| update.variable);
        let mut harms = vec![theory.is_broken_by(&mut logic, &changed)];
        for reader in BTreeSet::from_iter(written().flat_map(|it| model.watchers(it))).into_iter().map(|&it| &model[it])
        {
            if reader.by_controller && reader.updates.iter().any(|it| model[it.variable].role == Role::Output) {
                let ready = logic.all(theory.cx.kinds.split(&logic, reader.guard).0);
                let after = rule.regress(&mut logic, ready);
                let other = if mutant.effect.is_some() { changed.regress(&mut logic, ready) } else { ready };
                harms.extend([[other, !after], [!other, after]].map(|it| logic.all(it)));
            }
        }
        let mut parts = vec![mutant.differs, logic.any(harms)];
        for hint in known.iter().filter(|it| it.is_harmful) {
            let outputs = hint.state.iter().filter(|&&(it, _)| theory.cx.kinds.is_read_output(it));
            let others = Vec::from_iter(outputs.map(|&(it, value)| !logic.is(it, 1 << value)));
            parts.push(logic.any(others));
        }
        Target { condition: logic.all(parts), turn: Some(mutant.rule) }
    };
    let targets = Vec::from_iter(mutants.iter().map(&mut target));
    examples(Theory { runs: Runs::InOrder, ..theory }, &logic, &targets)
}

/// Whether the true controller ever comes to a state in which a mutant may do what it cannot. It needs no miter.
pub fn ever_differs(
    theory: Theory,
    seeds: &SeededFaults,
    mutant: usize,
    start: Start,
    mut questions: usize,
) -> Finding {
    let (theory, mut logic) = (Theory { runs: Runs::InOrder, ..theory }, Logic::extending(&seeds.logic));
    let target = new_move(theory, &mut logic, &seeds.mutants[mutant]);
    match reach_from(start, &[], theory, &logic, &[target], &mut questions) {
        Reachability::Unreachable(clauses) => Finding::Equivalent(format!(
            "by the proved invariants and {clauses} clauses that PDR proved, {NEVER_DIFFERS}"
        )),
        Reachability::Candidate(run) => Finding::Hinted(Hint::of(&run, &theory.cx.index.initial)),
        Reachability::Unknown => Finding::Unknown,
    }
}

/// The states in which a mutant does what the true controller cannot. A rule that fires early does nothing new where a
/// true rule with the same effect may fire, because a test has only steps in which the order of rules does not matter.
fn new_move(theory: Theory, logic: &mut Logic, mutant: &Mutant) -> Target {
    let model = theory.model();
    let effect = |rule: RuleId| model[rule].updates.iter().map(|update| (update.variable, &update.cases));
    let first = model[mutant.rule].updates.first().filter(|_| mutant.is_early());
    let others = first.into_iter().flat_map(|update| theory.writers(update.variable));
    // An earlier rule would have gone first anyway.
    let others = others.filter(|&it| it > mutant.rule && model[it].by_controller && model[it].yields_to.is_empty());
    let alike = others.filter(|&other| effect(other).eq(effect(mutant.rule))).map(|other| !model[other].guard);
    Target { condition: logic.all([mutant.differs].into_iter().chain(alike)), turn: Some(mutant.rule) }
}

/// Decides a mutant with PDR on a [`Miter`]. `strayed` has the variables in which the two controllers are known to differ
/// at times. Whenever a run shows only that a further one does, that is added, and PDR starts again.
pub fn ever_shows(
    theory: Theory,
    seeds: &SeededFaults,
    mutant: usize,
    start: Start,
    mut questions: usize,
    strayed: &mut BTreeSet<VariableId>,
) -> Finding {
    let (model, mutant, mut races) = (theory.model(), &seeds.mutants[mutant], Vec::new());
    let written = |rule: RuleId| model[rule].updates.iter().map(|update| update.variable);
    let is_local = |variable: &VariableId| model[*variable].role == Role::Local;
    // A rule that writes an output cannot fire unseen in one controller alone, so it gains little by shadows of its own.
    let is_silent = |rule: RuleId| written(rule).all(|it| is_local(&it));
    let own = written(mutant.rule).filter(is_local).filter(|_| mutant.effect.is_some() || is_silent(mutant.rule));
    let own = BTreeSet::from_iter(own);
    loop {
        let shadowed = &own | strayed;
        let miter = Miter::new(model, seeds, mutant, &shadowed);
        let (cx, mut logic) = (theory.cx.for_variant(&miter.model), Logic::extending(miter.model.logic()));
        let forbidden = Vec::from_iter(races.iter().map(|&Race(a, b)| logic.all([model[a].guard, model[b].guard])));
        let of_miter = Theory { cx: &cx, ..theory };
        let mut run = match reach_from(start, &forbidden, of_miter, &logic, &miter.escapes, &mut questions) {
            Reachability::Unreachable(clauses) if races.is_empty() => {
                let by = format!("by the proved invariants and {clauses} clauses that PDR proved");
                return Finding::Equivalent(format!("no output of the changed controller ever differs, {by}"));
            }
            Reachability::Candidate(run) => run,
            _ => return Finding::Unknown,
        };
        let end = miter.shorten(&mut run);
        run.rules = run.rules.iter().filter_map(|&rule| model.rule_named(&miter.model[rule].name)).collect();
        let hint = Hint::of(&run, &theory.cx.index.initial);
        match play(theory, seeds, mutant, &hint) {
            Outcome::Kills(events) if hint.state.is_empty() => return Finding::KilledBy(events),
            Outcome::Races(race) if start == Start::Initially && !races.contains(&race) => races.push(race),
            Outcome::Kills(_) | Outcome::Races(_) => return Finding::Hinted(hint),
            // PDR has run out of questions, and its run breaks a priority. So that shows nothing.
            Outcome::Hidden if questions == 0 => return Finding::Unknown,
            Outcome::Hidden => {
                let escaped = Vec::from_iter(run.rules.last().into_iter().flat_map(|&it| written(it)).filter(is_local));
                // The mutant may only be doing the same things in another order. Shadows for what the pending rules
                // write let the miter follow that.
                let pending =
                    rule_ids(model).filter(|&it| model[it].by_controller && logic.holds(model[it].guard, &end));
                let mut choices = [escaped, pending.flat_map(written).collect()];
                choices.rotate_left(usize::from(!run.rules.last().is_some_and(|&it| is_silent(it))));
                let added = choices.into_iter().find(|all| all.iter().any(|it| !shadowed.contains(it)));
                let Some(added) = added else { return Finding::Hinted(hint) };
                strayed.extend(added);
            }
        }
        // Each new miter is charged, so that the budget bounds their number too.
        questions -= questions / 8;
    }
}

/// Plays the events of a hint from its state.
fn play(theory: Theory, seeds: &SeededFaults, mutant: &Mutant, hint: &Hint) -> Outcome {
    let (mut walk, mut difference) = (Walk::new(theory.cx), Vec::new());
    walk.machine.set(&hint.state);
    for &event in hint.rules.iter().filter(|&&rule| !theory.model()[rule].by_controller) {
        let effect = step_effect(&mut walk.machine, seeds, mutant, event, &difference, None);
        match (walk.play(event), effect) {
            (Ok(()), StepEffect::Killed) => return Outcome::Kills(walk.events),
            (Ok(()), StepEffect::Hidden(now)) => difference = now,
            (Err(Refusal::Race(race)), _) => return Outcome::Races(race),
            (Err(Refusal::Disabled), _) => {}
        }
    }
    Outcome::Hidden
}

/// What a run of a miter comes to on the interpreter.
enum Outcome {
    Kills(Vec<RuleId>),
    Races(Race),
    Hidden,
}
