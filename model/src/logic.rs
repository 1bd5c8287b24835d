//! Conditions on a state, as a shared graph. All arithmetic is gone by now: a leaf says that one variable has one of
//! a set of values. The interpreter, the SAT encodings and the exports all read this one form.

use std::hash::{Hash, Hasher};
use std::ops::Not;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::VariableId;

/// The highest value of a variable, so that a set of values fits one `u64`.
pub(crate) const MAX_VALUE: u8 = 63;

/// To copy up to so many parts of a condition into each that uses it costs less than the step from one to the other.
const FEW_PARTS: usize = 32;

/// A set of values: bit `n` stands for the value `n`.
pub type Values = u64;

/// The members of a set of values, in order.
pub fn members(mut values: Values) -> impl Iterator<Item = u8> + Clone {
    std::iter::from_fn(move || {
        let value = (values != 0).then(|| values.trailing_zeros() as u8);
        values &= values.wrapping_sub(1);
        value
    })
}

/// A condition in a [`Logic`]. `!` negates it by flipping a bit, with no new node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    /// Always holds.
    pub const TRUE: Self = Self(0);
    /// Never holds.
    pub const FALSE: Self = Self(1);

    /// A number below [`Logic::bound`], for tables. A formula and its negation differ in the lowest bit.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    fn negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Formula {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<bool> for Formula {
    fn from(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

/// The top of a formula. True is `All` of nothing, and false is `Any` of nothing.
#[derive(Clone, Debug)]
pub enum Shape<'a> {
    /// The variable has one of these values.
    Is(VariableId, Values),
    /// Every part holds.
    All(Parts<'a>),
    /// Some part holds.
    Any(Parts<'a>),
}

/// The parts of a conjunction or disjunction.
#[derive(Clone, Debug)]
pub struct Parts<'a>(std::slice::Iter<'a, Formula>, u32);

impl Iterator for Parts<'_> {
    type Item = Formula;

    #[inline]
    fn next(&mut self) -> Option<Formula> {
        self.0.next().map(|part| Formula(part.0 ^ self.1))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Parts<'_> {}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Node {
    /// The set never has the variable's lowest value. A set that has it is stored as the negation of its complement, so
    /// that each leaf has one form.
    Is(VariableId, Values),
    All(Box<[Formula]>),
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Is(variable, values) => (variable, values).hash(state),
            Self::All(parts) => parts.hash(state),
        }
    }
}

/// One part of a node, in the form that is quickest to evaluate: a leaf is there in full.
#[derive(Clone, Copy, Debug)]
enum Check {
    Is(VariableId, Values),
    Holds(Formula),
}

/// A set of variables that may seem to have more members than it has: a Bloom filter.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Signature(u128);

impl FromIterator<VariableId> for Signature {
    fn from_iter<T: IntoIterator<Item = VariableId>>(variables: T) -> Self {
        Self(variables.into_iter().fold(0, |bits, variable| bits | 1 << (variable.index() % 127)))
    }
}

/// Merges each item into the first that has the same key, and keeps the order of those.
fn merge_alike<T: Copy>(items: &mut Vec<T>, key: impl Fn(&T) -> usize, mut merge: impl FnMut(&mut T, T)) {
    // Most lists are short, and are searched sooner than they are indexed.
    let (mut positions, is_long, mut kept) = (FxHashMap::default(), items.len() > 32, 0);
    for at in 0..items.len() {
        let item = items[at];
        let first = match is_long {
            true => *positions.entry(key(&item)).or_insert(kept),
            false => items[..kept].iter().position(|other| key(other) == key(&item)).unwrap_or(kept),
        };
        if first < kept {
            merge(&mut items[first], item);
        } else {
            (items[kept], kept) = (item, kept + 1);
        }
    }
    items.truncate(kept);
}

