//! Expands the transition relation into a list of rules, and checks who reads and writes what.

use std::ops::Range;
use std::sync::Arc;

use super::Builder;
use super::concurrency::Process;
use crate::eval::{Effect, Evaluated};
use crate::logic::{Formula, members};
use crate::syntax::ast::{Expr, Name, Place, Relation};
use crate::urgent::UrgentRules;
use crate::{Role, Rule, Timer, Update};

const MAX_MODULE_DEPTH: usize = 64;

/// Where in the transition relation a rule stands.
#[derive(Clone)]
struct RuleScope<'a> {
    controller: &'a str,
    by_controller: bool,
    by_observer: bool,
    is_fault: bool,
    process: Option<Process<'a>>,
    yields_to: Arc<[Range<usize>]>,
    depth: usize,
}

pub(super) type RuleWithPlace = (Rule, Place);
/// All rules of a model, and what goes with them.
pub(super) struct Rules {
    pub rules: Vec<Rule>,
    pub urgent: UrgentRules,
    pub timers: Vec<Timer>,
    /// What must be proved for one timer to outlast another, each with a name.
    pub timer_orders: Vec<(String, Formula)>,
}

impl<'a> Builder<'a> {
    pub(super) fn rules(&mut self) -> Evaluated<Rules> {
        let declarations = self.declarations;
        let (place, relation) = match &declarations.relations[..] {
            [only] => only,
            [] => return Err(Place::default().error("the application has no `transrel`")),
            [_, (second, _), ..] => return Err(second.error("an application has only one `transrel`")),
        };
        let (controller, named_at) = match &declarations.controllers[..] {
            [] => ("SUT", *place),
            [only] => (only.text.as_str(), only.place),
            [_, second, ..] => return Err(second.place.error("an application has only one `controller`")),
        };
        let is_module = |name: &&Name| declarations.modules.iter().any(|module| module.name.text == name.text);
        if let Some(name) = declarations.fault_modules.iter().find(|name| !is_module(name)) {
            return Err(name.place.error(format!("unknown module `{}`", name.text)));
        }
        let mut rules = Vec::new();
        let scope = RuleScope {
            controller,
            by_controller: false,
            by_observer: false,
            is_fault: false,
            process: None,
            yields_to: Arc::new([]),
            depth: 0,
        };
        for name in &declarations.observers {
            self.module(name, &[], &RuleScope { by_observer: true, ..scope.clone() }, &mut rules)?;
        }
        self.relation(relation, &scope, &mut rules)?;
        if !rules.iter().any(|(rule, _)| rule.by_controller) {
            let error = named_at.error(format!("the controller, module {controller}, has no rule for this station"));
            return Err(error.help(
                "name the module under test with `controller NAME`; the station needs a route or a train for it",
            ));
        }
        self.check_readers_and_writers(&rules)?;

        for same in rules.chunk_by(|(a, _), (b, _)| (&a.yields_to, a.by_controller) == (&b.yields_to, b.by_controller))
        {
            let (rule, place) = &same[0];
            for higher in rule.yields_to.iter().flat_map(Range::clone) {
                if rules[higher].0.fault.is_some() {
                    let message = format!("{} waits for the field fault {}", rule.name, rules[higher].0.name);
                    return Err(place.error(message).help("join the faults with `[=]`: a fault need never happen"));
                }
                if rule.by_controller && !rules[higher].0.by_controller {
                    let message =
                        format!("the controller's {} yields to its environment's {}", rule.name, rules[higher].0.name);
                    return Err(place.error(message).help("put the controller first in `[>]`: a device does not wait"));
                }
            }
        }
        let (mut timers, mut timer_orders) = (Vec::new(), Vec::new());
        if declarations.has_principles() {
            self.eval.shares_wide_conditions = true;
            (timers, timer_orders) = self.add_timers(&mut rules)?;
        }
        self.eval.shares_wide_conditions = false;
        let (rules, places): (Vec<Rule>, Vec<Place>) = rules.into_iter().unzip();
        let urgent = UrgentRules::new(&self.eval.logic, &self.variables, &rules);
        if let Some(at) = urgent.at_first.iter().map(|rule| rule.index()).find(|&at| rules[at].by_controller) {
            let message = format!("the controller is not at rest in the initial state: {} is enabled", rules[at].name);
            return Err(places[at].error(message));
        }
        Ok(Rules { rules, urgent, timers, timer_orders })
    }

