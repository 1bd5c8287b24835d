//! The mutants that are alive, kept so that a change of state concerns few of them. Each waits for one variable whose
//! value keeps its rule from acting otherwise, as a SAT solver watches a literal of each clause.

use tappet_model::VariableId;
use tappet_model::logic::Shape;

use super::seed::SeededFaults;

pub struct Alive<'a> {
    seeds: &'a SeededFaults,
    /// For each variable, the mutants that wait for it. Some of them may have been removed.
    waiting: Vec<Vec<usize>>,
    ready: Vec<usize>,
    is_removed: Vec<bool>,
}

impl<'a> Alive<'a> {
    pub fn new(seeds: &'a SeededFaults, mutants: impl IntoIterator<Item = usize>, state: &[u8]) -> Self {
        let (waiting, is_removed) = (vec![Vec::new(); state.len()], vec![false; seeds.mutants.len()]);
        let mut alive = Self { seeds, waiting, ready: mutants.into_iter().collect(), is_removed };
        alive.update(std::iter::empty(), state);
        alive
    }

    /// The mutants that wait for no variable. Only their rules can act otherwise in the present state.
    pub fn ready(&self) -> &[usize] {
        &self.ready
    }

    pub fn remove(&mut self, mutant: usize) {
        self.is_removed[mutant] = true;
        self.ready.retain(|&other| other != mutant);
    }

    /// Follows a change of some variables, which has led to `state`.
    pub fn update(&mut self, changed: impl Iterator<Item = VariableId>, state: &[u8]) {
        changed.for_each(|variable| self.ready.append(&mut self.waiting[variable.index()]));
        let logic = &self.seeds.logic;
        let false_leaf = |formula| match logic.shape(formula) {
            Shape::Is(variable, values) if values >> state[variable.index()] & 1 == 0 => Some(variable),
            _ => None,
        };
        self.ready.retain(|&mutant| {
            let differs = self.seeds.mutants[mutant].differs;
            let awaited = match logic.shape(differs) {
                _ if self.is_removed[mutant] => return false,
                Shape::All(mut parts) => parts.find_map(false_leaf),
                _ => false_leaf(differs),
            };
            awaited.inspect(|variable| self.waiting[variable.index()].push(mutant)).is_none()
        });
    }
}
