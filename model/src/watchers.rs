//! Keeps track of which of many conditions hold, as a state changes.

use crate::logic::{Formula, Logic, Values};
use crate::{Change, VariableId};

/// For each variable, the items whose conditions read it. An item's condition is made of one or more formulas, by "and"
/// and "or" alone. So a change can make it true only by making one of their leaves true, and most changes need no
/// evaluation of it.
#[derive(Clone, Debug)]
pub struct Watchers<T> {
    items: Vec<Vec<T>>,
    /// For each of those, what its condition asks of the variable.
    leaves: Vec<Vec<Leaves>>,
}

/// The values for which some of a condition's leaves on one variable hold, and those for which all do.
#[derive(Clone, Copy, Debug)]
struct Leaves {
    some: Values,
    all: Values,
}

impl<T: Copy + Ord> Watchers<T> {
    /// With no items, for so many variables.
    pub fn new(variables: usize) -> Self {
        Self { items: vec![Vec::new(); variables], leaves: vec![Vec::new(); variables] }
    }

    /// Adds an item, with the formulas that its condition is made of. Items are added in order.
    pub fn add(&mut self, item: T, logic: &Logic, formulas: impl IntoIterator<Item = Formula>) {
        for (variable, values) in logic.all_leaves(formulas) {
            let (items, leaves) = (&mut self.items[variable.index()], &mut self.leaves[variable.index()]);
            match leaves.last_mut().filter(|_| items.last() == Some(&item)) {
                Some(known) => *known = Leaves { some: known.some | values, all: known.all & values },
                None => {
                    items.push(item);
                    leaves.push(Leaves { some: values, all: values });
                }
            }
        }
    }

    /// Keeps only some of the items.
    pub fn retain(&mut self, is_kept: impl Fn(T) -> bool) {
        for (items, leaves) in self.items.iter_mut().zip(&mut self.leaves) {
            let mut owners = items.iter();
            leaves.retain(|_| owners.next().is_some_and(|&item| is_kept(item)));
            items.retain(|&item| is_kept(item));
        }
    }

    /// The items that read a variable, in order.
    #[inline]
    pub fn of(&self, variable: VariableId) -> &[T] {
        &self.items[variable.index()]
    }

    /// The items whose conditions a change may have made true, in order.
    #[inline]
    pub fn may_begin(&self, &Change { variable, from, to }: &Change) -> impl Iterator<Item = T> {
        let watching = self.items[variable.index()].iter().zip(&self.leaves[variable.index()]);
        watching.filter(move |(_, it)| it.some >> to & !(it.all >> from) & 1 == 1).map(|(&item, _)| item)
    }

    /// Brings the ordered list of the items whose conditions hold up to date, after some changes. `holds` evaluates an
    /// item's condition in the state after all of them.
    #[inline]
    pub fn update(&self, holding: &mut Vec<T>, changes: &[Change], holds: impl Fn(T) -> bool) {
        let is_read = |item: &T| changes.iter().any(|change| self.of(change.variable).binary_search(item).is_ok());
        holding.retain(|item| !is_read(item) || holds(*item));
        for change in changes {
            for item in self.may_begin(change) {
                if let Err(at) = holding.binary_search(&item)
                    && holds(item)
                {
                    holding.insert(at, item);
                }
            }
        }
    }
}