    fn relation(
        &mut self,
        relation: &'a Relation,
        scope: &RuleScope<'a>,
        rules: &mut Vec<RuleWithPlace>,
    ) -> Evaluated<()> {
        match relation {
            Relation::Choice(parts) => parts.iter().try_for_each(|part| self.relation(part, scope, rules)),
            Relation::Priority(parts) => {
                let start = rules.len();
                parts.iter().try_for_each(|part| {
                    if rules.len() == start {
                        return self.relation(part, scope, rules);
                    }
                    let yields_to =
                        scope.yields_to.iter().cloned().chain(std::iter::once(start..rules.len())).collect();
                    self.relation(part, &RuleScope { yields_to, ..scope.clone() }, rules)
                })
            }
            Relation::Each(binder, body) => {
                let range = self.eval.range(binder)?;
                self.each(binder, &range, |builder| builder.relation(body, scope, rules))
            }
            Relation::Module(name, arguments) => self.module(name, arguments, scope, rules),
            Relation::Rule { name, .. }
                if scope.is_fault && self.declarations.dropped.iter().any(|it| it.text == name.text) =>
            {
                Ok(())
            }
            Relation::Rule { name: label, text, guard, update } => {
                // The seeded faults of a controller's rule are those of its conjuncts, so it must have them all.
                self.eval.shares_wide_conditions = !scope.by_controller && self.declarations.has_principles();
                let guard = self.guard(guard)?;
                if guard != Formula::FALSE {
                    let name = self.name(&label.text);
                    let text = text.as_ref().map_or_else(|| Ok(name.clone()), |text| self.eval.fill(text))?;
                    let updates = self.updates(&name, guard, update)?;
                    let RuleScope { by_controller, by_observer, is_fault, process, yields_to, .. } = scope.clone();
                    self.processes.push(process.filter(|_| !is_fault));
                    let fault = is_fault.then(|| label.text.clone());
                    rules.push((
                        Rule {
                            name,
                            elements: self.bound.clone(),
                            text,
                            by_controller,
                            by_observer,
                            fault,
                            guard,
                            updates,
                            yields_to,
                        },
                        label.place,
                    ));
                }
                Ok(())
            }
        }
    }

    fn module(
        &mut self,
        name: &'a Name,
        arguments: &'a [Expr],
        scope: &RuleScope<'a>,
        rules: &mut Vec<RuleWithPlace>,
    ) -> Evaluated<()> {
        let module = self.declarations.modules.iter().find(|module| module.name.text == name.text);
        let module = module.filter(|_| scope.depth < MAX_MODULE_DEPTH);
        let module = module.ok_or_else(|| name.place.error(format!("module {} uses itself without end", name.text)))?;
        let by_controller = scope.by_controller || name.text == scope.controller;
        let is_fault = scope.is_fault || self.declarations.fault_modules.iter().any(|it| it.text == name.text);
        if by_controller && is_fault {
            let message = format!("module {} would be both the controller's and a field fault", name.text);
            return Err(name.place.error(message).help("field faults belong to the environment"));
        }
        let arguments = self.eval.values(arguments)?;
        let process = self.process(name, &arguments).or_else(|| scope.process.clone());
        let outer = self.eval.enter(&module.parameters, arguments);
        self.relation(
            &module.body,
            &RuleScope { by_controller, is_fault, process, depth: scope.depth + 1, ..scope.clone() },
            rules,
        )?;
        self.eval.leave(outer);
        Ok(())
    }

