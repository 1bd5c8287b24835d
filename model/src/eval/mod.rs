//! Evaluates expressions for one station. What the station's data decides is folded away, and what depends on the
//! state becomes a formula. `and`, `or`, `=>`, `exists` and `if` do not look at what the data has made irrelevant.

mod arithmetic;
mod detection;
mod groups;
mod memo;
mod operators;
pub(crate) mod station;
mod table;
mod text;
mod value;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::logic::{Formula, Logic};
use crate::syntax::ast::{Binder, Declarations, Definition, Expr, IdlError, Kind, Name, Place, Quantifier};
use crate::{ElementId, VariableId};
use memo::{Call, Memo};
use station::{Function, World};
pub(crate) use table::{TableCall, TableMode};
pub(crate) use value::{Effect, Value};

/// The deepest nesting of evaluations. It lets a macro recurse along any route, and stops endless recursion quickly.
const MAX_DEPTH: usize = 4000;
/// The most evaluation steps for one rule, invariant or requirement instance.
const MAX_WORK: usize = 20_000_000;
/// The most evaluation steps for a whole model.
const MAX_TOTAL_WORK: u64 = 2_000_000_000;

pub(crate) type Evaluated<T> = Result<T, IdlError>;

/// The names that an application and a station define, apart from local ones.
pub(crate) struct Globals<'a> {
    pub world: World<'a>,
    pub macros: FxHashMap<(&'a str, usize), &'a Definition<Expr>>,
    /// The named values of all variables.
    pub constants: FxHashMap<&'a str, u8>,
    pub parameters: FxHashMap<&'a str, i64>,
    /// Each variable, by its element, its name and its indices.
    pub variables: FxHashMap<(ElementId, &'a str, Vec<ElementId>), VariableId>,
}

impl<'a> Globals<'a> {
    /// With the macros, but with no variables or named values yet.
    pub fn new(declarations: &'a Declarations, world: World<'a>) -> Self {
        let macros = declarations.macros.iter().map(|it| ((it.name.text.as_str(), it.parameters.len()), it)).collect();
        let parameters = declarations.parameters.iter().map(|it| (it.name.text.as_str(), it.value().number)).collect();
        Self { world, macros, parameters, constants: FxHashMap::default(), variables: FxHashMap::default() }
    }
}

pub(crate) struct Evaluator<'a> {
    pub globals: &'a Globals<'a>,
    pub logic: Logic,
    pub table_mode: TableMode<'a>,
    /// Whether a macro with no parameters gives a condition that is [kept whole](Logic::kept_whole). Such a condition is
    /// about the whole station, so a copy of it for each element would grow with the square of the station.
    pub shares_wide_conditions: bool,
    /// Local names, the innermost last. Those before `frame` belong to the callers of the present macro or module.
    locals: Vec<(&'a str, Value<'a>)>,
    frame: usize,
    depth: usize,
    work: usize,
    total_work: u64,
    memo: Memo<'a>,
    /// How often `table_mode` or `shares_wide_conditions` may have mattered. A call in which they did is not remembered.
    uses_of_modes: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(globals: &'a Globals<'a>, logic: Logic) -> Self {
        Self {
            globals,
            logic,
            table_mode: TableMode::Off,
            shares_wide_conditions: false,
            locals: Vec::new(),
            frame: 0,
            depth: 0,
            work: 0,
            total_work: 0,
            memo: Memo::default(),
            uses_of_modes: 0,
        }
    }

    pub fn local(&self, name: &str) -> Option<&Value<'a>> {
        self.locals[self.frame..].iter().rev().find(|(local, _)| *local == name).map(|(_, value)| value)
    }

    pub fn bind(&mut self, name: &'a Name, value: Value<'a>) {
        self.locals.push((&name.text, value));
    }

    pub fn unbind(&mut self) {
        self.locals.pop();
    }

    /// Starts a scope in which only these parameters are local, and gives what [`leave`](Self::leave) needs.
    pub fn enter(&mut self, parameters: &'a [Name], arguments: Vec<Value<'a>>) -> usize {
        let outer = std::mem::replace(&mut self.frame, self.locals.len());
        self.locals.extend(parameters.iter().map(|name| name.text.as_str()).zip(arguments));
        outer
    }

    pub fn leave(&mut self, outer: usize) {
        self.locals.truncate(std::mem::replace(&mut self.frame, outer));
    }

    /// Evaluates a condition to a formula. Fails if that is too large or too deep for the interpreter and the
    /// encodings.
    pub fn condition(&mut self, expr: &'a Expr) -> Evaluated<Formula> {
        let value = self.value(expr)?;
        let formula = self.truth(&value, expr.place)?;
        self.bounded(formula, expr.place)
    }

    /// Returns the formula, or an error if it is too large or too deep to evaluate later.
    pub fn bounded(&self, formula: Formula, place: Place) -> Evaluated<Formula> {
        match self.logic.is_within(formula, 1_000_000, 400) {
            true => Ok(formula),
            false => {
                Err(place.error("this condition grows too large for this station").help("state it in smaller parts"))
            }
        }
    }

    pub fn value(&mut self, expr: &'a Expr) -> Evaluated<Value<'a>> {
        self.work = if self.depth == 0 { 0 } else { self.work + 1 };
        if self.work > MAX_WORK {
            return Err(expr.place.error(format!("this takes more than {MAX_WORK} steps to expand")));
        }
        self.total_work += 1;
        if self.total_work > MAX_TOTAL_WORK {
            return Err(expr.place.error(format!("the whole takes more than {MAX_TOTAL_WORK} steps to expand")));
        }
        self.depth += 1;
        let value = self.compute(expr);
        self.depth -= 1;
        value
    }

    pub fn values(&mut self, exprs: &'a [Expr]) -> Evaluated<Vec<Value<'a>>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn compute(&mut self, expr: &'a Expr) -> Evaluated<Value<'a>> {
        let place = expr.place;
        match &*expr.kind {
            Kind::Number(number) => Ok(Value::Number(*number)),
            Kind::Name(name) => self.name(name, place),
            Kind::Element(id) => self.element_named(id, place),
            Kind::Call(name, arguments) => {
                let values = self.values(arguments)?;
                self.call(&name.text, values, place)
            }
            Kind::Field(owner, name, indices) => self.field(owner, name, indices, place),
            Kind::Primed(inner) => match self.value(inner)? {
                Value::Variable(variable) => Ok(Value::Primed(variable)),
                other => self.mismatch("a variable", &other, inner.place),
            },
            Kind::Not(inner) => {
                let value = self.value(inner)?;
                Ok((!self.truth(&value, inner.place)?).into())
            }
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right, place),
            Kind::Quantified(quantifier, binder, body) => self.quantified(*quantifier, binder, body),
            Kind::If(condition, then, otherwise) => {
                let value = self.value(condition)?;
                let condition = self.truth(&value, condition.place)?;
                self.choose(condition, then, |this| this.value(otherwise))
            }
            Kind::Case(subject, branches) => {
                let subject = self.value(subject)?;
                self.case(&subject, branches, place)
            }
            Kind::Let(name, value, body) => {
                let value = self.value(value)?;
                self.bind(name, value);
                let result = self.value(body);
                self.unbind();
                result
            }
            Kind::Set(members) => {
                let members = self.values(members)?;
                let is_set = |it: &Value| matches!(it, Value::List(_));
                match members.iter().any(|it| matches!(it, Value::List(inner) if inner.iter().any(is_set))) {
                    true => Err(place.error("sets are nested more than two deep")),
                    false => Ok(Value::List(members.into())),
                }
            }
            Kind::Index(list, index, until) => self.index(list, index, until.as_ref()),
            Kind::Table(table) => self.table(table),
        }
    }

    pub fn element(&mut self, expr: &'a Expr) -> Evaluated<ElementId> {
        match self.value(expr)? {
            Value::Element(id) => Ok(id),
            other => self.mismatch("an element", &other, expr.place),
        }
    }

    fn field(&mut self, owner: &'a Expr, name: &'a Name, indices: &'a [Expr], place: Place) -> Evaluated<Value<'a>> {
        let owner = self.element(owner)?;
        let key = (owner, name.text.as_str(), indices.iter().map(|it| self.element(it)).collect::<Evaluated<_>>()?);
        self.globals.variables.get(&key).map(|&it| Value::Variable(it)).ok_or_else(|| {
            let (owner, name) = (self.describe(&Value::Element(owner)), self.globals.world.applied(&name.text, &key.2));
            let error = place.error(format!("{owner} has no variable {name}"));
            match self.globals.variables.is_empty() {
                true => error.help("an `encoding` can ask only about the station's data"),
                false => error,
            }
        })
    }

    fn name(&mut self, name: &'a str, place: Place) -> Evaluated<Value<'a>> {
        let globals = self.globals;
        if let Some(value) = self.local(name) {
            Ok(value.clone())
        } else if let Some(&value) = globals.constants.get(name) {
            Ok(Value::Number(value.into()))
        } else if let Some(&value) = globals.parameters.get(name) {
            Ok(Value::Number(value))
        } else if globals.macros.contains_key(&(name, 0)) {
            Ok(match self.call(name, Vec::new(), place)? {
                Value::Truth(formula) if self.shares_wide_conditions => {
                    self.uses_of_modes += 1;
                    self.logic.kept_whole(formula).into()
                }
                value => value,
            })
        } else if let Some(kinds) = globals.world.kind_names.named(name) {
            Ok(Value::Kind(kinds))
        } else if globals.macros.keys().any(|(known, _)| *known == name) {
            Ok(Value::Macro(name))
        } else {
            self.element_named(name, place)
        }
    }

    fn element_named(&self, id: &str, place: Place) -> Evaluated<Value<'a>> {
        let element = self.globals.world.named(id).map(Value::Element);
        element.ok_or_else(|| place.error(format!("the station has no element {id}")))
    }

    fn call(&mut self, name: &'a str, arguments: Vec<Value<'a>>, place: Place) -> Evaluated<Value<'a>> {
        let name = if let Some(&Value::Macro(passed)) = self.local(name) { passed } else { name };
        let Some(call) = Call::of(name, &arguments) else { return self.expand(name, arguments, place) };
        if let Some(known) = self.memo.get(call) {
            return Ok(known);
        }
        let (work, uses_of_modes) = (self.total_work, self.uses_of_modes);
        let value = self.expand(name, arguments, place)?;
        if self.uses_of_modes == uses_of_modes {
            self.memo.offer(call, &value, (self.total_work - work) as usize);
        }
        Ok(value)
    }

    fn expand(&mut self, name: &'a str, arguments: Vec<Value<'a>>, place: Place) -> Evaluated<Value<'a>> {
        let count = arguments.len();
        let Some(&definition) = self.globals.macros.get(&(name, count)) else {
            if let (Some(attribute), [element]) = (self.globals.world.attributes.get(name), &arguments[..]) {
                return self.attribute(name, attribute, element, place);
            }
            return match Function::named(name).filter(|function| function.parameters.len() == count) {
                Some(function) => self.apply(function, &arguments, place),
                None => Err(place.error(format!("no macro {name} takes {count} arguments"))),
            };
        };
        if self.depth > MAX_DEPTH {
            let error = place.error(format!("macro {name} calls itself without end"));
            return Err(error.help("end the recursion on a condition that the station's data decides"));
        }
        let outer = self.enter(&definition.parameters, arguments);
        let value = self.value(&definition.body);
        self.leave(outer);
        value
    }

    /// The values that a binder ranges over.
    pub fn range(&mut self, binder: &'a Binder) -> Evaluated<Rc<[Value<'a>]>> {
        let range = self.value(&binder.range)?;
        self.members(&range, binder.range.place)
    }

    fn quantified(&mut self, quantifier: Quantifier, binder: &'a Binder, body: &'a Expr) -> Evaluated<Value<'a>> {
        let mut results = Vec::new();
        for member in self.range(binder)?.iter() {
            self.bind(&binder.name, member.clone());
            let result = self.value(body);
            self.unbind();
            match (quantifier, result?) {
                (Quantifier::All, Value::Number(1)) | (Quantifier::Some | Quantifier::One, Value::Number(0)) => {}
                (Quantifier::Some, Value::Number(1)) => return Ok(Value::Number(1)),
                (_, result) => results.push(result),
            }
        }
        if quantifier == Quantifier::All {
            return self.conjoin(&results, body.place);
        }
        let truths: Vec<Formula> = results.iter().map(|it| self.truth(it, body.place)).collect::<Evaluated<_>>()?;
        Ok(if quantifier == Quantifier::Some { self.logic.any(truths) } else { self.exactly_one(&truths) }.into())
    }

    fn exactly_one(&mut self, truths: &[Formula]) -> Formula {
        if truths.len() < 2 {
            return truths.first().copied().unwrap_or(Formula::FALSE);
        }
        let (left, right) = truths.split_at(truths.len() / 2);
        let halves = [(left, right), (right, left)].map(|(one, none)| {
            let one = self.exactly_one(one);
            self.logic.all(none.iter().map(|&truth| !truth).chain([one]))
        });
        self.logic.any(halves)
    }

    fn case(
        &mut self,
        subject: &Value<'a>,
        branches: &'a [(Option<Expr>, Expr)],
        place: Place,
    ) -> Evaluated<Value<'a>> {
        let Some(((pattern, result), rest)) = branches.split_first() else {
            let error = place.error(format!("no branch of this `case` is for {}", self.describe(subject)));
            return Err(error.help("add a branch, or a default: `_ -> ...`"));
        };
        let Some(pattern) = pattern else { return self.value(result) };
        let value = self.value(pattern)?;
        let matches = self.equal(subject, &value, pattern.place)?;
        if matches!(matches, Formula::TRUE | Formula::FALSE) {
            return self.choose(matches, result, |this| this.case(subject, rest, place));
        }
        // The later branches see only the values that are left, so that a full list needs no default.
        let cases = self.cases(subject, place)?;
        let left: Vec<_> =
            cases.iter().copied().filter(|&(it, _)| !matches!(value, Value::Number(taken) if taken == it)).collect();
        let left = if let [(only, _)] = left[..] { Value::Number(only) } else { Value::Cases(left.into()) };
        self.choose(matches, result, |this| this.case(&left, rest, place))
    }

    fn index(&mut self, list: &'a Expr, index: &'a Expr, until: Option<&'a Expr>) -> Evaluated<Value<'a>> {
        let (whole, key) = (self.value(list)?, self.value(index)?);
        let until = until.map(|until| self.value(until)).transpose()?;
        let at = |value: &Value| if let Value::Number(at) = value { usize::try_from(*at).ok() } else { None };
        let found = match (&whole, &key, &until) {
            (Value::Map(map), Value::Element(id), None) => {
                map.iter().find(|(key, _)| key == id).map(|&(_, value)| Value::Number(value))
            }
            (Value::List(items), _, None) => at(&key).and_then(|at| items.get(at).cloned()),
            (Value::List(items), _, Some(until)) => {
                at(&key).zip(at(until)).and_then(|(from, to)| items.get(from..to)).map(|it| Value::List(it.into()))
            }
            _ => return self.mismatch("a list or a map", &whole, list.place),
        };
        found.ok_or_else(|| index.place.error(format!("there is nothing at {}", self.describe(&key))))
    }
}
