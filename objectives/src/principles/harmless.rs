//! Proves that a controller with a seeded fault keeps every principle. Each proof is an invariant that is inductive for
//! the true controller, and that the changed rule keeps too.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use tappet_model::logic::Logic;
use tappet_model::{Control, Progress, Purpose, Rule, RuleId};
use tappet_prover::induction::Induction;
use tappet_prover::target::{Target, excluded};
use tappet_prover::theory::Theory;
use tracing::Level;

use super::seed::{Change, Kind, Mutant, Seeds};

/// How many mutants share a SAT problem. A larger batch encodes the invariants less often, but makes each problem larger.
const BATCH: usize = 48;

const STAGE: &str = "Proving seeded faults harmless";

/// What a harmless fault is proved to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kept {
    /// All of the model's invariants, the principles among them.
    Invariants,
    /// The principles, by the application's `despite_faults` lemmas.
    Principles,
}

/// For each of the seeds, what it is proved to keep. Only `mutants` are tried. Whatever is proved is proved again if
/// only those are tried of which something was.
pub fn prove(theory: Theory, seeds: &Seeds, mutants: &[usize]) -> Vec<Option<Kept>> {
    let (model, mut kept, mut open) = (theory.model(), vec![None; seeds.mutants.len()], mutants.to_vec());
    theory.cx.control.progress.begin(STAGE, open.len());
    for at in keep_all(theory, seeds, &open, theory.cx.control.progress) {
        kept[at] = Some(Kept::Invariants);
    }
    open.retain(|&at| kept[at].is_none());
    if model.invariants_despite_faults().is_empty() {
        return kept;
    }
    // A lost rule needs an induction in which nothing waits for it. Those with one label share one.
    let mut lost: BTreeMap<&str, Vec<RuleId>> = BTreeMap::new();
    for rule in open.iter().filter_map(|&at| lost_rule(&seeds.mutants[at])) {
        lost.entry(model[rule].label()).or_default().push(rule);
    }
    for unawaited in lost.into_values().chain([Vec::new()]) {
        if !open.is_empty() && !theory.cx.stopped() {
            let proved = by_principles_alone(theory, seeds, &open, &unawaited);
            proved.into_iter().for_each(|at| kept[at] = Some(Kept::Principles));
            open.retain(|&at| kept[at].is_none());
        }
    }
    kept
}

/// Those of some mutants that keep all of the model's invariants. It reports no progress.
pub fn keep_invariants(theory: Theory, seeds: &Seeds, mutants: &[usize]) -> Vec<usize> {
    keep_all(theory, seeds, mutants, Control::default().progress)
}

/// There are none unless the true controller is proved to keep them.
fn keep_all(theory: Theory, seeds: &Seeds, mutants: &[usize], progress: &dyn Progress) -> Vec<usize> {
    if theory.assumed[..theory.model().invariants().len()].contains(&false) {
        return Vec::new();
    }
    by_induction(theory, &seeds.logic, seeds, mutants, progress)
}

fn lost_rule(mutant: &Mutant) -> Option<RuleId> {
    match mutant.change {
        Change::Rule(rule, _) if mutant.kind == Kind::RuleLost => Some(rule),
        _ => None,
    }
}

/// Those of some mutants that keep the principles and the lemmas for them, in runs in which nothing waits for the rules
/// `unawaited`. There are none unless the true controller keeps the principles in those runs.
fn by_principles_alone(theory: Theory, seeds: &Seeds, mutants: &[usize], unawaited: &[RuleId]) -> Vec<usize> {
    let model = theory.model().with_principles_alone(&seeds.logic, unawaited);
    let cx = theory.cx.for_variant(&model);
    let induction = Induction::new(&cx, theory.runs);
    if unawaited.is_empty()
        && !induction.is_cut_short()
        && let Some(gap) = induction.gaps().first()
    {
        let (lemma, rule) = (&model.invariants()[gap.lemma].name, &model[gap.rule].name);
        let consequence = "so harmless faults may be left alive";
        cx.control.progress.warn(&format!("by the despite_faults lemmas {rule} may break {lemma}, {consequence}"));
    }
    let assumed = induction.inductive(&cx);
    if model.invariants().iter().zip(&assumed).any(|(it, holds)| it.purpose != Purpose::Lemma && !holds) {
        return Vec::new();
    }
    let (mut proved, others): (Vec<usize>, Vec<usize>) =
        mutants.iter().partition(|&&at| lost_rule(&seeds.mutants[at]).is_some_and(|it| unawaited.contains(&it)));
    let theory = Theory { cx: &cx, assumed: &assumed, ..theory };
    cx.control.progress.begin(STAGE, others.len());
    proved.extend(by_induction(theory, model.logic(), seeds, &others, cx.control.progress));
    proved
}

