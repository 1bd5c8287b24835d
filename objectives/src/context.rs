//! What proof and search share: the model with its indexes, and what may be assumed of its runs.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use tappet_model::index::ModelIndex;
pub use tappet_model::index::{elements_of, rule_ids};
use tappet_model::logic::Formula;
use tappet_model::{Control, ElementId, Invariant, Machine, Model, RuleId, Update, VariableId};

use crate::Settings;
use crate::sat::{Audit, Circuit};
use crate::search::Roadmap;

pub struct Context<'m> {
    pub model: &'m Model,
    pub settings: Settings<'m>,
    pub audit: Arc<Audit>,
    internal_errors: Arc<Mutex<BTreeSet<String>>>,
    pub initial: Vec<u8>,
    pub urgent_at_first: Vec<RuleId>,
    urgent: Vec<bool>,
    pub index: ModelIndex<'m>,
    /// The invariants, and then those that are said to hold despite field faults.
    pub lemmas: Vec<&'m Invariant>,
    /// For each variable, the lemmas that read it.
    readers: Vec<Vec<usize>>,

    /// For each rule, the events that put a variable which it writes back to its initial value, and do no more.
    tidying: Vec<Vec<RuleId>>,
    roadmap: OnceLock<Roadmap>,
}

impl<'m> Context<'m> {
    pub fn new(model: &'m Model, settings: Settings<'m>) -> Self {
        let (index, variables) = (ModelIndex::new(model), model.variables().len());
        let mut readers = vec![Vec::new(); variables];
        let lemmas: Vec<&Invariant> = model.invariants().iter().chain(model.invariants_despite_faults()).collect();
        for (at, invariant) in lemmas.iter().enumerate() {
            model.logic().support(invariant.formula).iter().for_each(|variable| readers[variable.index()].push(at));
        }
        let tidying = model.rules().iter().map(|rule| {
            let others = rule.updates.iter().flat_map(|update| index.writers(update.variable));
            others.copied().filter(|&other| tidies(model, other)).collect()
        });
        let tidying = tidying.collect();
        let mut urgent = vec![false; model.rules().len()];
        (0..variables).flat_map(|at| model.watchers(VariableId::new(at))).for_each(|rule| urgent[rule.index()] = true);
        let (initial, urgent_at_first) = (model.initial_state(), Machine::new(model).urgent().to_vec());
        let audit = Arc::default();
        Self {
            model,
            settings,
            audit,
            internal_errors: Arc::default(),
            initial,
            urgent_at_first,
            urgent,
            index,
            lemmas,
            readers,
            tidying,
            roadmap: OnceLock::new(),
        }
    }

    /// For a variant of the model. Its answers are cross-checked with these.
    pub fn for_variant<'v>(&'v self, variant: &'v Model) -> Context<'v> {
        let (audit, internal_errors) = (self.audit.clone(), self.internal_errors.clone());
        Context { audit, internal_errors, ..Context::new(variant, self.settings) }
    }

    /// Notes that two parts of the engine contradict each other. The caller goes on, and claims nothing that rests on
    /// either.
    pub fn report_internal_error(&self, what: String) {
        self.internal_errors.lock().unwrap_or_else(PoisonError::into_inner).insert(what);
    }

    /// All that have been reported, sorted.
    pub fn internal_errors(&self) -> Vec<String> {
        self.internal_errors.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    /// Whether each lemma is meant for some runs, and holds in the initial state. An application that says nothing of
    /// runs with field faults may still have invariants that those keep.
    pub fn true_at_first(&self, runs: Runs) -> Vec<bool> {
        let sound = self.model.invariants().len();
        let meant = if runs == Runs::Faulty && self.lemmas.len() > sound { sound..self.lemmas.len() } else { 0..sound };
        let holds =
            |(at, it): (usize, &&Invariant)| meant.contains(&at) && self.model.logic().holds(it.formula, &self.initial);
        self.lemmas.iter().enumerate().map(holds).collect()
    }

    pub fn control(&self) -> Control<'m> {
        Control { stop: self.settings.stop, progress: self.settings.progress }
    }

    pub fn stopped(&self) -> bool {
        self.settings.stop.load(Ordering::Relaxed)
    }

