//! The static checker: mistakes that show without expanding anything, even in parts that this station would not use.
//!
//! It reports only what is wrong for every station. A macro's parameters may be anything here, so what depends on them
//! is found during instantiation.

mod attributes;
mod phrases;
mod procedures;

use tappet_station::nearest;

use crate::eval::Globals;
use crate::eval::station::{COLLECTION, ELEMENT, Function, Kinds, NUMBER};
use crate::syntax::ast::{
    Binder, Declarations, Definition, Expr, IdlError, Kind, Name, Operator, Peer, Relation, Temporal, Variable,
};

/// The kinds of a value of which the checker knows nothing, such as a macro's parameter. It passes every check.
const UNKNOWN: Kinds = Kinds::MAX;
/// The most macros, the most modules and the most variables. The checks take time quadratic in each number.
const MAX_DECLARATIONS: usize = 2000;
/// Suggesting a name compares it with every other, so a file that is wrong throughout gets only this many.
const MAX_SUGGESTIONS: usize = 100;

/// The errors in an application that is to become a model.
pub(crate) fn check<'a>(declarations: &'a Declarations, globals: &'a Globals<'a>) -> Vec<IdlError> {
    let mut errors = check_with(declarations, globals, None);
    errors.extend(declarations.axioms.first().map(|axiom| {
        let error = axiom.name.place.error("an application has no axioms, since nothing would check them");
        error.help("put them in a file of their own, and give it with `--axioms`")
    }));
    errors
}

/// The errors in any declarations, a file of axioms included, and in the expression that `tappet why` is asked about.
pub(crate) fn check_with<'a>(
    declarations: &'a Declarations,
    globals: &'a Globals<'a>,
    question: Option<&'a Expr>,
) -> Vec<IdlError> {
    let Declarations { macros, modules, variables, .. } = declarations;
    let past = MAX_DECLARATIONS;
    let surplus = [
        macros.get(past).map(|it| &it.name),
        modules.get(past).map(|it| &it.name),
        variables.get(past).map(|it| &it.name),
    ];
    if let Some((name, what)) =
        surplus.into_iter().zip(["macros", "modules", "variables"]).find_map(|(name, what)| Some((name?, what)))
    {
        return vec![name.place.error(format!("there are more than {MAX_DECLARATIONS} {what}"))];
    }
    let mut checker = Checker { declarations, globals, locals: Vec::new(), errors: Vec::new() };
    checker.unique("axiom", declarations.axioms.iter().map(|it| (&it.name, 0)));
    declarations.axioms.iter().map(|it| &it.condition).chain(question).for_each(|it| checker.condition(it));
    for (name, ranges) in &declarations.signatures {
        checker.bind(ranges);
        checker.condition(&globals.macros[&(name.text.as_str(), ranges.len())].body);
        checker.locals.clear();
    }
    checker.unique("macro", declarations.macros.iter().map(|it| (&it.name, it.parameters.len())));
    checker.unique("module", declarations.modules.iter().map(|it| (&it.name, 0)));
    let invariants = declarations.invariants.iter().chain(&declarations.despite_faults);
    let labels = invariants.clone().map(|(name, _)| name);
    checker.unique("invariant", labels.chain(declarations.concurrent.iter().map(|it| &it.0)).map(|name| (name, 0)));
    variables.iter().for_each(|variable| checker.variable(variable));
    for name in declarations.concurrent.iter().flat_map(|(_, processes)| processes).chain(&declarations.observers) {
        checker.module(name);
    }
    checker.unique("requirement", declarations.requirements.iter().map(|it| (&it.id, 0)));
    for definition in &declarations.macros {
        checker.with(&definition.parameters, UNKNOWN, |checker| checker.expr(&definition.body));
        checker.check_recursion(definition);
    }
    for module in &declarations.modules {
        checker.with(&module.parameters, UNKNOWN, |checker| checker.relation(&module.body));
    }
    declarations.relations.iter().for_each(|(_, relation)| checker.relation(relation));
    declarations
        .initial
        .iter()
        .chain(invariants)
        .chain(&declarations.caveats)
        .chain(&declarations.preconditions)
        .for_each(|(_, expr)| checker.condition(expr));
    for clause in declarations.requirements.iter().flat_map(|requirement| &requirement.clauses) {
        checker.bind(&clause.binders);
        checker.temporal(&clause.formula);
        clause.waypoints.iter().for_each(|waypoint| checker.condition(waypoint));
        checker.locals.clear();
    }
    checker.vocabulary();
    checker.closed_loop();
    checker.errors
}

