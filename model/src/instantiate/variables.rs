//! The variables of each element, and their initial values.

use std::sync::Arc;

use super::Builder;
use crate::eval::station::{CONSTANTS, KINDS, kinds_named};
use crate::eval::{Evaluated, Globals};
use crate::logic::Values;
use crate::syntax::ast::{self, Declarations, Fault};
use crate::{Variable, VariableId};

type ValueNames = Arc<[(u8, String)]>;

/// Enters the variables and their named values in `globals`, and gives each variable with its set of values.
pub(crate) fn declare<'a>(
    declarations: &'a Declarations,
    globals: &mut Globals<'a>,
) -> (Vec<Variable>, Vec<Values>, Vec<Fault>) {
    let mut faults = Vec::new();
    let mut declared: Vec<(u8, &ast::Variable, ValueNames)> = Vec::new();
    globals.constants.extend(CONSTANTS.into_iter().filter(|(name, _)| !globals.macros.contains_key(&(*name, 0))));
    for variable in &declarations.variables {
        let named = variable.values.iter().filter_map(|(value, name)| Some((*value, name.as_ref()?)));
        for (value, name) in named.clone() {
            let known = *globals.constants.entry(&name.text).or_insert(value);
            if known != value {
                faults.push(name.place.fault(format!("{} is {value} here, but {known} elsewhere", name.text)));
            } else if globals.macros.contains_key(&(name.text.as_str(), 0)) {
                faults.push(name.place.fault(format!("{} is also the name of a macro", name.text)));
            }
        }
        let (kind, name) = (&variable.kind, &variable.name);
        let Some(kinds) = kinds_named(&kind.text) else {
            let help = format!("the kinds are {}", KINDS.map(|(name, _)| name).join(", "));
            faults.push(kind.place.fault(format!("unknown kind of element `{}`", kind.text)).help(help));
            continue;
        };
        if declared.iter().any(|(others, other, _)| others & kinds != 0 && other.name.text == name.text) {
            faults.push(name.place.fault(format!("variable {} is declared twice for {}", name.text, kind.text)));
        }
        declared.push((kinds, variable, named.map(|(value, name)| (value, name.text.clone())).collect()));
    }
    let (mut variables, mut domains) = (Vec::new(), Vec::new());
    for element in globals.world.all(u8::MAX) {
        for (_, declaration, names) in declared.iter().filter(|(kinds, ..)| kinds & globals.world.kind(element) != 0) {
            globals.variables.insert((element, &declaration.name.text), VariableId::new(variables.len()));
            let name = format!("{}.{}", globals.world.elements[element.index()].name, declaration.name.text);
            let (role, initial) = (declaration.role, declaration.initial);
            variables.push(Variable { name, element, role, initial, names: names.clone() });
            domains.push(declaration.values.iter().fold(0, |values, (value, _)| values | 1 << value));
        }
    }
    (variables, domains, faults)
}

impl Builder<'_> {
    /// `init` replaces the encoding's initial values. A test starts from one known state, so it must fix every variable.
    pub(super) fn initial_state(&mut self) -> Evaluated<()> {
        let conditions = &self.declarations.initial;
        let Some((first, _)) = conditions.first() else { return Ok(()) };
        let all: Vec<_> = conditions.iter().map(|(_, it)| self.eval.condition(it)).collect::<Evaluated<_>>()?;
        let mut possible: Vec<Values> =
            (0..self.variables.len()).map(|at| self.eval.logic.domain(VariableId::new(at))).collect();
        for (variable, values) in all.iter().flat_map(|&formula| self.eval.logic.leaves(formula)) {
            possible[variable.index()] &= values;
        }
        for (variable, values) in self.variables.iter_mut().zip(possible) {
            if values.count_ones() != 1 {
                let fault = first.place.fault(format!("`init` does not give {} one value", variable.name));
                return Err(fault.help("state `variable = value` for every variable, or leave `init` out"));
            }
            variable.initial = values.trailing_zeros() as u8;
        }
        let state: Vec<u8> = self.variables.iter().map(|variable| variable.initial).collect();
        match conditions.iter().zip(all).find(|(_, formula)| !self.eval.logic.holds(*formula, &state)) {
            Some(((name, _), _)) => Err(name.place.fault("no state meets this and the rest of `init`")),
            None => Ok(()),
        }
    }
}
