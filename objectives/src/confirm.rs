//! Proves again what a suite claims, and a replay of its tests cannot show.

use rayon::prelude::*;
use tappet_model::logic::Formula;

use crate::Engine;
use crate::context::{Runs, Theory};
use crate::generate::is_never_observable;
use crate::mutants::Listed;
use crate::suite::{Status, Suite};

/// So many objectives share what is proved of their parts.
const BATCH: usize = 32;

/// A claim of a suite's that could not be confirmed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unconfirmed {
    /// The instance, and the objective's situation.
    #[error("{0} is said to be infeasible where {1}, but that cannot be proved")]
    Infeasible(String, String),
    /// The seeded fault.
    #[error("the seeded fault \"{0}\" is said to be equivalent, but that cannot be proved")]
    Equivalent(String),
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

impl Engine<'_> {
    /// Proves each infeasible objective and each equivalent fault again. With `exposures`, it also runs each exposed
    /// fault on its test. The suite is of this engine's model, and has been read. What a suite of scenarios says is not checked.
    pub fn confirm(&self, suite: &Suite, exposures: bool) -> Result<(), Unconfirmed> {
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
        let proved = self.induction().inductive(cx);
        cx.settings.progress.begin("Proving objectives infeasible", claims.len());
        let first_unproved = |batch: &[(usize, Formula)]| {
            let mut is_proved = is_never_observable(Theory { cx, runs: Runs::Steps, assumed: &proved });
            let unproved = batch.iter().find(|&&(_, situation)| !is_proved(situation));
            cx.settings.progress.advance(batch.len());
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
        let listed = Listed::new(&self.cx, suite).ok_or(Unconfirmed::OtherObjectives)?;
        let name = |objective: usize| catalogue.instances[catalogue.objectives[objective].instance].name.clone();
        if exposures && let Some((objective, test)) = listed.first_not_exposed() {
            return Err(Unconfirmed::Exposed(name(objective), suite.tests[test].name.clone()));
        }
        if catalogue.fault_counts().infeasible == 0 {
            return Ok(());
        }
        listed.first_not_equivalent(self.despite_faults()).map_or(Ok(()), |it| Err(Unconfirmed::Equivalent(name(it))))
    }
}
