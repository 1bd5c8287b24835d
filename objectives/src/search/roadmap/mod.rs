//! A map of where trains can stand, and of how they get from one such location to the next.
//!
//! The engine has no notion of a railway, so the map is learnt from the model, and these words have a general meaning:
//!
//! - A *train* is whatever the movements write. An application with no movements has an empty roadmap.
//! - A *location* is where a train stands when nothing is under way, so with no route set.
//! - A *manoeuvre* takes one train from one location to the next: through one route, or by reversing it.
//! - A *need* is a part of a goal that only a manoeuvre can make true, such as that a route is occupied.

mod backlog;
mod learn;
mod perform;
mod plan;
mod supply;
#[cfg(test)]
mod tests;
mod traffic;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::VariableId;
use tappet_model::logic::{Formula, Logic, Values};
use tappet_prover::context::Context;

pub use traffic::Traffic;

use backlog::MacroStep;

/// The variable and the value that show a train standing at a location. `None` is the world outside the station, which
/// can supply and take any number of trains.
type Location = Option<(VariableId, u8)>;
/// A position in [`Roadmap::locations`].
type LocationId = usize;
const OUTSIDE: LocationId = 0;

struct Manoeuvre {
    from: LocationId,
    to: LocationId,
    steps: Vec<MacroStep>,
    /// How many of the steps must be played before the train's next manoeuvre can begin. The rest only bring up its
    /// tail, and can be put off.
    head_steps: usize,
    /// The variables that it changes, apart from that of the location where it starts.
    written: Vec<VariableId>,
    /// All the variables that it changes or reads.
    read_or_written: Vec<VariableId>,
    /// The locations at which another train would block it.
    must_be_vacant: Vec<LocationId>,
}

impl Manoeuvre {
    /// Roughly what the manoeuvre costs, in the same units as the heuristic's estimates.
    fn cost(&self) -> u32 {
        5 * self.steps.len() as u32
    }
}

/// Values that a goal asks for and that a single manoeuvre can bring about, with all the manoeuvres that do.
#[derive(Clone)]
pub struct Need {
    leaves: Vec<(VariableId, Values)>,
    manoeuvres: Vec<usize>,
}

impl Need {
    fn is_met(&self, state: &[u8]) -> bool {
        self.leaves.iter().all(|&(variable, values)| values >> state[variable.index()] & 1 == 1)
    }
}

#[derive(Default)]
pub struct Roadmap {
    locations: IndexSet<Location, FxBuildHasher>,
    manoeuvres: Vec<Manoeuvre>,
    /// For each location, the manoeuvres that start there.
    leaving: Vec<Vec<usize>>,
    /// For each location, the manoeuvres that end there.
    arriving: Vec<Vec<usize>>,
    /// For each location, the manoeuvres that a train standing there blocks.
    blocked_by: Vec<Vec<usize>>,
    /// For each variable, the locations that it stands for.
    locations_by_variable: FxHashMap<VariableId, Vec<LocationId>>,
    /// For each variable, the values that it can take before any train moves.
    values_without_movement: Vec<Values>,
    /// For each variable, each manoeuvre that changes it once the train is moving, with the value that it gets.
    values_by_manoeuvre: FxHashMap<VariableId, Vec<(usize, u8)>>,
}

/// A roadmap that is learnt when it is first needed, because proofs and scenarios need none.
#[derive(Default)]
pub struct LazyRoadmap(OnceLock<Roadmap>);

impl LazyRoadmap {
    /// The roadmap of the context's model, which must be the same at every call.
    pub fn get(&self, cx: &Context) -> &Roadmap {
        self.0.get_or_init(|| Roadmap::learn(cx))
    }
}

impl Roadmap {
    fn variable(&self, location: LocationId) -> Option<VariableId> {
        self.locations[location].map(|(variable, _)| variable)
    }

    fn locations_on(&self, variable: VariableId) -> &[LocationId] {
        self.locations_by_variable.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// The locations at which a train stands in a state, sorted.
    fn occupied(&self, state: &[u8]) -> Vec<LocationId> {
        let is_occupied =
            |&location: &LocationId| self.locations[location].is_some_and(|(it, value)| state[it.index()] == value);
        (0..self.locations.len()).filter(is_occupied).collect()
    }

    /// The needs of a condition. Values that one manoeuvre can bring about together are joined into one need, so that
    /// they do not call for a train each.
    pub fn needs(&self, logic: &Logic, condition: Formula) -> Vec<Need> {
        let leaves = logic.leaves(condition);
        let need = |&(variable, values): &(VariableId, Values)| {
            let given = self
                .values_by_manoeuvre
                .get(&variable)
                .filter(|_| self.values_without_movement[variable.index()] & values == 0)?;
            let manoeuvres = sorted(given.iter().filter(|it| values >> it.1 & 1 == 1).map(|it| it.0));
            Some(Need { leaves: vec![(variable, values)], manoeuvres }).filter(|it| !it.manoeuvres.is_empty())
        };
        let (mut each, mut needs): (Vec<Need>, Vec<Need>) = (leaves.iter().filter_map(need).collect(), Vec::new());
        each.sort_by_key(|need| need.manoeuvres.len());
        for need in each {
            let serves = |at: &usize| need.manoeuvres.contains(at);
            match needs.iter_mut().find(|other| other.manoeuvres.iter().any(serves)) {
                Some(other) => {
                    other.manoeuvres.retain(serves);
                    other.leaves.extend(need.leaves);
                }
                None => needs.push(need),
            }
        }
        needs
    }
}

/// The items in ascending order, without duplicates.
fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<BTreeSet<T>>().into_iter().collect()
}
