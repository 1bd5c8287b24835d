//! Everything that stays the same during the work on one model, gathered so that it can be passed as one argument.

use std::sync::{Arc, OnceLock};

use tappet_model::index::ModelIndex;
use tappet_model::logic::Values;
use tappet_model::{Control, Model};

use crate::lemmas::Lemmas;
use crate::possible::Relaxation;
use crate::rule_kinds::RuleKinds;
use crate::sat::{Circuit, SolverSettings};
use crate::self_checks::SelfChecks;

/// A model with its tables, and how to work on it.
pub struct Context<'m> {
    pub model: &'m Model,
    pub index: ModelIndex<'m>,
    pub lemmas: Lemmas<'m>,
    pub kinds: RuleKinds<'m>,
    pub solvers: SolverSettings,
    pub control: Control<'m>,
    pub checks: Arc<SelfChecks>,
    relaxation: OnceLock<Relaxation>,
    /// With a sound field, and with field faults: for each variable a set that has every value which it can take.
    pub(crate) possible: [OnceLock<Vec<Values>>; 2],
}

impl<'m> Context<'m> {
    pub fn new(model: &'m Model, solvers: SolverSettings, control: Control<'m>) -> Self {
        Self::with_lemmas(model, Lemmas::new(model, None), solvers, control)
    }

    fn with_lemmas(model: &'m Model, lemmas: Lemmas<'m>, solvers: SolverSettings, control: Control<'m>) -> Self {
        let index = ModelIndex::new(model);
        let kinds = RuleKinds::new(&index);
        let (checks, relaxation, possible) = Default::default();
        Self { model, index, lemmas, kinds, solvers, control, checks, relaxation, possible }
    }

    /// A context with the default solver, whose work is never stopped and reports no progress.
    pub fn with_defaults(model: &'m Model) -> Self {
        Self::new(model, SolverSettings::default(), Control::default())
    }

    /// A context for a variant of the model. What its checks find is collected together with this one's.
    pub fn for_variant<'v>(&'v self, variant: &'v Model) -> Context<'v> {
        let lemmas = Lemmas::new(variant, Some(&self.lemmas));
        Context { checks: self.checks.clone(), ..Context::with_lemmas(variant, lemmas, self.solvers, self.control) }
    }

    /// It is made when it is first needed.
    pub fn relaxation(&self) -> &Relaxation {
        self.relaxation.get_or_init(|| Relaxation::new(self.model))
    }

    /// Whether the caller has asked for the work to end.
    pub fn stopped(&self) -> bool {
        self.control.is_stopped()
    }

    /// A circuit for a proof. Its unsatisfiable answers are believed, so they are cross-checked if the settings say so.
    pub(crate) fn trusted_circuit(&self) -> Circuit<'_> {
        Circuit::new(self.solvers.solver, self.solvers.cross_check.then_some(&self.checks.counts))
    }
}
