//! Where movers can stand, and the manoeuvres that take them from one such place to the next. In a railway a mover is a
//! train, a berth is where it stands with no route set, and a manoeuvre takes it through one route or turns it. An
//! application with nothing of the kind has an empty roadmap.

mod backlog;
mod learn;
mod perform;
mod shunt;
mod stage;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tappet_model::logic::Values;
use tappet_model::{RuleId, VariableId};

pub use stage::Stage;

use backlog::Deed;

/// The value that a mover at rest gives a variable. None stands for outside, where there are any number of them.
type Stand = Option<(VariableId, u8)>;
/// A stand, by its position in the roadmap.
type Berth = usize;
const OUTSIDE: Berth = 0;

/// A mover that can get to so many berths is not jammed.
const ROOM: usize = 12;

struct Manoeuvre {
    from: Berth,
    to: Berth,
    deeds: Vec<Deed>,
    /// How many of them it takes until the next manoeuvre can begin: a train's tail may follow later.
    lead: usize,
    /// The controller's rules that fire in it.
    rules: Vec<RuleId>,
    /// What it changes besides its first berth, and all that it changes or reads.
    claimed: Vec<VariableId>,
    touched: Vec<VariableId>,
    /// The berths that must be empty.
    passes: Vec<Berth>,
}

impl Manoeuvre {
    /// About what it costs, in the estimate's units.
    fn cost(&self) -> u32 {
        5 * self.deeds.len() as u32
    }
}

/// Some values that one manoeuvre brings about, and the manoeuvres that do.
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
    berths: IndexSet<Stand, FxBuildHasher>,
    manoeuvres: Vec<Manoeuvre>,
    /// For each berth, the manoeuvres that start there, that end there, and that need it empty.
    leaving: Vec<Vec<usize>>,
    arriving: Vec<Vec<usize>>,
    passing: Vec<Vec<usize>>,
    /// For each variable, its berths.
    on: FxHashMap<VariableId, Vec<Berth>>,
    /// For each variable, the values that it has before anything moves, and those that each manoeuvre gives it then.
    unmoved: Vec<Values>,
    moved: FxHashMap<VariableId, Vec<(usize, u8)>>,
}

impl Roadmap {
    fn variable(&self, berth: Berth) -> Option<VariableId> {
        self.berths[berth].map(|(variable, _)| variable)
    }

    fn berths_on(&self, variable: VariableId) -> &[Berth] {
        self.on.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// The berths that are taken in a state, in order.
    fn taken(&self, state: &[u8]) -> Vec<Berth> {
        let is_taken = |&berth: &Berth| self.berths[berth].is_some_and(|(it, value)| state[it.index()] == value);
        (0..self.berths.len()).filter(is_taken).collect()
    }

    /// Of some taken berths, those whose movers block each other for good.
    fn jammed(&self, taken: &[Berth]) -> Vec<Berth> {
        let mut left = taken.to_vec();
        loop {
            let others = left.clone();
            left.retain(|&berth| !self.has_room(berth, &others));
            if left.len() == others.len() {
                return left;
            }
        }
    }

    fn has_room(&self, berth: Berth, taken: &[Berth]) -> bool {
        let (mut reached, mut next) = (vec![berth], 0);
        while let Some(&from) = reached.get(next) {
            if from == OUTSIDE || reached.len() >= ROOM {
                return true;
            }
            for Manoeuvre { to, passes, .. } in self.leaving[from].iter().map(|&at| &self.manoeuvres[at]) {
                let is_clear = passes.iter().all(|it| *it == berth || taken.binary_search(it).is_err());
                reached.extend((is_clear && !reached.contains(to)).then_some(*to));
            }
            next += 1;
        }
        false
    }

    /// Of some values, those that take a manoeuvre, with as many together as one can bring about.
    fn needs(&self, leaves: &[(VariableId, Values)]) -> Vec<Need> {
        let need = |&(variable, values): &(VariableId, Values)| {
            let shown = self.moved.get(&variable).filter(|_| self.unmoved[variable.index()] & values == 0)?;
            let manoeuvres = sorted(shown.iter().filter(|it| values >> it.1 & 1 == 1).map(|it| it.0));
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

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.collect::<BTreeSet<T>>().into_iter().collect()
}