/// Those of some mutants that keep all that the theory assumes, which must be inductive for the true controller. `base`
/// has the formulas of both the theory and the seeds.
fn by_induction(
    theory: Theory,
    base: &Arc<Logic>,
    seeds: &Seeds,
    mutants: &[usize],
    progress: &dyn Progress,
) -> Vec<usize> {
    let prove = |batch: &[usize]| {
        let mut logic = Logic::extending(base);
        // Most never act otherwise, and that is the smaller question.
        let differences: Vec<Target> = batch.iter().map(|&at| differences(&seeds.mutants[at])).collect();
        let mut is_proved = excluded(theory, &logic, &differences);
        let open: Vec<usize> = (0..batch.len()).filter(|&it| !is_proved[it]).collect();
        let targets: Vec<Target> =
            open.iter().map(|&it| counterexamples(theory, &mut logic, &seeds.mutants[batch[it]])).collect();
        open.into_iter().zip(excluded(theory, &logic, &targets)).for_each(|(it, is)| is_proved[it] = is);
        progress.advance(batch.len());
        batch.iter().zip(is_proved).filter_map(|(&at, is_proved)| is_proved.then_some(at)).collect::<Vec<_>>()
    };
    mutants.par_chunks(BATCH).flat_map_iter(prove).collect()
}

/// The states in which a mutant may act otherwise than the true controller. A fault of a timer does nothing unless the
/// timer runs while time passes.
fn differences(mutant: &Mutant) -> Target {
    let turn = match mutant.change {
        Change::Rule(rule, _) => Some(rule),
        Change::Timer(..) => None,
    };
    Target { condition: mutant.differs, turn }
}

/// The states in which the proof of the true controller does not carry over: the changed rule breaks an invariant, or
/// it does not fire where the true one would, and so lets others fire that had to wait.
fn counterexamples(theory: Theory, logic: &mut Logic, mutant: &Mutant) -> Target {
    let Some((id, rule)) = changed_rule(theory, logic, mutant) else { return differences(mutant) };
    let broken = theory.is_broken_by(logic, &rule);
    let (fires, goes_wrong) = match mutant.change {
        Change::Rule(..) => (mutant.differs, logic.any([broken, !rule.guard])),
        Change::Timer(..) => (rule.guard, broken),
    };
    Target { condition: logic.all([fires, goes_wrong]), turn: Some(id) }
}

/// A mutant's rule, and the rule that it stands in for. In a proof, a timer that is too short is one that may end
/// whenever it runs, whatever it should outlast. One that never ends is no change of a single rule.
fn changed_rule(theory: Theory, logic: &mut Logic, mutant: &Mutant) -> Option<(RuleId, Rule)> {
    match &mutant.change {
        Change::Rule(id, rule) => Some((*id, rule.clone())),
        Change::Timer(..) if mutant.kind == Kind::TimerEndless => None,
        &Change::Timer(timer, _) => {
            let ends = theory.writers(timer).find(|&it| !theory.model()[it].by_controller)?;
            let mut rule = theory.model()[ends].clone();
            let (_, running) = logic.leaves(rule.guard).into_iter().find(|&(variable, _)| variable == timer)?;
            rule.guard = logic.is(timer, running);
            Some((ends, rule))
        }
    }
}

/// Logs what keeps each of some mutants from being proved harmless, for whoever writes the missing test or the weaker
/// lemma.
pub fn log_obstacles(theory: Theory, seeds: &Seeds, mutants: &[usize]) {
    if tracing::enabled!(Level::INFO) && !mutants.is_empty() && !theory.cx.stopped() {
        let model = theory.model().with_principles_alone(&seeds.logic, &[]);
        let cx = theory.cx.for_variant(&model);
        let theory = Theory { cx: &cx, assumed: &cx.lemmas.true_initially(theory.runs), ..theory };
        mutants.iter().for_each(|&at| log_broken_lemmas(theory, &seeds.mutants[at]));
    }
}

/// The theory's logic must extend the seeds'.
fn log_broken_lemmas(theory: Theory, mutant: &Mutant) {
    let mut logic = Logic::extending(theory.model().logic());
    let Some((id, rule)) = changed_rule(theory, &mut logic, mutant) else { return };
    let lemmas = theory.touched_lemmas(&rule);
    let breaks = |&lemma: &usize| {
        let broken = rule.regress(&mut logic, !theory.lemma(lemma));
        Target { condition: logic.all([rule.guard, broken]), turn: Some(id) }
    };
    let targets: Vec<Target> = lemmas.iter().map(breaks).collect();
    let is_kept = excluded(theory, &logic, &targets);
    let broken = lemmas.into_iter().zip(is_kept).filter(|(_, is_kept)| !is_kept);
    let names: Vec<&str> = broken.map(|(lemma, _)| theory.model().invariants()[lemma].name.as_str()).collect();
    tracing::info!("if {}, that may break: {}", mutant.name, names.join(", "));
}
