//! What a proof is to exclude.

use rayon::prelude::*;
use tappet_model::logic::{Formula, Logic};
use tappet_model::{Model, RuleId, VariableId};

use crate::sat::{Answer, Lit, StateEncoding};
use crate::symbolic::SymbolicState;
use crate::theory::Theory;

/// The states in which a condition holds and no enabled rule has priority over `turn`. If `turn` is `None`, the
/// controller must be at rest.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub condition: Formula,
    pub turn: Option<RuleId>,
}

impl Target {
    /// The states from which a rule leads to a condition.
    pub fn before(theory: Theory, logic: &mut Logic, rule: RuleId, condition: Formula) -> Self {
        let regressed = theory.model()[rule].regress(logic, condition);
        Self { condition: logic.all([theory.model()[rule].guard, regressed]), turn: Some(rule) }
    }

    /// Where a bench can see a condition: at rest, or just after an event.
    pub fn observable(theory: Theory, logic: &mut Logic, condition: Formula) -> Vec<Self> {
        let mut events = theory.writers_of(&logic.support(condition));
        events.retain(|&rule| !theory.model()[rule].by_controller);
        let before = events.into_iter().map(|event| Self::before(theory, logic, event, condition));
        let all = std::iter::once(Self { condition, turn: None }).chain(before);
        all.filter(|target| target.condition != Formula::FALSE).collect()
    }
}

/// Where runs start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Initially,
    /// In any state at rest that meets the invariants, and in which the variables from this one on have their initial
    /// values. That saves PDR the way there, but a run that it finds may start in an unreachable state. If the
    /// controller is not at rest in the initial state, as may happen with a mutant, this means the same as `Initially`.
    Anywhere(VariableId),
}

impl Start {
    /// Anywhere, as far as a model's variables go. Those that a variant of it adds have their initial values.
    pub fn anywhere_in(model: &Model) -> Self {
        Self::Anywhere(VariableId::new(model.variables().len()))
    }
}

/// How many neighbouring targets share a SAT problem, since they need much the same invariants. A larger batch encodes
/// those less often, but makes each problem larger.
const BATCH: usize = 256;
/// A problem is begun anew once it has this many variables, and twice as many as its first target needed. Answers with
/// trains in them can draw in a whole line. A higher limit encodes less often, but makes each answer cost more.
const MAX_VARIABLES: usize = 1200;

/// What the invariants alone say of a target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Example {
    /// No state that meets them is in it.
    None,
    /// This one is. It has the listed values, and initial ones elsewhere. It may be unreachable.
    State(Vec<(VariableId, u8)>),
    Unknown,
}

/// For each target, whether the theory's invariants alone exclude it. Neighbours in the list should be near each other.
pub fn excluded(theory: Theory, logic: &Logic, targets: &[Target]) -> Vec<bool> {
    let ask = |states: &mut SymbolicState, held: Vec<Lit>| matches!(states.solve(&held), Answer::Unsatisfiable(_));
    ask_each(theory, logic, targets, ask)
}

/// For each target, a simple state in it that meets the invariants. The controller is at rest there, if it can be.
pub fn examples(theory: Theory, logic: &Logic, targets: &[Target]) -> Vec<Example> {
    ask_each(theory, logic, targets, |states, held| {
        let at_rest = [&held[..], &[states.turn(None)]].concat();
        let (answer, held) = match states.solve(&at_rest) {
            Answer::Unsatisfiable(core) if core.contains(&at_rest[held.len()]) => (states.solve(&held), held),
            answer => (answer, at_rest),
        };
        match answer {
            Answer::Satisfiable => Example::State(states.simplest(held)),
            Answer::Unsatisfiable(_) => Example::None,
            Answer::Unknown => Example::Unknown,
        }
    })
}

/// `ask` is given the assumptions that a state is in a target.
fn ask_each<T: Send>(
    theory: Theory,
    logic: &Logic,
    targets: &[Target],
    ask: impl Fn(&mut SymbolicState, Vec<Lit>) -> T + Sync,
) -> Vec<T> {
    let ask_batch = |batch: &[Target]| {
        let (mut states, mut first_size) = (SymbolicState::new(theory), None);
        let answers = batch.iter().map(|target| {
            // The solver then gives no answer, so the condition need not be encoded.
            let condition = if theory.cx.stopped() { Formula::TRUE } else { target.condition };
            if states.variable_count() > MAX_VARIABLES.max(2 * first_size.unwrap_or(0)) {
                (states, first_size) = (SymbolicState::new(theory), None);
            }
            let held = vec![states.holds(logic, condition), states.turn(target.turn)];
            let answer = ask(&mut states, held);
            first_size.get_or_insert(states.variable_count());
            answer
        });
        answers.collect::<Vec<T>>()
    };
    targets.par_chunks(BATCH).with_max_len(1).flat_map_iter(ask_batch).collect()
}