struct Checker<'a> {
    declarations: &'a Declarations,
    globals: &'a Globals<'a>,
    locals: Vec<(&'a str, Kinds)>,
    errors: Vec<IdlError>,
}

impl<'a> Checker<'a> {
    fn unique(&mut self, what: &str, names: impl Iterator<Item = (&'a Name, usize)>) {
        let mut seen = rustc_hash::FxHashSet::default();
        for (name, _) in names.filter(|(name, arity)| !seen.insert((&name.text, *arity))) {
            self.errors.push(name.place.error(format!("{what} {} is declared twice", name.text)));
        }
    }

    /// Runs `inner` with these local names in scope.
    fn with<T>(&mut self, names: &'a [Name], kinds: Kinds, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals.len();
        self.unique("parameter", names.iter().map(|name| (name, 0)));
        self.locals.extend(names.iter().map(|name| (name.text.as_str(), kinds)));
        let result = inner(self);
        self.locals.truncate(outer);
        result
    }

    fn bind(&mut self, binders: &'a [Binder]) {
        for binder in binders {
            let kinds = self.range(binder);
            self.locals.push((&binder.name.text, kinds));
        }
    }

    /// Runs `inner` with a quantifier's name in scope.
    fn over<T>(&mut self, binder: &'a Binder, inner: impl FnOnce(&mut Self) -> T) -> T {
        let kinds = self.range(binder);
        self.with(std::slice::from_ref(&binder.name), kinds, inner)
    }

    fn range(&mut self, binder: &'a Binder) -> Kinds {
        self.expect(&binder.range, COLLECTION) & !COLLECTION
    }

    fn kinds_named(&self, name: &str) -> Option<Kinds> {
        self.globals.world.kind_names.named(name)
    }

    fn describe(&self, kinds: Kinds) -> String {
        self.globals.world.kind_names.describe(kinds)
    }

    fn local(&self, name: &str) -> Option<Kinds> {
        self.locals.iter().rev().find(|(local, _)| *local == name).map(|&(_, kinds)| kinds)
    }

    fn unknown(&mut self, what: &str, name: &Name, known: Vec<&str>) -> Kinds {
        let error = name.place.error(format!("unknown {what} `{}`", name.text));
        self.errors.push(match (self.errors.len() < MAX_SUGGESTIONS).then(|| nearest(&name.text, known)).flatten() {
            Some(similar) => error.help(format!("did you mean `{similar}`?")),
            None => error,
        });
        UNKNOWN
    }

    fn wrong_count(&mut self, name: &Name, given: usize, counts: &[usize]) -> Kinds {
        let counts: Vec<String> = counts.iter().map(usize::to_string).collect();
        let message = format!("{} takes {} argument(s), but is given {given}", name.text, counts.join(" or "));
        self.errors.push(name.place.error(message));
        UNKNOWN
    }

    fn relation(&mut self, relation: &'a Relation) {
        match relation {
            Relation::Rule { guard, update, .. } => [guard, update].into_iter().for_each(|it| self.condition(it)),
            Relation::Choice(parts) | Relation::Priority(parts) => parts.iter().for_each(|part| self.relation(part)),
            Relation::Each(binder, body) => self.over(binder, |checker| checker.relation(body)),
            Relation::Module(name, arguments) => {
                arguments.iter().for_each(|argument| _ = self.expr(argument));
                if let Some(module) = self.module(name).filter(|it| it.parameters.len() != arguments.len()) {
                    self.wrong_count(name, arguments.len(), &[module.parameters.len()]);
                }
            }
        }
    }

    fn module(&mut self, name: &Name) -> Option<&'a Definition<Relation>> {
        let modules = &self.declarations.modules;
        let found = modules.iter().find(|module| module.name.text == name.text);
        if found.is_none() {
            self.unknown("module", name, modules.iter().map(|it| it.name.text.as_str()).collect());
        }
        found
    }

