//! The model's variables and formulas as gates.

use rustc_hash::FxHashMap;
use tappet_model::VariableId;
use tappet_model::logic::{Formula, Logic, Shape, Values};

use super::{Gates, Lit};

/// What a variable may be: one of `others` if its literal is true, and else `usual`. At most one literal is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    pub usual: u8,
    pub others: Vec<(u8, Lit)>,
}

impl Value {
    pub fn known(usual: u8) -> Self {
        Self { usual, others: Vec::new() }
    }

    pub fn is_in(&self, gates: &mut Gates, values: Values) -> Lit {
        let usually = values >> self.usual & 1 == 1;
        let exceptions = self.others.iter().filter(|(value, _)| (values >> value & 1 == 1) != usually);
        let excepted = gates.any(exceptions.map(|&(_, lit)| lit).collect());
        if usually { !excepted } else { excepted }
    }

    /// `new` if the condition is true, and else this.
    pub fn or_if(&self, gates: &mut Gates, condition: Lit, new: &Self) -> Self {
        if condition == Lit::FALSE || self == new {
            return self.clone();
        }
        if condition == Lit::TRUE {
            return new.clone();
        }
        let listed = self.others.iter().chain(&new.others).fold(1 << new.usual, |set: Values, it| set | 1 << it.0);
        let mut others = Vec::new();
        for value in tappet_model::logic::members(listed & !(1 << self.usual)) {
            let (then, otherwise) = (new.is_in(gates, 1 << value), self.is_in(gates, 1 << value));
            match gates.choose(condition, then, otherwise) {
                Lit::TRUE => return Self::known(value),
                Lit::FALSE => {}
                lit => others.push((value, lit)),
            }
        }
        Self { usual: self.usual, others }
    }
}

/// A state whose variables are given as gates, so that formulas over it can be made into gates too.
pub trait StateEncoding {
    fn gates(&mut self) -> &mut Gates;

    fn is(&mut self, variable: VariableId, values: Values) -> Lit;

    /// Where to keep the literals of formulas. Only a state that never changes has such a place.
    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        None
    }

    /// The literal of a formula, if that needs no walk through its parts.
    fn known(&mut self, _: &Logic, formula: Formula) -> Option<Lit> {
        self.cache()?.get(&formula).copied()
    }

    fn holds(&mut self, logic: &Logic, formula: Formula) -> Lit {
        // Of a formula and its negation only the first is kept, which is a leaf or a conjunction.
        if !formula < formula {
            return !self.holds(logic, !formula);
        }
        if let Some(known) = self.known(logic, formula) {
            return known;
        }
        let lit = match logic.shape(formula) {
            Shape::Is(variable, values) => self.is(variable, values),
            Shape::All(parts) | Shape::Any(parts) => {
                let mut open = Vec::with_capacity(parts.len());
                for part in parts {
                    match self.holds(logic, part) {
                        Lit::FALSE => return Lit::FALSE,
                        lit => open.push(lit),
                    }
                }
                self.gates().all(open)
            }
        };
        self.cache().map(|cache| cache.insert(formula, lit));
        lit
    }

    /// The value after one of a rule's updates, which reads this state and happens only if `fires` is true.
    fn updated(&mut self, logic: &Logic, mut value: Value, cases: &[(u8, Formula)], fires: Lit) -> Value {
        for &(new, when) in cases {
            let when = self.holds(logic, when);
            let when = self.gates().and(fires, when);
            value = value.or_if(self.gates(), when, &Value::known(new));
        }
        value
    }
}