/// The variables of some leaves, in order.
fn variables_of(leaves: Vec<(VariableId, Values)>) -> Vec<VariableId> {
    let mut variables: Vec<VariableId> = leaves.into_iter().map(|leaf| leaf.0).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// The formulas over a model's variables. Equal formulas are stored once.
#[derive(Debug)]
pub struct Logic {
    /// The logic that this one extends. Its formulas are valid here, and are not copied.
    base: Option<Arc<Logic>>,
    /// The index of this logic's first node. Lower ones are in `base`.
    first: usize,
    nodes: IndexSet<Node, FxBuildHasher>,
    /// The parts of each of this logic's nodes, one node after another.
    checks: Vec<Check>,
    /// Where each node's parts begin there, and where the last one's end.
    starts: Vec<u32>,
    /// The variables that each of this logic's nodes reads.
    signatures: Vec<Signature>,
    domains: Arc<[Values]>,
    /// The conjunctions that are [kept whole](Self::kept_whole), those of `base` too.
    wide: Vec<Formula>,
}

impl Logic {
    pub(crate) fn new(domains: Arc<[Values]>) -> Self {
        let nodes = IndexSet::from_iter([Node::All(Box::new([]))]);
        Self {
            base: None,
            first: 0,
            nodes,
            checks: Vec::new(),
            starts: vec![0, 0],
            signatures: vec![Signature(0)],
            domains,
            wide: Vec::new(),
        }
    }

    /// A logic in which all formulas of `base` are valid, and to which more can be added.
    pub fn extending(base: &Arc<Self>) -> Self {
        let (first, domains) = (base.bound() / 2, base.domains.clone());
        Self {
            base: Some(base.clone()),
            first,
            nodes: IndexSet::default(),
            checks: Vec::new(),
            starts: vec![0],
            signatures: Vec::new(),
            domains,
            wide: base.wide.clone(),
        }
    }

    pub(crate) fn with_variables(self, domains: impl Iterator<Item = Values>) -> Self {
        Self { domains: self.domains.iter().copied().chain(domains).collect(), ..self }
    }

    /// A number greater than the [index](Formula::index) of every formula so far.
    pub fn bound(&self) -> usize {
        2 * (self.first + self.nodes.len())
    }

    /// All values of a variable.
    #[inline]
    pub fn domain(&self, variable: VariableId) -> Values {
        self.domains[variable.index()]
    }

    /// The logic that has a formula's node, and its position there.
    #[inline]
    fn owner(&self, formula: Formula) -> (&Self, usize) {
        let (mut logic, index) = (self, formula.index() / 2);
        while index < logic.first
            && let Some(base) = &logic.base
        {
            logic = base;
        }
        (logic, index - logic.first)
    }

    #[inline]
    fn node(&self, formula: Formula) -> &Node {
        let (logic, at) = self.owner(formula);
        &logic.nodes[at]
    }

    fn find(&self, node: &Node) -> Option<usize> {
        let own = self.nodes.get_index_of(node).map(|index| self.first + index);
        own.or_else(|| self.base.as_ref()?.find(node))
    }

    fn intern(&mut self, node: Node) -> Formula {
        let shared = self.base.as_ref().and_then(|base| base.find(&node));
        let index = shared.unwrap_or_else(|| self.first + self.nodes.insert_full(node).0);
        if index + 1 == self.first + self.starts.len() {
            let mut checks = std::mem::take(&mut self.checks);
            match &self.nodes[index - self.first] {
                &Node::Is(variable, values) => checks.push(Check::Is(variable, values)),
                Node::All(parts) => checks.extend(parts.iter().map(|&part| match *self.node(part) {
                    Node::Is(variable, values) => Check::Is(variable, if part.negated() { !values } else { values }),
                    Node::All(_) => Check::Holds(part),
                })),
            }
            self.signatures.push(match &self.nodes[index - self.first] {
                &Node::Is(variable, _) => Signature::from_iter([variable]),
                Node::All(parts) => Signature(parts.iter().fold(0, |bits, &part| bits | self.signature(part).0)),
            });
            self.starts.push(checks.len() as u32);
            self.checks = checks;
        }
        Formula(2 * index as u32)
    }

    #[inline]
    fn signature(&self, formula: Formula) -> Signature {
        let (logic, at) = self.owner(formula);
        logic.signatures[at]
    }

    /// False only if a formula reads none of some variables.
    #[doc(hidden)]
    #[inline]
    pub fn may_read(&self, formula: Formula, variables: Signature) -> bool {
        self.signature(formula).0 & variables.0 != 0
    }

    /// The top of a formula.
    #[inline]
    pub fn shape(&self, formula: Formula) -> Shape<'_> {
        match (self.node(formula), formula.negated()) {
            (&Node::Is(variable, values), false) => Shape::Is(variable, values),
            (&Node::Is(variable, values), true) => Shape::Is(variable, self.domain(variable) & !values),
            (Node::All(parts), false) => Shape::All(Parts(parts.iter(), 0)),
            (Node::All(parts), true) => Shape::Any(Parts(parts.iter(), 1)),
        }
    }

    /// The parts of a conjunction, or else the formula alone.
    pub fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        match self.shape(formula) {
            Shape::All(parts) => parts.collect(),
            _ => vec![formula],
        }
    }

    /// Whether a formula holds in a state, which has a value for each variable.
    pub fn holds(&self, formula: Formula, state: &[u8]) -> bool {
        let (logic, at) = self.owner(formula);
        for &check in &logic.checks[logic.starts[at] as usize..logic.starts[at + 1] as usize] {
            let holds = match check {
                Check::Is(variable, values) => values >> state[variable.index()] & 1 == 1,
                Check::Holds(part) => logic.holds(part, state),
            };
            if !holds {
                return formula.negated();
            }
        }
        !formula.negated()
    }

    /// The variable has one of these values.
    pub fn is(&mut self, variable: VariableId, values: Values) -> Formula {
        let domain = self.domain(variable);
        match values & domain {
            0 => Formula::FALSE,
            values if values == domain => Formula::TRUE,
            values if values & domain & domain.wrapping_neg() != 0 => {
                !self.intern(Node::Is(variable, domain & !values))
            }
            values => self.intern(Node::Is(variable, values)),
        }
    }

    /// The conjunction. Conditions on one variable are merged, and come first because they are cheapest to evaluate.
    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let (mut leaves, mut others) = (Vec::<(VariableId, Values)>::new(), Vec::<Formula>::new());
        for whole in parts {
            let mut add = |part: Formula| match self.shape(part) {
                Shape::Is(variable, values) => leaves.push((variable, values)),
                _ => others.push(part),
            };
            match self.shape(whole) {
                Shape::All(parts) => parts.for_each(add),
                _ => add(whole),
            }
        }
        let mut is_false = false;
        merge_alike(&mut leaves, |leaf| leaf.0.index(), |first, later| first.1 &= later.1);
        merge_alike(&mut others, |part| part.index() / 2, |first, later| is_false |= *first != later);
        if is_false || others.contains(&Formula::FALSE) || leaves.iter().any(|&(_, values)| values == 0) {
            return Formula::FALSE;
        }
        let mut parts: Vec<Formula> = leaves.into_iter().map(|(variable, values)| self.is(variable, values)).collect();
        parts.extend(others);
        match parts[..] {
            // A part that is a conjunction is one that is kept whole.
            [only] if !matches!(self.shape(only), Shape::All(_)) => only,
            _ => self.intern(Node::All(parts.into())),
        }
    }

    /// The same condition, in a form that [`all`](Self::all) and [`any`](Self::any) refer to, where they would copy its
    /// parts. One with few parts is left as it is.
    pub(crate) fn kept_whole(&mut self, formula: Formula) -> Formula {
        match self.shape(formula) {
            Shape::All(parts) if parts.len() > FEW_PARTS => {
                if !self.is_wide(formula) {
                    self.wide.push(formula);
                }
                self.intern(Node::All(Box::new([formula])))
            }
            Shape::Any(_) => !self.kept_whole(!formula),
            _ => formula,
        }
    }

    /// The conjunctions that are kept whole.
    pub(crate) fn wide_conditions(&self) -> &[Formula] {
        &self.wide
    }

    /// Whether a formula is one of those.
    #[doc(hidden)]
    #[inline]
    pub fn is_wide(&self, formula: Formula) -> bool {
        self.wide.contains(&formula)
    }

    /// Whether one of those is in a formula.
    #[doc(hidden)]
    pub fn has_wide(&self, formula: Formula) -> bool {
        let mut found = false;
        self.leaves_within([formula], |it| {
            found |= self.is_wide(it);
            !found
        });
        found
    }

    /// The disjunction.
    pub fn any(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(parts.into_iter().map(Not::not))
    }

    /// The same formula in this logic as in another over the same variables.
    #[doc(hidden)]
    pub fn copy(&mut self, from: &Self, formula: Formula) -> Formula {
        match from.shape(formula) {
            Shape::Is(variable, values) => self.is(variable, values),
            Shape::Any(_) => !self.copy(from, !formula),
            Shape::All(parts) => {
                let parts: Vec<Formula> = parts.map(|part| self.copy(from, part)).collect();
                self.all(parts)
            }
        }
    }

    /// The formula with each leaf replaced, where `leaf` gives something for it.
    pub fn substitute(
        &mut self,
        formula: Formula,
        leaf: &mut impl FnMut(&mut Self, VariableId, Values) -> Option<Formula>,
    ) -> Formula {
        self.substitute_shared(formula, leaf, &mut FxHashMap::default())
    }

    fn substitute_shared(
        &mut self,
        formula: Formula,
        leaf: &mut impl FnMut(&mut Self, VariableId, Values) -> Option<Formula>,
        done: &mut FxHashMap<Formula, Formula>,
    ) -> Formula {
        let old: Vec<Formula> = match self.shape(formula) {
            Shape::Is(variable, values) => return leaf(self, variable, values).unwrap_or(formula),
            Shape::Any(_) => return !self.substitute_shared(!formula, leaf, done),
            Shape::All(_) if let Some(&result) = done.get(&formula) => return result,
            Shape::All(parts) => parts.collect(),
        };
        let new: Vec<Formula> = old.iter().map(|&part| self.substitute_shared(part, leaf, done)).collect();
        let result = if new == old {
            formula
        } else {
            let parts =
                Vec::from_iter(new.into_iter().map(|it| if self.is_wide(it) { self.kept_whole(it) } else { it }));
            self.all(parts)
        };
        done.insert(formula, result);
        result
    }

    /// The formula, simplified for states in which each of some variables has one of the given values.
    pub fn given(&mut self, formula: Formula, known: &[(VariableId, Values)]) -> Formula {
        self.substitute(formula, &mut |_, variable, values| {
            let &(_, possible) = known.iter().find(|(listed, _)| *listed == variable)?;
            (possible & values == 0 || possible & !values == 0).then(|| (possible & values != 0).into())
        })
    }

    /// The conjuncts that are leaves, each as its variable and the values that it allows.
    pub fn leaves(&self, formula: Formula) -> Vec<(VariableId, Values)> {
        let leaf =
            |part| if let Shape::Is(variable, values) = self.shape(part) { Some((variable, values)) } else { None };
        self.conjuncts(formula).into_iter().filter_map(leaf).collect()
    }

    /// The leaves of some formulas at any depth, with all negations moved into them.
    pub(crate) fn all_leaves(&self, formulas: impl IntoIterator<Item = Formula>) -> Vec<(VariableId, Values)> {
        self.leaves_within(formulas, |_| true)
    }

    /// The same, but it goes only into the conjunctions that are `entered`, and into their negations.
    fn leaves_within(
        &self,
        formulas: impl IntoIterator<Item = Formula>,
        mut entered: impl FnMut(Formula) -> bool,
    ) -> Vec<(VariableId, Values)> {
        let (mut leaves, mut open, mut seen) = (Vec::new(), Vec::from_iter(formulas), FxHashSet::default());
        while let Some(formula) = open.pop() {
            match self.shape(formula) {
                Shape::Is(variable, values) => leaves.push((variable, values)),
                Shape::All(parts) if seen.insert(formula) && entered(formula) => open.extend(parts),
                Shape::Any(parts) if seen.insert(formula) && entered(!formula) => open.extend(parts),
                _ => {}
            }
        }
        leaves
    }

    /// The variables that a formula reads, in order.
    pub fn support(&self, formula: Formula) -> Vec<VariableId> {
        variables_of(self.all_leaves([formula]))
    }

    /// Those that it reads outside of its wide conditions.
    pub(crate) fn support_without_wide(&self, formula: Formula) -> Vec<VariableId> {
        variables_of(self.leaves_within([formula], |it| !self.is_wide(it)))
    }

    /// A test of whether a formula reads one of some variables, which goes through each wide condition only once.
    pub(crate) fn reads_any(&self, is_one: impl Fn(VariableId) -> bool) -> impl Fn(Formula) -> bool {
        let reads = |wide: &Formula| self.all_leaves([*wide]).into_iter().any(|leaf| is_one(leaf.0));
        let others = Vec::from_iter(self.wide.iter().copied().filter(|wide| !reads(wide)));
        move |formula| self.leaves_within([formula], |it| !others.contains(&it)).into_iter().any(|leaf| is_one(leaf.0))
    }

    /// Whether evaluating the formula visits fewer than `visits` nodes, and recurses at most `depth` deep.
    pub(crate) fn is_within(&self, formula: Formula, visits: usize, depth: usize) -> bool {
        let mut open = vec![(formula, 0)];
        for _ in 0..visits {
            match open.pop() {
                None => return true,
                Some((_, level)) if level > depth => return false,
                Some((formula, level)) => {
                    if let Node::All(parts) = self.node(formula) {
                        open.extend(parts.iter().map(|&part| (part, level + 1)));
                    }
                }
            }
        }
        false
    }
}