    fn variable(&mut self, variable: &'a Variable) {
        let kinds = self.kinds_named(&variable.kind.text).unwrap_or(UNKNOWN);
        self.locals.extend(variable.owner.iter().map(|owner| (owner.text.as_str(), kinds)));
        self.bind(&variable.indices);
        variable.filter.iter().chain(&variable.initially).for_each(|it| self.condition(it));
        if let Some(Peer::From(peer) | Peer::To(peer)) = &variable.peer {
            self.expect(peer, ELEMENT);
        }
        if let Some(timer) = &variable.timer {
            self.condition(&timer.condition);
            timer.outlasts.iter().chain([&timer.duration]).for_each(|it| _ = self.expect(it, NUMBER));
        }
        self.locals.clear();
    }

    fn temporal(&mut self, formula: &'a Temporal) {
        match formula {
            Temporal::State(expr) => self.condition(expr),
            Temporal::Not(a) | Temporal::Always(a) | Temporal::Eventually(a) | Temporal::Next(a) => self.temporal(a),
            Temporal::Until(a, b) | Temporal::And(a, b) | Temporal::Or(a, b) | Temporal::Implies(a, b) => {
                self.temporal(a);
                self.temporal(b);
            }
        }
    }

    fn condition(&mut self, expr: &'a Expr) {
        self.expect(expr, NUMBER | ELEMENT);
    }

    fn expect(&mut self, expr: &'a Expr, wanted: Kinds) -> Kinds {
        let found = self.expr(expr);
        if found == UNKNOWN || found & COLLECTION == wanted & COLLECTION && found & wanted != 0 {
            return found;
        }
        let wanted = if wanted == NUMBER | ELEMENT { "a condition".to_owned() } else { self.describe(wanted) };
        self.errors.push(expr.place.error(format!("expected {wanted}, found {}", self.describe(found))));
        UNKNOWN
    }

    /// Checks an expression, and returns the kinds of value that it can have.
    fn expr(&mut self, expr: &'a Expr) -> Kinds {
        match &*expr.kind {
            Kind::Number(_) => NUMBER,
            Kind::Name(name) => self.name(&Name { text: name.clone(), place: expr.place }),
            Kind::Element(id) => match self.globals.world.named(id) {
                Some(element) => self.globals.world.kind(element),
                None => self.unknown("element", &Name { text: id.clone(), place: expr.place }, Vec::new()),
            },
            Kind::Call(name, arguments) => self.call(name, arguments),
            Kind::Field(owner, name, indices) => self.field(owner, name, indices),
            Kind::Primed(inner) => self.expect(inner, NUMBER),
            Kind::Not(inner) => (self.condition(inner), NUMBER).1,
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
            Kind::Quantified(_, binder, body) => (self.over(binder, |checker| checker.condition(body)), NUMBER).1,
            Kind::If(condition, then, otherwise) => (self.condition(condition), self.either([then, otherwise])).1,
            Kind::Case(subject, branches) => {
                self.expr(subject);
                branches.iter().flat_map(|(pattern, _)| pattern).for_each(|pattern| _ = self.expr(pattern));
                self.either(branches.iter().map(|(_, result)| result))
            }
            Kind::Let(name, value, body) => {
                let kinds = self.expr(value);
                self.with(std::slice::from_ref(name), kinds, |checker| checker.expr(body))
            }
            Kind::Table(table) => (table.conditions.iter().for_each(|it| self.condition(it)), NUMBER).1,
            Kind::Set(members) if members.is_empty() => UNKNOWN,
            Kind::Set(members) => COLLECTION | self.either(members),
            Kind::Index(list, index, until) => {
                self.expect(list, COLLECTION);
                [index].into_iter().chain(until).for_each(|index| self.condition(index));
                UNKNOWN
            }
        }
    }

    /// The kinds of a value that may be any of these expressions.
    fn either(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Kinds {
        let all: Vec<Kinds> = exprs.into_iter().map(|expr| self.expr(expr)).collect();
        let mixed = all.iter().any(|kinds| kinds & COLLECTION != all[0] & COLLECTION);
        if mixed { UNKNOWN } else { all.into_iter().fold(0, |a, b| a | b) }
    }

    fn macro_names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.declarations.macros.iter().map(|definition| definition.name.text.as_str())
    }

