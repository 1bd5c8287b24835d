//! Proves again what a suite claims, and a replay of its tests cannot show.

use rayon::prelude::*;
use tappet_model::Model;
use tappet_model::logic::Formula;
use tappet_prover::runs::Runs;
use tappet_prover::target::Start;
use tappet_prover::theory::Theory;
use tappet_suite::audit::{Claims, Prover};
use tappet_suite::faults::listed::ListedFaults;
use tappet_suite::{Status, Suite, journal};

use crate::engine::Engine;
use crate::generate::is_never_observable;
use crate::invariants::Proof;
use crate::mutants::MutantResults;
use crate::search::roadmap::LazyRoadmap;
use crate::settings::Settings;

/// How many objectives share what is proved about their parts. A larger batch repeats fewer proofs, but leaves less to
/// do in parallel.
const BATCH: usize = 32;
/// The length of the tests that are made only to learn in which variables a mutant differs. Longer ones repeat less
/// set-up, but start more searches from a crowded state.
const PROBING_LENGTH: usize = 120;

/// A claim of a suite's that could not be confirmed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unconfirmed {
    /// The instance, and the objective's situation.
    #[error("{0} is said to be infeasible where {1}, but that cannot be proved")]
    Infeasible(String, String),
    /// The seeded fault.
    #[error("the seeded fault \"{0}\" is said to be equivalent, but that cannot be proved")]
    Equivalent(String),
    /// The seeded fault.
    #[error("the seeded fault \"{0}\" is said to be harmless, but that cannot be proved")]
    Harmless(String),
    /// The seeded fault, and the test's name.
    #[error("the seeded fault \"{0}\" is said to be exposed by test {1}, but a device with that fault passes it")]
    Exposed(String, String),
    /// Faults or objectives have been left out or changed.
    #[error("its objectives are not those of its model")]
    OtherObjectives,
    /// Nothing is known of the claims.
    #[error("the check was stopped")]
    Stopped,
}

/// An audit proves with an engine of these settings.
impl Prover for Settings<'_> {
    fn prove(&self, model: &Model, suite: &Suite, further: Claims) -> Result<(), journal::Error> {
        let engine = Engine::new(model, *self);
        let hold = !further.invariants || matches!(engine.prove(), Proof::Proved { .. });
        let confirmed = engine.on_own_threads(|| engine.confirm(suite, further.exposures));
        let unfinished = |why: String| Err(journal::Error::Unfinished(why));
        match confirmed {
            _ if let Some(what) = engine.internal_errors().first() => unfinished(format!("internal error: {what}")),
            _ if engine.cross_check().is_some_and(|it| it.contradicted > 0) => {
                unfinished("the solvers disagree, so one of them is wrong".to_owned())
            }
            Err(Unconfirmed::Stopped) => unfinished("stopped before all claims were proved again".to_owned()),
            _ if !hold => {
                Err(journal::Error::Altered("the invariants are said to be proved, but cannot be proved".to_owned()))
            }
            confirmed => confirmed.map_err(|claim| journal::Error::Altered(claim.to_string())),
        }
    }
}