    fn updates(&mut self, rule: &str, guard: Formula, update: &'a Expr) -> Evaluated<Vec<Update>> {
        let value = self.eval.value(update)?;
        let known = self.eval.logic.leaves(guard);
        let mut updates: Vec<Update> = Vec::new();
        for &Effect { variable, value, when, place } in self.eval.effects(&value, update.place)?.iter() {
            let when = self.eval.logic.given(self.eval.bounded(when, place)?, &known);
            let name = self.variables[variable.index()].name.clone();
            let Some(value) = members(self.eval.logic.domain(variable)).find(|&it| i64::from(it) == value) else {
                if self.may_be_satisfiable(&[guard, when], &mut 10_000) {
                    let error = place.error(format!("{rule} can set {name} to {value}, which is out of its range"));
                    return Err(error.help("rule that out in the guard, or widen the range"));
                }
                continue;
            };
            if when == Formula::FALSE {
                continue;
            }
            let at = updates.iter().position(|update| update.variable == variable).unwrap_or(updates.len());
            if at == updates.len() {
                updates.push(Update { variable, cases: Vec::new() });
            }
            let cases = &mut updates[at].cases;
            if let Some((other, _)) = cases.iter().find(|&&(other, also)| {
                other != value && also != !when && self.may_be_satisfiable(&[guard, when, also], &mut 10_000)
            }) {
                return Err(place.error(format!("{rule} can set {name} to both {other} and {value}")));
            }
            match cases.iter_mut().find(|(other, _)| *other == value) {
                Some((_, also)) => *also = self.eval.logic.any([*also, when]),
                None => cases.push((value, when)),
            }
        }
        Ok(updates)
    }

    /// Whether some state may meet all of the conditions. It tries each value of one variable after another, starting
    /// with the variables of the last conditions, which are the smallest. When `splits_left` runs out it answers true,
    /// so only false is certain.
    fn may_be_satisfiable(&mut self, conditions: &[Formula], splits_left: &mut usize) -> bool {
        let logic = &mut self.eval.logic;
        if logic.all(conditions.iter().copied()) == Formula::FALSE {
            return false;
        }
        *splits_left = splits_left.saturating_sub(1);
        let variable = conditions.iter().rev().find_map(|&it| logic.support(it).first().copied());
        let Some(variable) = variable.filter(|_| *splits_left > 0) else { return true };
        members(logic.domain(variable)).any(|value| {
            let rest: Vec<Formula> =
                conditions.iter().map(|&it| self.eval.logic.given(it, &[(variable, 1 << value)])).collect();
            self.may_be_satisfiable(&rest, splits_left)
        })
    }

    /// Checks that the controller and its environment share only inputs and outputs, each written by its own side,
    /// since a bench can carry nothing else between them.
    fn check_readers_and_writers(&self, rules: &[RuleWithPlace]) -> Evaluated<()> {
        let mut from_outside: Vec<Option<&str>> = vec![None; self.variables.len()];
        for (rule, _) in rules.iter().filter(|(rule, _)| !rule.by_controller) {
            rule.updates.iter().for_each(|update| from_outside[update.variable.index()] = Some(&rule.name));
        }
        let (controller, environment): (Vec<_>, Vec<_>) = rules.iter().partition(|(rule, _)| rule.by_controller);
        for (rule, place) in controller.iter().chain(&environment) {
            for update in &rule.updates {
                let (variable, name) = (&self.variables[update.variable.index()], &rule.name);
                let what = match (rule.by_controller, from_outside[update.variable.index()], variable.role) {
                    (true, Some(other), _) => {
                        format!("both the controller's {name} and its environment's {other} write")
                    }
                    (true, _, Role::Input) => format!("the controller's {name} writes the input"),
                    (false, _, Role::Input) if rule.by_observer => format!("the observer's {name} writes the input"),
                    (false, _, Role::Output) => format!("the environment's {name} writes the output"),
                    _ => continue,
                };
                let help = "the controller writes outputs, its environment writes inputs, and a local has one writer";
                return Err(place.error(format!("{what} {}", variable.name)).help(help));
            }
        }
        for (rule, place) in controller {
            let read = rule.conditions().flat_map(|formula| self.eval.logic.support(formula));
            let mut read = read.filter(|it| from_outside[it.index()].is_some()).map(|it| &self.variables[it.index()]);
            if let Some(hidden) = read.find(|variable| variable.role == Role::Local) {
                let message =
                    format!("the controller's {} reads {}, which a device is never told", rule.name, hidden.name);
                return Err(place.error(message).help("declare it as an INPUT"));
            }
        }
        Ok(())
    }
}
