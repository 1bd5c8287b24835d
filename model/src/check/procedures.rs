//! The static checks of what judging by principles adds: parameters, principles, waivers, procedures and tests.

use super::{Checker, UNKNOWN};
use crate::eval::station::{ELEMENT, NUMBER};
use crate::procedure::Period;
use crate::syntax::ast::{Call, Name, Statement, StatementKind, Temporal};

impl<'a> Checker<'a> {
    pub(super) fn closed_loop(&mut self) {
        let (declarations, labels) = (self.declarations, self.labels());
        self.unique("parameter", declarations.parameters.iter().map(|it| (&it.name, 0)));
        for name in declarations.parameters.iter().map(|it| &it.name) {
            let text = name.text.as_str();
            if self.globals.constants.contains_key(text) || self.globals.macros.contains_key(&(text, 0)) {
                self.errors.push(name.place.error(format!("{text} is also the name of a value or a macro")));
            }
        }
        self.principles();
        self.waivers();
        self.unique("procedure", declarations.procedures.iter().map(|it| (&it.definition.name, 0)));
        for definition in declarations.procedures.iter().map(|it| &it.definition) {
            self.with(&definition.parameters, UNKNOWN, |checker| checker.statements(&definition.body, &labels));
        }
        for test in &declarations.tests {
            self.bind(&test.binders);
            test.filter.iter().for_each(|filter| self.condition(filter));
            self.statements(&test.body, &labels);
            self.locals.clear();
        }
        declarations.prologue.iter().for_each(|call| self.step(call));
        for draw in &declarations.draws {
            self.expect(&draw.weight, NUMBER);
            self.bind(&draw.binders);
            draw.filter.iter().chain(&draw.guard).for_each(|condition| self.condition(condition));
            self.step(&draw.call);
            self.locals.clear();
        }
    }

    /// A call that must be one step of a test.
    fn step(&mut self, call: &'a Call) {
        self.procedure_call(call);
        let name = &call.name;
        if self.declarations.procedures.iter().any(|it| it.definition.name.text == name.text && it.text.is_none()) {
            let error = name.place.error(format!("procedure {} has no text, so it is no step", name.text));
            self.errors.push(error.help("put what it does in quotes after its parameters"));
        }
    }

    /// An application is judged either by principles or by its model, and only principles have time.
    fn principles(&mut self) {
        let declarations = self.declarations;
        if declarations.requirements.iter().all(|it| it.principle.is_none()) {
            let timers = declarations.variables.iter().filter(|it| it.timer.is_some()).map(|it| &it.name);
            let tests = declarations.tests.iter().map(|it| &it.name);
            let steps = declarations.draws.iter().map(|it| &it.call).chain(&declarations.prologue).map(|it| &it.name);
            for name in timers.chain(tests).chain(steps).chain(&declarations.observers) {
                let error = name.place.error("timers, observers and tests belong to an application with principles");
                self.errors.push(error.help("declare a `principle`, or import \"conventional\""));
            }
            return;
        }
        for requirement in &declarations.requirements {
            let is_state = |formula: &Temporal| matches!(formula, Temporal::State(_));
            let is_invariant = |formula: &Temporal| matches!(formula, Temporal::Always(inner) if is_state(inner));
            let (id, place) = (&requirement.id.text, requirement.id.place);
            if requirement.principle.is_none() && requirement.out_of_scope.is_none() {
                let error = place.error(format!("{id} is no principle, and this application is judged by principles"));
                self.errors.push(error.help("declare it as a `principle`, or as an `invariant` of the model"));
            } else if !requirement.clauses.iter().all(|clause| is_invariant(&clause.formula)) {
                let error = place.error(format!("each clause of principle {id} must have the form `G [condition]`"));
                self.errors.push(error.help("say what must happen within some time with a timer that is never over"));
            }
        }
    }