impl Engine<'_> {
    /// Proves each infeasible objective and each equivalent fault again. With `exposures`, it also runs each exposed
    /// fault on its test. The suite is of this engine's model, and has been read. What a suite of scenarios says is not
    /// checked.
    fn confirm(&self, suite: &Suite, exposures: bool) -> Result<(), Unconfirmed> {
        let confirmed = self.confirm_infeasible(suite).and_then(|()| self.confirm_faults(suite, exposures));
        if self.cx.stopped() { Err(Unconfirmed::Stopped) } else { confirmed }
    }

    fn confirm_infeasible(&self, suite: &Suite) -> Result<(), Unconfirmed> {
        let (cx, catalogue) = (&self.cx, &suite.catalogue);
        if !catalogue.is_of(cx.model) || catalogue.counts().infeasible == 0 {
            return Ok(());
        }
        let mut claims = suite.situations(cx.model).map_err(|_| Unconfirmed::OtherObjectives)?;
        claims.retain(|&(at, _)| matches!(catalogue.objectives[at].status, Status::Infeasible(_)));
        let proved = self.assumptions.sound(cx);
        cx.control.progress.begin("Proving objectives infeasible", claims.len());
        let first_unproved = |batch: &[(usize, Formula)]| {
            let mut is_proved = is_never_observable(Theory { cx, runs: Runs::Steps, assumed: proved });
            let unproved = batch.iter().find(|&&(_, situation)| !is_proved(situation));
            cx.control.progress.advance(batch.len());
            unproved.map(|&(at, _)| &catalogue.objectives[at])
        };
        match claims.par_chunks(BATCH).find_map_first(first_unproved) {
            Some(it) => {
                Err(Unconfirmed::Infeasible(catalogue.instances[it.instance].name.clone(), it.situation.clone()))
            }
            None => Ok(()),
        }
    }

    fn confirm_faults(&self, suite: &Suite, exposures: bool) -> Result<(), Unconfirmed> {
        let catalogue = &suite.catalogue;
        if catalogue.requirements.iter().all(|it| it.fault_kind.is_none()) {
            return Ok(());
        }
        if self.cx.model.has_principles() {
            return self.despite_faults(|theory| crate::principles::confirm(suite, theory));
        }
        let listed = ListedFaults::new(&self.cx.index, suite, self.cx.control).ok_or(Unconfirmed::OtherObjectives)?;
        let name = |objective: usize| catalogue.instances[catalogue.objectives[objective].instance].name.clone();
        if exposures && let Some((objective, test)) = listed.first_not_exposed() {
            return Err(Unconfirmed::Exposed(name(objective), suite.tests[test].name.clone()));
        }
        if catalogue.fault_counts().infeasible == 0 {
            return Ok(());
        }
        self.despite_faults(|theory| {
            // The theory may be of a variant of the model, and then the faults' formulas must extend that one's logic.
            let is_variant = !std::ptr::eq(theory.model(), self.cx.model);
            let again = is_variant.then(|| ListedFaults::new(&theory.cx.index, suite, self.cx.control));
            let again = again.map(|it| it.ok_or(Unconfirmed::OtherObjectives)).transpose()?;
            let unproved = first_not_equivalent(again.as_ref().unwrap_or(&listed), theory);
            unproved.map_or(Ok(()), |it| Err(Unconfirmed::Equivalent(name(it))))
        })
    }
}

/// The objective of the first fault that is said to be equivalent and cannot be proved so. The budgets are larger than
/// the generator's, because the mutants are batched differently here, and a proof may then take more work.
fn first_not_equivalent(listed: &ListedFaults, theory: Theory) -> Option<usize> {
    let claimed = listed.mutants(|status| matches!(status, Status::Infeasible(_)));
    let roadmap = LazyRoadmap::default();
    let mut results = MutantResults::new(theory, &roadmap, &listed.seeds, claimed.clone());
    results.run(&listed.tests, 0);
    if let Some(&killed) = claimed.iter().find(|&&mutant| results.killed_at[mutant].is_some()) {
        return Some(listed.objectives[killed]);
    }
    results.prove_equivalent();
    results.prove_only_overtaking(&results.open.clone());
    results.prove_never_differing(&results.open.clone(), Start::anywhere_in(theory.model()));
    results.decide(true, |results, tests| drop(results.run(tests, 0)));
    if !results.open.is_empty() {
        results.prove_never_differing(&results.open.clone(), Start::Initially);
        results.find_killing_tests(PROBING_LENGTH);
        results.decide(true, |results, tests| drop(results.run(tests, 0)));
    }
    // A mutant for which a test has been found is no longer open, and is not equivalent either.
    let unproved = claimed.into_iter().find(|&mutant| results.equivalence_reasons[mutant].is_none());
    unproved.map(|mutant| listed.objectives[mutant])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_models::Sample;

    #[test]
    fn a_fault_is_not_confirmed_equivalent_if_only_a_test_outside_the_suite_exposes_it() {
        let Sample { model, subject, .. } = Sample::parse(
            "kripke show controller C transrel [C] [>] [E]
            encoding Signal :: ASK -> [INPUT, {no, yes}] OUT -> [OUTPUT, {no, yes}]
            module E ([=] s : Signal :- [ask] s.ASK = no --> s.ASK' = yes)
            module C ([=] s : Signal :- [show] s.ASK = yes and s.OUT = no --> s.OUT' = yes)",
        );
        let engine = Engine::new(&model, Settings::default());
        let mut suite = engine.generate_for_seeded_faults(subject, None);
        let objectives = &mut suite.catalogue.objectives;
        let lost = objectives.iter().position(|it| it.situation.ends_with("show(s) never fires")).unwrap();
        objectives.iter_mut().for_each(|it| it.status = Status::Undecided(String::new()));
        objectives[lost].status = Status::Infeasible(String::new());
        suite.tests.clear();
        let listed = ListedFaults::new(&engine.cx.index, &suite, engine.cx.control).unwrap();
        assert_eq!(engine.despite_faults(|theory| first_not_equivalent(&listed, theory)), Some(lost));
    }
}
