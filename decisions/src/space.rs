//! Sets of situations, as binary decision diagrams. Every operation counts its work, so time and memory are bounded.

use std::cell::Cell;
use std::fmt;

use biodivine_lib_bdd::{Bdd, BddPartialValuation, BddVariable, BddVariableSet, op_function};
use indexmap::IndexSet;
use num_bigint::BigUint;
use serde::{Serialize, Serializer};
use tappet_input::Diagnostic;

use crate::order::Groups;
use crate::{Decision, Entries, Error, Expr, MAX_CONDITIONS, Rule, Table};

/// The most nodes in one diagram.
const MAX_NODES: usize = 500_000;
/// The most steps in one operation on diagrams. The library caches each step, so this bounds memory.
const MAX_STEPS_AT_ONCE: usize = 8_000_000;
/// The most steps for all operations of one question.
const MAX_STEPS: usize = 40_000_000;

pub(crate) type Worked<T> = Result<T, Error>;
type Operator = fn(Option<bool>, Option<bool>) -> Option<bool>;

/// An exact number of situations. In JSON, one of more than 128 bits is rounded to a floating-point number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Count(BigUint);

impl Count {
    /// Whether there are none.
    pub fn is_zero(&self) -> bool {
        self.0 == BigUint::ZERO
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match u128::try_from(&self.0) {
            Ok(count) => serializer.serialize_u128(count),
            Err(_) => serializer.serialize_f64(self.to_string().parse().map_err(serde::ser::Error::custom)?),
        }
    }
}

/// All situations of the conditions of some decisions.
pub(crate) struct Space {
    /// In the order in which the decisions name them.
    pub conditions: Vec<String>,
    names: IndexSet<String>,
    variables: Vec<BddVariable>,
    set: BddVariableSet,
    steps_left: Cell<usize>,
}

/// The situations to which a decision says Y, and those to which it says N.
pub(crate) struct Meaning {
    pub allowed: Bdd,
    pub refused: Bdd,
}

pub(crate) fn too_large(why: impl fmt::Display) -> Error {
    let help = "split the decision into smaller ones, or give a part of it a name of its own";
    Error::TooLarge(Diagnostic::error(format!("this is too large to work out: {why}")).help(help))
}