    /// For a search, whose results are replayed.
    pub fn circuit(&self) -> Circuit<'_> {
        Circuit::new(self.settings.solver, None)
    }

    /// For a proof, whose unsatisfiable answers are believed.
    pub fn trusted_circuit(&self) -> Circuit<'_> {
        Circuit::new(self.settings.solver, self.settings.cross_check.then_some(&*self.audit))
    }

    pub fn tidying_after(&self, rule: RuleId) -> &[RuleId] {
        &self.tidying[rule.index()]
    }

    /// Whether another rule may have to wait for this one.
    pub fn is_urgent(&self, rule: RuleId) -> bool {
        self.urgent[rule.index()]
    }

    /// Whether a rule is a sound event that waits for others, and none for it: in a railway, whether a train moves.
    pub fn is_patient(&self, rule: RuleId) -> bool {
        let it = &self.model[rule];
        !it.yields_to.is_empty() && !it.by_controller && it.fault.is_none() && !self.is_urgent(rule)
    }

    /// The rules that write a variable, and the environment's that write an element, field faults included.
    pub fn writers(&self, variable: VariableId) -> &[RuleId] {
        self.index.writers(variable)
    }

    pub fn events(&self, element: ElementId) -> &[RuleId] {
        self.index.events(element)
    }

    /// It is learnt when it is first asked for.
    pub fn roadmap(&self) -> &Roadmap {
        self.roadmap.get_or_init(|| Roadmap::new(self))
    }

    pub fn tidies(&self, rule: RuleId) -> bool {
        self.tidying_after(rule).contains(&rule)
    }

    pub fn neighbours(&self, element: ElementId) -> &[ElementId] {
        self.index.neighbours(element)
    }

    /// How far along the station a formula's first element is.
    pub fn place(&self, formula: Formula) -> usize {
        self.index.place(formula)
    }

    pub fn place_of(&self, variable: VariableId) -> usize {
        self.index.place_of(variable)
    }
}

/// Whether a rule is an event that waits for nothing, and only puts variables back to their initial values.
fn tidies(model: &Model, id: RuleId) -> bool {
    let rule = &model[id];
    let restores = |update: &Update| update.cases == [(model[update.variable].initial, Formula::TRUE)];
    !rule.by_controller && rule.fault.is_none() && rule.yields_to.is_empty() && rule.updates.iter().all(restores)
}

/// Which runs are spoken of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runs {
    /// All that the application allows with a sound field.
    Sound,
    /// Those of tests with a sound field: the environment waits until the controller is at rest.
    Steps,
    /// Those of all tests, with field faults.
    Faulty,
    /// Of those, the ones in which the controller serves its rules in order.
    InOrder,
}

/// Some runs, and the invariants that are taken to hold in them.
#[derive(Clone, Copy)]
pub struct Theory<'a> {
    pub cx: &'a Context<'a>,
    pub runs: Runs,
    pub assumed: &'a [bool],
}

impl<'a> Theory<'a> {
    pub fn model(self) -> &'a Model {
        self.cx.model
    }

    pub fn allows(self, rule: RuleId) -> bool {
        matches!(self.runs, Runs::Faulty | Runs::InOrder) || self.model()[rule].fault.is_none()
    }

    /// The rules that write a variable.
    pub fn writers(self, variable: VariableId) -> impl Iterator<Item = RuleId> + 'a {
        self.cx.writers(variable).iter().copied().filter(move |&rule| self.allows(rule))
    }

    /// The rules that write any of some variables, in order.
    pub fn writers_of(self, variables: &[VariableId]) -> Vec<RuleId> {
        let mut rules: Vec<RuleId> = variables.iter().flat_map(|&variable| self.writers(variable)).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    /// The environment's rules that write an element.
    pub fn events(self, element: ElementId) -> impl Iterator<Item = RuleId> + 'a {
        self.cx.events(element).iter().copied().filter(move |&rule| self.allows(rule))
    }

    /// The assumed invariants that read a variable.
    pub fn lemmas(self, variable: VariableId) -> impl Iterator<Item = usize> + 'a {
        self.cx.readers[variable.index()].iter().copied().filter(move |&lemma| self.assumed[lemma])
    }

    pub fn lemma(self, lemma: usize) -> Formula {
        self.cx.lemmas[lemma].formula
    }

    /// Whether `other` goes first while it is enabled. With no rule, whether it keeps the controller from being at rest.
    pub fn waits(self, rule: Option<RuleId>, other: RuleId) -> bool {
        let model = self.model();
        let for_rest = rule.is_none_or(|rule| self.runs != Runs::Sound && !model[rule].by_controller);
        let for_earlier = self.runs == Runs::InOrder && Some(other) < rule;
        (for_rest || for_earlier) && model[other].by_controller
            || rule.is_some_and(|rule| model[rule].yields(other) && self.allows(other))
    }
}