    fn waivers(&mut self) {
        let principles = self.declarations.requirements.iter().filter(|it| it.principle.is_some());
        let ids: Vec<&str> = principles.map(|it| it.id.text.as_str()).collect();
        for waiver in &self.declarations.waivers {
            if tappet_station::is_static_rule(&waiver.id.text) {
                continue;
            }
            if !ids.contains(&waiver.id.text.as_str()) {
                self.unknown("principle or static rule", &waiver.id, ids.clone());
            }
            let world = &self.globals.world;
            for name in waiver.elements.iter().filter(|name| world.named(&name.text).is_none()) {
                self.unknown("element", name, world.elements.iter().map(|it| it.name.as_str()).collect());
            }
        }
    }

    pub(super) fn statements(&mut self, statements: &'a [Statement], labels: &[&str]) {
        for (_, statement) in statements {
            match statement {
                StatementKind::Call(call) => self.procedure_call(call),
                StatementKind::For(binder, filter, body) => self.over(binder, |checker| {
                    filter.iter().for_each(|filter| checker.condition(filter));
                    checker.statements(body, labels);
                }),
                StatementKind::If(condition, then, otherwise) => {
                    self.condition(condition);
                    [then, otherwise].into_iter().for_each(|body| self.statements(body, labels));
                }
                StatementKind::Covers { principle, premise, relies_on, .. } => {
                    relies_on.iter().chain([principle]).for_each(|call| self.instance(call));
                    premise.iter().for_each(|premise| self.condition(premise));
                }
                StatementKind::Event { rule, .. } | StatementKind::Delay(rule) | StatementKind::Resume(rule) => {
                    if !labels.contains(&rule.name.text.as_str()) {
                        self.unknown("rule", &rule.name, labels.to_vec());
                    }
                    rule.arguments.iter().for_each(|argument| _ = self.expect(argument, ELEMENT));
                }
                StatementKind::Wait { time, until, .. } => {
                    self.expect(time, NUMBER);
                    until.iter().for_each(|until| self.condition(until));
                }
                StatementKind::Repeat { times, until, body } => {
                    self.expect(times, NUMBER);
                    self.condition(until);
                    self.statements(body, labels);
                }
                StatementKind::Need(condition) => self.condition(condition),
                StatementKind::Measure { specified, .. } => _ = self.expect(specified, NUMBER),
                StatementKind::Expect { condition, period, .. } => {
                    self.condition(condition);
                    if let Period::Within(time) | Period::For(time) = period {
                        self.expect(time, NUMBER);
                    }
                }
                StatementKind::GiveUp { after, .. } => after.iter().for_each(|time| _ = self.expect(time, NUMBER)),
                StatementKind::Reset | StatementKind::Stopwatch => {}
            }
        }
    }

    fn procedure_call(&mut self, Call { name, arguments }: &'a Call) {
        arguments.iter().for_each(|argument| _ = self.expr(argument));
        let all = self.declarations.procedures.iter().map(|it| &it.definition);
        match all.clone().find(|it| it.name.text == name.text).map(|it| it.parameters.len()) {
            None => _ = self.unknown("procedure", name, all.map(|it| it.name.text.as_str()).collect()),
            Some(count) if count != arguments.len() => _ = self.wrong_count(name, arguments.len(), &[count]),
            Some(_) => {}
        }
    }

    /// A principle's id, with the label of a clause if that has one, and the elements of an instance.
    fn instance(&mut self, Call { name, arguments }: &'a Call) {
        arguments.iter().for_each(|argument| _ = self.expect(argument, ELEMENT));
        let is_of = |id: &Name| name.text.strip_prefix(&id.text).is_some_and(|it| it.is_empty() || it.starts_with('.'));
        if self.declarations.dropped.iter().any(is_of) {
            return;
        }
        let mut clauses: Vec<(String, usize)> = Vec::new();
        for requirement in &self.declarations.requirements {
            clauses.extend(requirement.clauses.iter().map(|it| (it.name(&requirement.id), it.binders.len())));
        }
        match clauses.iter().find(|(label, _)| *label == name.text) {
            None => _ = self.unknown("principle", name, clauses.iter().map(|(label, _)| label.as_str()).collect()),
            Some(&(_, count)) if count != arguments.len() => _ = self.wrong_count(name, arguments.len(), &[count]),
            Some(_) => {}
        }
    }
}