    fn name(&mut self, name: &Name) -> Kinds {
        let (text, world) = (name.text.as_str(), &self.globals.world);
        let found = self.local(text).or_else(|| self.globals.constants.get(text).map(|_| NUMBER));
        let found = found.or_else(|| self.globals.parameters.get(text).map(|_| NUMBER));
        let found = found.or_else(|| self.macro_names().any(|known| known == text).then_some(UNKNOWN));
        let found = found
            .or_else(|| Some(COLLECTION | self.kinds_named(text)?))
            .or_else(|| Some(world.kind(world.named(text)?)));
        found.unwrap_or_else(|| {
            let locals = self.locals.iter().map(|(local, _)| *local).chain(world.kind_names.names());
            let locals = locals.chain(self.declarations.parameters.iter().map(|it| it.name.text.as_str()));
            self.unknown(
                "name",
                name,
                locals.chain(self.macro_names()).chain(self.globals.constants.keys().copied()).collect(),
            )
        })
    }

    fn call(&mut self, name: &Name, arguments: &'a [Expr]) -> Kinds {
        let macros = self.declarations.macros.iter().filter(|definition| definition.name.text == name.text);
        let mut counts: Vec<usize> = macros.map(|definition| definition.parameters.len()).collect();
        let is_macro = counts.contains(&arguments.len());
        let attributes = &self.globals.world.attributes;
        if let Some(attribute) = attributes.get(name.text.as_str()) {
            if let [element] = arguments {
                self.expect(element, attribute.owners);
                return attribute.result;
            }
            counts.push(1);
        }
        match Function::named(&name.text) {
            Some(function) if !is_macro && function.parameters.len() == arguments.len() => {
                let found = arguments.iter().zip(function.parameters).map(|(it, &kinds)| self.expect(it, kinds));
                let found: Vec<Kinds> = found.collect();
                let keeps_members = matches!(function.name, "elems" | "dom" | "tl" | "hd");
                return function.result & if keeps_members { found[0] } else { UNKNOWN };
            }
            function => counts.extend(function.map(|function| function.parameters.len())),
        }
        arguments.iter().for_each(|argument| _ = self.expr(argument));
        if is_macro || self.local(&name.text) == Some(UNKNOWN) {
            UNKNOWN
        } else if counts.is_empty() {
            self.unknown(
                "macro or function",
                name,
                self.macro_names().chain(Function::all().map(|it| it.name)).chain(attributes.keys().copied()).collect(),
            )
        } else {
            self.wrong_count(name, arguments.len(), &counts)
        }
    }

    fn field(&mut self, owner: &'a Expr, name: &Name, indices: &'a [Expr]) -> Kinds {
        let kinds = self.expect(owner, ELEMENT);
        indices.iter().for_each(|index| _ = self.expect(index, ELEMENT));
        let variables = &self.declarations.variables;
        let mut counts: Vec<usize> =
            variables.iter().filter(|it| it.name.text == name.text).map(|it| it.indices.len()).collect();
        counts.dedup();
        if !counts.is_empty() && !counts.contains(&indices.len()) {
            self.wrong_count(name, indices.len(), &counts);
        }
        let owners =
            variables.iter().filter(|it| it.name.text == name.text).filter_map(|it| self.kinds_named(&it.kind.text));
        match owners.fold(0, |a, b| a | b) {
            0 => _ = self.unknown("variable", name, variables.iter().map(|it| it.name.text.as_str()).collect()),
            owners if owners & kinds == 0 => {
                let (owner, found) = (self.describe(owners), self.describe(kinds));
                self.errors.push(name.place.error(format!("{} is a variable of {owner}, not of {found}", name.text)));
            }
            _ => {}
        }
        NUMBER
    }