impl Space {
    pub fn new<'a>(decisions: impl IntoIterator<Item = &'a Decision>) -> Worked<Self> {
        let (mut names, mut groups) = (IndexSet::new(), Groups::default());
        for decision in decisions {
            let positions: Vec<usize> =
                decision.conditions().iter().map(|it| names.insert_full(it.clone()).0).collect();
            if names.len() > MAX_CONDITIONS {
                return Err(too_large(format!("it has more than {MAX_CONDITIONS} conditions")));
            }
            groups.add(decision, &positions);
        }
        Ok(Self {
            conditions: names.iter().cloned().collect(),
            variables: groups.levels(names.len()).into_iter().map(BddVariable::from_index).collect(),
            set: BddVariableSet::new_anonymous(names.len() as u16),
            names,
            steps_left: Cell::new(MAX_STEPS),
        })
    }

    /// Runs `work` with a budget of `steps`, which is not taken from the question's own. A question does this only a
    /// few times, so its total work stays bounded.
    pub fn with_budget<T>(&self, steps: usize, work: impl FnOnce() -> T) -> T {
        let outer = self.steps_left.replace(steps);
        let result = work();
        self.steps_left.set(outer);
        result
    }

    pub fn spend(&self, steps: usize) -> Worked<()> {
        let left = self.steps_left.get().checked_sub(steps);
        self.steps_left.set(left.unwrap_or(0));
        left.map(drop).ok_or_else(|| too_large(format!("it takes more than {MAX_STEPS} steps")))
    }

    fn apply(&self, left: &Bdd, right: &Bdd, operator: Operator) -> Worked<Bdd> {
        // The library limits the size of the result, but not the work. So count the calls of the operator, and past the
        // limit answer "false" to end the operation quickly. That result is thrown away.
        let (steps, most) = (Cell::new(0), MAX_STEPS_AT_ONCE.min(self.steps_left.get()));
        let counted = |a, b| {
            steps.set(steps.get() + 1);
            if steps.get() > most { Some(false) } else { operator(a, b) }
        };
        let result = Bdd::binary_op_with_limit(MAX_NODES, left, right, counted);
        self.spend(steps.get() + (left.size() + right.size()) / 8)?;
        let result = result.filter(|_| steps.get() <= most);
        result.ok_or_else(|| too_large(format!("its decision diagram outgrows {MAX_NODES} nodes")))
    }

    pub fn and(&self, left: &Bdd, right: &Bdd) -> Worked<Bdd> {
        self.apply(left, right, op_function::and)
    }

    pub fn or(&self, left: &Bdd, right: &Bdd) -> Worked<Bdd> {
        self.apply(left, right, op_function::or)
    }

    pub fn without(&self, left: &Bdd, right: &Bdd) -> Worked<Bdd> {
        self.apply(left, right, op_function::and_not)
    }

    pub fn constant(&self, truth: bool) -> Bdd {
        if truth { self.set.mk_true() } else { self.set.mk_false() }
    }

    /// The conjunction of the parts if `all` is true, and else their disjunction. They are joined as a balanced tree,
    /// so that most operations are on small diagrams.
    pub fn join<T>(&self, parts: &[T], all: bool, of: &dyn Fn(&T) -> Worked<Bdd>) -> Worked<Bdd> {
        match parts {
            [] => Ok(self.constant(all)),
            [only] => of(only),
            _ => {
                let (left, right) = parts.split_at(parts.len() / 2);
                let (left, right) = (self.join(left, all, of)?, self.join(right, all, of)?);
                if all { self.and(&left, &right) } else { self.or(&left, &right) }
            }
        }
    }

    pub fn position(&self, condition: &str) -> Option<usize> {
        self.names.get_index_of(condition)
    }

    /// The variable of each condition of the space.
    pub fn variables(&self) -> &[BddVariable] {
        &self.variables
    }

    /// The variable of each of some conditions, which are among the space's.
    pub fn variables_of(&self, conditions: &[String]) -> Vec<BddVariable> {
        conditions.iter().filter_map(|it| self.position(it)).map(|at| self.variables[at]).collect()
    }

    /// The situations of some entries, one for each variable.
    pub fn cube(&self, variables: &[BddVariable], entries: &Entries) -> Bdd {
        let values = variables.iter().zip(entries).filter_map(|(&variable, &entry)| Some((variable, entry?)));
        self.set.mk_conjunctive_clause(&BddPartialValuation::from_values_iter(values))
    }

    fn expr(&self, expr: &Expr, variables: &[BddVariable]) -> Worked<Bdd> {
        match expr {
            Expr::Condition(at) => Ok(self.set.mk_var(variables[*at])),
            Expr::Not(inner) => {
                let inner = self.expr(inner, variables)?;
                self.spend(inner.size() / 8).map(|()| inner.into_not())
            }
            Expr::All(parts) => self.join(parts, true, &|part| self.expr(part, variables)),
            Expr::Any(parts) => self.join(parts, false, &|part| self.expr(part, variables)),
            Expr::Same(parts) => {
                self.apply(&self.expr(&parts[0], variables)?, &self.expr(&parts[1], variables)?, op_function::iff)
            }
        }
    }

    pub fn meaning(&self, decision: &Decision) -> Worked<Meaning> {
        match decision {
            Decision::Formula(formula) => {
                let allowed = self.expr(&formula.expr, &self.variables_of(formula.conditions()))?;
                Ok(Meaning { refused: allowed.not(), allowed })
            }
            Decision::Table(table) => {
                let Meaning { allowed, refused } = self.meaning_without_else(table)?;
                Ok(match table.rules.iter().find(|rule| rule.is_else) {
                    Some(rule) if rule.allows => Meaning { allowed: self.or(&allowed, &refused.not())?, refused },
                    Some(_) => Meaning { refused: self.or(&refused, &allowed.not())?, allowed },
                    None => Meaning { allowed, refused },
                })
            }
        }
    }

    /// What a table says without its `else`.
    pub fn meaning_without_else(&self, table: &Table) -> Worked<Meaning> {
        let variables = self.variables_of(&table.conditions);
        let side = |allows: bool| {
            let rules: Vec<&Rule> = table.rules.iter().filter(|it| it.allows == allows && !it.is_else).collect();
            self.join(&rules, false, &|rule| Ok(self.cube(&variables, &rule.entries)))
        };
        Ok(Meaning { allowed: side(true)?, refused: side(false)? })
    }

    pub fn count(&self, situations: &Bdd) -> Count {
        Count(situations.exact_cardinality())
    }
}
