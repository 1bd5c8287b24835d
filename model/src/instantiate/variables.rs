//! The variables of each element, and their initial values.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Builder;
use crate::check::check_with;
use crate::eval::station::{CONSTANTS, ELEMENT, Kinds};
use crate::eval::{Evaluated, Evaluator, Globals, Value};
use crate::logic::{Formula, Logic, Values};
use crate::syntax::ast::{self, Declarations, IdlError, Peer};
use crate::syntax::own::Type;
use crate::{ElementId, Variable, VariableId};

/// The most variables in one model.
const MAX_VARIABLES: usize = 8_000_000;

type ValueNames = Arc<[(u8, String)]>;

fn named(values: &ast::Domain) -> impl Iterator<Item = (u8, &ast::Name)> {
    values.iter().filter_map(|(value, name)| Some((*value, name.as_ref()?)))
}

/// Enters the variables and their named values in `globals`, and gives each variable with its set of values.
pub(crate) fn declare<'a>(
    declarations: &'a Declarations,
    globals: &mut Globals<'a>,
) -> (Vec<Variable>, Vec<Values>, Vec<IdlError>) {
    let mut errors = Vec::new();
    let mut declared: Vec<(Kinds, &ast::Variable, ValueNames)> = Vec::new();
    globals.constants.extend(CONSTANTS.into_iter().filter(|(name, _)| !globals.macros.contains_key(&(*name, 0))));
    let choices = declarations.attributes.iter().filter_map(|it| match &it.member {
        Type::Choice(values) => Some(values),
        _ => None,
    });
    for (value, name) in declarations.variables.iter().map(|it| &it.values).chain(choices).flat_map(named) {
        let known = *globals.constants.entry(&name.text).or_insert(value);
        if known != value {
            errors.push(name.place.error(format!("{} is {value} here, but {known} elsewhere", name.text)));
        } else if globals.macros.contains_key(&(name.text.as_str(), 0)) {
            errors.push(name.place.error(format!("{} is also the name of a macro", name.text)));
        }
    }
    let kind_names = globals.world.kind_names;
    for variable in &declarations.variables {
        let (kind, name) = (&variable.kind, &variable.name);
        let Some(kinds) = kind_names.named(&kind.text) else {
            let help = format!("the kinds are {}", kind_names.names().collect::<Vec<_>>().join(", "));
            errors.push(kind.place.error(format!("unknown kind of element `{}`", kind.text)).help(help));
            continue;
        };
        if declared.iter().any(|(others, other, _)| others & kinds != 0 && other.name.text == name.text) {
            errors.push(name.place.error(format!("variable {} is declared twice for {}", name.text, kind.text)));
        }
        declared.push((
            kinds,
            variable,
            named(&variable.values).map(|(value, name)| (value, name.text.clone())).collect(),
        ));
    }
    let (mut variables, mut domains, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    let mut eval = Evaluator::new(globals, Logic::new(Vec::new().into()));
    let mut taken = FxHashSet::default();
    let world = &eval.globals.world;
    let expanded = world.all(ELEMENT).try_for_each(|element| {
        for (_, declaration, names) in declared.iter().filter(|(kinds, ..)| kinds & world.kind(element) != 0) {
            let outer = eval.enter(declaration.owner.as_slice(), vec![Value::Element(element)]);
            each_choice(&mut eval, declaration, &mut Vec::new(), &mut |eval, indices| {
                let variable = variable(eval, declaration, element, indices, names)?;
                if variables.len() == MAX_VARIABLES {
                    return Err(declaration.name.place.error("this makes too many variables for this station"));
                } else if !taken.insert(variable.name.clone()) && errors.is_empty() {
                    let error = declaration.name.place.error(format!("two variables are named {}", variable.name));
                    return Err(error.help("list each element once, and take the dots out of the station's ids"));
                }
                keys.push((element, declaration.name.text.as_str(), indices.to_vec()));
                domains.push(declaration.values.iter().fold(0, |values, (value, _)| values | 1 << value));
                variables.push(variable);
                Ok(())
            })?;
            eval.leave(outer);
        }
        Ok(())
    });
    // The caller also runs the static checker, whose messages are plainer. Report this error only if that finds none.
    if let Err(error) = expanded
        && check_with(declarations, globals, None).is_empty()
    {
        errors.push(error);
    }
    globals.variables.extend(keys.into_iter().zip((0..).map(VariableId::new)));
    (variables, domains, errors)
}

/// Calls `body` for each choice of a variable's indices that passes its `where` filter. `chosen` has the indices so
/// far.
fn each_choice<'a>(
    eval: &mut Evaluator<'a>,
    declaration: &'a ast::Variable,
    chosen: &mut Vec<ElementId>,
    body: &mut impl FnMut(&mut Evaluator<'a>, &[ElementId]) -> Evaluated<()>,
) -> Evaluated<()> {
    let Some(binder) = declaration.indices.get(chosen.len()) else {
        let passes = declaration.filter.as_ref().map_or(Ok(Formula::TRUE), |filter| eval.condition(filter))?;
        return if passes == Formula::TRUE { body(eval, chosen) } else { Ok(()) };
    };
    for member in eval.range(binder)?.iter() {
        let Value::Element(id) = *member else { return eval.mismatch("elements", member, binder.range.place) };
        eval.bind(&binder.name, member.clone());
        chosen.push(id);
        each_choice(eval, declaration, chosen, body)?;
        chosen.pop();
        eval.unbind();
    }
    Ok(())
}

fn variable<'a>(
    eval: &mut Evaluator<'a>,
    declaration: &'a ast::Variable,
    element: ElementId,
    indices: &[ElementId],
    names: &ValueNames,
) -> Evaluated<Variable> {
    let elements = &eval.globals.world.elements;
    let mut name = format!("{}.{}", elements[element.index()].name, declaration.name.text);
    name.extend(indices.iter().flat_map(|index| [".", &elements[index.index()].name]));
    let message = match &declaration.peer {
        Some(Peer::From(sender)) => Some((eval.element(sender)?, element)),
        Some(Peer::To(receiver)) => Some((element, eval.element(receiver)?)),
        None => None,
    };
    let mut initial = declaration.initial;
    if let Some(expr) = &declaration.initially {
        let given = eval.value(expr)?;
        let mut values = declaration.values.iter().map(|(value, _)| *value);
        let found = values.find(|&value| matches!(given, Value::Number(number) if number == i64::from(value)));
        initial = found.map_or_else(|| eval.mismatch(&format!("a value of {name}"), &given, expr.place), Ok)?;
    }
    let (indices, role, names) = (indices.to_vec(), declaration.role, names.clone());
    Ok(Variable { name, element, indices, role, initial, message, names })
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
                let error = first.place.error(format!("`init` does not give {} one value", variable.name));
                return Err(error.help("state `variable = value` for every variable, or leave `init` out"));
            }
            variable.initial = values.trailing_zeros() as u8;
        }
        let state: Vec<u8> = self.variables.iter().map(|variable| variable.initial).collect();
        match conditions.iter().zip(all).find(|(_, formula)| !self.eval.logic.holds(*formula, &state)) {
            Some(((name, _), _)) => Err(name.place.error("no state meets this and the rest of `init`")),
            None => Ok(()),
        }
    }
}