    fn binary(&mut self, operator: Operator, left: &'a Expr, right: &'a Expr) -> Kinds {
        let (wanted_left, wanted_right) = match operator {
            Operator::Union | Operator::Intersection | Operator::Without => {
                return self.expect(left, COLLECTION) | self.expect(right, COLLECTION);
            }
            Operator::Arithmetic(_) => (NUMBER, NUMBER),
            Operator::Member | Operator::NotMember => (NUMBER | ELEMENT, COLLECTION),
            _ => (NUMBER | ELEMENT, NUMBER | ELEMENT),
        };
        let before = self.errors.len();
        let (a, b) = (self.expect(left, wanted_left), self.expect(right, wanted_right) & !COLLECTION);
        let compares = matches!(operator, Operator::Equal | Operator::Unequal | Operator::Member | Operator::NotMember);
        let tests_kind = matches!(&*right.kind, Kind::Name(name) if self.kinds_named(name).is_some());
        if compares && !tests_kind && self.errors.len() == before {
            if a & b == 0 {
                let message = format!("this compares {} with {}", self.describe(a), self.describe(b));
                self.errors.push(right.place.error(message));
            }
            let values = if let Kind::Set(members) = &*right.kind { &members[..] } else { std::slice::from_ref(right) };
            values.iter().for_each(|value| self.in_range(left, value));
            self.in_range(right, left);
            values.iter().for_each(|value| self.among_choices(left, value));
            self.among_choices(right, left);
        }
        NUMBER
    }

    /// Reports a constant that is compared with a variable, or assigned to it, but is not one of its values.
    fn in_range(&mut self, variable: &'a Expr, constant: &Expr) {
        let (owner, name) = match &*variable.kind {
            Kind::Primed(inner) => return self.in_range(inner, constant),
            Kind::Field(owner, name, _) => (owner, &name.text),
            _ => return,
        };
        let (number, word) = match &*constant.kind {
            Kind::Number(number) => (*number, None),
            Kind::Name(word) if self.local(word).is_some() => return,
            Kind::Name(word) if let Some(&value) = self.globals.constants.get(word.as_str()) => {
                (value.into(), Some(word))
            }
            Kind::Name(word)
                if let Some(definition) = self.globals.macros.get(&(word.as_str(), 0))
                    && let Kind::Number(number) = *definition.body.kind =>
            {
                (number, None)
            }
            _ => return,
        };
        let kinds = self.expr(owner);
        let declared = self.declarations.variables.iter();
        let declared = declared
            .filter(|it| it.name.text == *name && self.kinds_named(&it.kind.text).is_some_and(|it| it & kinds != 0));
        let values: Vec<_> = declared.flat_map(|variable| &variable.values).collect();
        let fits = |(value, named): &&(u8, Option<Name>)| match (word, named) {
            (Some(word), Some(named)) => named.text == *word,
            _ => i64::from(*value) == number,
        };
        if !values.iter().any(fits) {
            let show =
                |(value, named): &&(u8, Option<Name>)| named.as_ref().map_or(value.to_string(), |it| it.text.clone());
            let given = word.cloned().unwrap_or_else(|| number.to_string());
            let error = constant.place.error(format!("{given} is out of the range of {name}"));
            self.errors
                .push(error.help(format!("its values are {}", values.iter().map(show).collect::<Vec<_>>().join(", "))));
        }
    }

    /// Reports a macro that calls itself unconditionally, directly or through other macros.
    fn check_recursion(&mut self, definition: &'a Definition<Expr>) {
        let (mut open, mut seen) = (vec![(definition, &definition.body)], rustc_hash::FxHashSet::default());
        while let Some((within, expr)) = open.pop() {
            let (called, surely): (Option<(&str, usize)>, Vec<&Expr>) = match &*expr.kind {
                Kind::Name(name) => (Some((name, 0)), Vec::new()),
                Kind::Call(name, arguments) => (Some((&name.text, arguments.len())), arguments.iter().collect()),
                Kind::Binary(Operator::And | Operator::Or | Operator::Implies, first, _)
                | Kind::Field(first, ..)
                | Kind::Primed(first)
                | Kind::Not(first)
                | Kind::If(first, ..)
                | Kind::Case(first, _)
                | Kind::Let(_, first, _) => (None, vec![first]),
                Kind::Binary(_, left, right) => (None, vec![left, right]),
                _ => (None, Vec::new()),
            };
            open.extend(surely.into_iter().map(|expr| (within, expr)));
            let called = called.filter(|(name, _)| within.parameters.iter().all(|it| it.text != *name));
            if let Some(&callee) = called.and_then(|called| self.globals.macros.get(&called)) {
                if std::ptr::eq(callee, definition) {
                    let error = expr.place.error(format!("macro {} calls itself without end", definition.name.text));
                    return self.errors.push(error.help("put the call behind a condition"));
                } else if seen.insert(called) {
                    open.push((callee, &callee.body));
                }
            }
        }
    }
}
