//! The invariants that a proof may assume.

use std::ops::Index;
use std::sync::Arc;

use tappet_model::watchers::Watchers;
use tappet_model::{Change, Invariant, Model, VariableId};

use crate::runs::Runs;

/// A model's invariants, followed by those that are said to hold despite field faults. A *lemma* is a position in this
/// list.
pub struct Lemmas<'m> {
    model: &'m Model,
    all: Vec<&'m Invariant>,
    /// Of their negations. Variants of a model share them where they can, so they may lack a variant's own variables.
    readers: Arc<Watchers<usize>>,
    /// How many variables those have.
    variables: usize,
}

impl<'m> Lemmas<'m> {
    /// `like` has the lemmas of the model that this one is a variant of, if any.
    pub(crate) fn new(model: &'m Model, like: Option<&Lemmas>) -> Self {
        let all: Vec<&Invariant> = model.invariants().iter().chain(model.invariants_despite_faults()).collect();
        let formulas = || all.iter().map(|it| it.formula);
        if let Some(like) = like.filter(|like| like.all.iter().map(|it| it.formula).eq(formulas())) {
            return Self { model, all, readers: like.readers.clone(), variables: like.variables };
        }
        let mut readers = Watchers::new(model.variables().len());
        formulas().enumerate().for_each(|(lemma, formula)| readers.add(lemma, model.logic(), [!formula]));
        Self { model, all, readers: Arc::new(readers), variables: model.variables().len() }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// The lemmas that read a variable.
    pub fn readers(&self, variable: VariableId) -> &[usize] {
        if variable.index() < self.variables { self.readers.of(variable) } else { &[] }
    }

    /// The lemmas that a change may make false.
    pub fn may_end(&self, change: &Change) -> impl Iterator<Item = usize> {
        (change.variable.index() < self.variables).then(|| self.readers.may_begin(change)).into_iter().flatten()
    }

    /// For each lemma, whether it is meant for the given runs and holds in the initial state. If an application states
    /// no invariants for runs with field faults, its ordinary ones are tried, since some of them may survive faults.
    pub fn true_initially(&self, runs: Runs) -> Vec<bool> {
        let (ordinary, initial) = (self.model.invariants().len(), self.model.initial_state());
        let meant = if runs == Runs::Faulty && self.count() > ordinary { ordinary..self.count() } else { 0..ordinary };
        let holds = |lemma: usize| meant.contains(&lemma) && self.model.logic().holds(self[lemma].formula, &initial);
        (0..self.count()).map(holds).collect()
    }
}

impl Index<usize> for Lemmas<'_> {
    type Output = Invariant;

    fn index(&self, lemma: usize) -> &Invariant {
        self.all[lemma]
    }
}
