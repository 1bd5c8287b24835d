//! Which of an application's invariants and lemmas the engine may assume: those that are inductive together.

use std::sync::OnceLock;

use tappet_model::Model;
use tappet_prover::context::Context;
use tappet_prover::induction::Induction;
use tappet_prover::runs::Runs;
use tappet_prover::theory::Theory;

/// The proofs for one model. Each is made when it is first needed, and then kept.
#[derive(Default)]
pub struct Assumptions {
    induction: OnceLock<Induction>,
    sound: OnceLock<Vec<bool>>,
    /// With the model whose lemmas these are, if they had to be split.
    despite_faults: OnceLock<(Option<Model>, Vec<bool>)>,
}

impl Assumptions {
    /// The induction step with a sound field.
    pub fn induction(&self, cx: &Context) -> &Induction {
        self.induction.get_or_init(|| Induction::new(cx, Runs::Sound))
    }

    /// For each invariant, whether it may be assumed with a sound field.
    pub fn sound(&self, cx: &Context) -> &[bool] {
        self.sound.get_or_init(|| {
            warn_of_gaps(cx, self.induction(cx), "and is not used");
            self.induction(cx).inductive(cx)
        })
    }

    /// Does some work on the runs of all tests, with what is proved of them.
    pub fn despite_faults<T>(&self, cx: &Context, work: impl FnOnce(Theory) -> T) -> T {
        if cx.model.has_principles() {
            // The proof of principles has the field faults already.
            return work(Theory { cx, runs: Runs::Sound, assumed: self.sound(cx) });
        }
        let (split, assumed) = self.despite_faults.get_or_init(|| prove_despite_faults(cx));
        let split = split.as_ref().map(|model| cx.for_variant(model));
        work(Theory { cx: split.as_ref().unwrap_or(cx), runs: Runs::Faulty, assumed })
    }
}

/// A change of the rules often breaks one clause of a lemma. To drop all of that lemma would bring down the others,
/// which rest on its other clauses. So then the lemmas are split into their clauses, and only clauses are dropped.
fn prove_despite_faults(cx: &Context) -> (Option<Model>, Vec<bool>) {
    let induction = Induction::new(cx, Runs::Faulty);
    // With no lemmas for field faults, the ordinary invariants are only tried, and need not hold.
    if cx.model.invariants_despite_faults().is_empty() || !warn_of_gaps(cx, &induction, "and is used only in part") {
        return (None, induction.inductive(cx));
    }
    let model = cx.model.with_split_lemmas();
    let split = cx.for_variant(&model);
    let assumed = Induction::new(&split, Runs::Faulty).inductive(&split);
    (Some(model), assumed)
}

/// Names the first instance of each invariant that a rule may break. Returns whether there is any.
fn warn_of_gaps(cx: &Context, induction: &Induction, consequence: &str) -> bool {
    let mut gaps = if induction.is_cut_short() { Vec::new() } else { induction.gaps() };
    gaps.dedup_by_key(|gap| cx.lemmas[gap.lemma].label);
    for gap in &gaps {
        let (lemma, rule) = (&cx.lemmas[gap.lemma].name, &cx.model[gap.rule].name);
        cx.control.progress.warn(&format!("{lemma} is not inductive {consequence}: {rule} may break it"));
    }
    !gaps.is_empty()
}
