//! Applies an application's tests and procedures to a station.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_station::Diagnostic;

use super::{Action, Check, Expectation, Intention, Period, TestPlan};
use crate::eval::{Evaluated, Evaluator, Value};
use crate::logic::Formula;
use crate::syntax::ast::{Binder, Call, Expr, Place, Procedure, Statement, StatementKind, Test};
use crate::vocabulary::Vocabulary;
use crate::{Application, ElementId, Model, Role, RuleId, VariableId};

/// The deepest nesting of calls. It lets a procedure recurse along any route, and stops endless recursion.
const MAX_DEPTH: usize = 200;
/// The most statements to expand for one station: a hundred times those of a line with 200 routes.
const MAX_STATEMENTS: usize = 400_000_000;
const MAX_REPEATS: i64 = 10_000;

/// Makes the plans of tests, and collects the intentions that they share.
pub struct Planner<'p, 'a> {
    pub(super) application: &'a Application,
    model: &'a Model,
    pub(super) eval: &'p mut Evaluator<'a>,
    instances: FxHashMap<&'a str, usize>,
    /// The controller's own variables, which no test may read.
    hidden: FxHashSet<VariableId>,
    pub(super) intentions: Vec<Intention>,
    /// The position of each intention so far. None for one that needs an event that the model lacks.
    pub(super) positions: FxHashMap<String, Option<usize>>,
    /// Whether the statements are those of a `Then`, which alone may expect anything.
    pub(super) is_checking: bool,
    depth: usize,
    statements: usize,
}

/// What some statements come to.
#[derive(Default)]
pub(super) struct Expansion {
    pub(super) plan: TestPlan,
    /// Set within a step.
    actions: Option<Vec<Action>>,
    /// Whether they need an event that the model lacks, such as a field fault that the application has dropped.
    pub(super) is_impossible: bool,
}

impl<'a> Vocabulary<'a> {
    /// A planner whose conditions go into this vocabulary's logic.
    pub fn planner(&mut self) -> Planner<'_, 'a> {
        let model = self.model;
        let updates = model.rules().iter().filter(|it| it.by_controller && !it.by_observer).flat_map(|it| &it.updates);
        Planner {
            application: self.application,
            model,
            eval: &mut self.eval,
            instances: model.instances().iter().map(|it| it.name.as_str()).zip(0..).collect(),
            hidden: updates.map(|it| it.variable).filter(|&it| model[it].role == Role::Local).collect(),
            intentions: Vec::new(),
            positions: FxHashMap::default(),
            is_checking: false,
            depth: 0,
            statements: 0,
        }
    }
}

impl<'a> Planner<'_, 'a> {
    /// The application's tests. One that is left with nothing to check is left out.
    pub fn tests(&mut self) -> Result<Vec<TestPlan>, Diagnostic> {
        let (application, mut plans, mut names) = (self.application, Vec::new(), FxHashSet::default());
        for test in &application.declarations.tests {
            let first = plans.len();
            self.test(test, &test.binders, &mut plans).map_err(|error| application.diagnose(error))?;
            if let Some(plan) = plans[first..].iter().find(|plan| !names.insert(plan.name.clone())) {
                let error = test.name.place.error(format!("two tests are named \"{}\"", plan.name));
                return Err(application.diagnose(error.help("name each of the test's elements in its name")));
            }
        }
        Ok(plans)
    }

    /// The steps with which each scenario and each random test begins.
    pub fn prologue(&mut self) -> Result<Vec<usize>, Diagnostic> {
        let (application, mut expansion) = (self.application, Expansion::default());
        let expanded = application.declarations.prologue.iter().try_for_each(|call| self.call(call, &mut expansion));
        expanded.map(|()| expansion.plan.steps).map_err(|error| application.diagnose(error))
    }

    /// The intentions of all plans so far.
    pub fn intentions(self) -> Vec<Intention> {
        self.intentions
    }

    fn test(&mut self, test: &'a Test, binders: &'a [Binder], into: &mut Vec<TestPlan>) -> Evaluated<()> {
        if let Some((binder, inner)) = binders.split_first() {
            return self.each(binder, |planner| planner.test(test, inner, into));
        }
        if self.passes(test.filter.as_ref())? {
            let mut expansion = Expansion::default();
            self.statements(&test.body, &mut expansion)?;
            if !expansion.is_impossible && !expansion.plan.checks.is_empty() {
                into.push(TestPlan { name: self.eval.fill(&test.name)?, ..expansion.plan });
            }
        }
        Ok(())
    }

    pub(super) fn each(
        &mut self,
        binder: &'a Binder,
        mut body: impl FnMut(&mut Self) -> Evaluated<()>,
    ) -> Evaluated<()> {
        for value in self.eval.range(binder)?.iter() {
            self.count(binder.name.place)?;
            self.eval.bind(&binder.name, value.clone());
            body(self)?;
            self.eval.unbind();
        }
        Ok(())
    }

    fn count(&mut self, place: Place) -> Evaluated<()> {
        self.statements += 1;
        if self.statements > MAX_STATEMENTS {
            Err(place.error("this makes too many tests for this station"))
        } else {
            Ok(())
        }
    }

    pub(super) fn passes(&mut self, filter: Option<&'a Expr>) -> Evaluated<bool> {
        let Some(filter) = filter else { return Ok(true) };
        match self.eval.condition(filter)? {
            Formula::TRUE => Ok(true),
            Formula::FALSE => Ok(false),
            _ => Err(filter.place.error("this may ask only about the station's data, not about variables")),
        }
    }

    pub(super) fn condition(&mut self, expr: &'a Expr) -> Evaluated<Formula> {
        let formula = self.eval.condition(expr)?;
        match self.eval.logic.support(formula).into_iter().find(|it| self.hidden.contains(it)) {
            Some(own) => Err(expr
                .place
                .error(format!("this reads {}, which is the controller's own state", self.model[own].name))),
            None => Ok(formula),
        }
    }

    fn statements(&mut self, statements: &'a [Statement], into: &mut Expansion) -> Evaluated<()> {
        for (place, statement) in statements {
            self.count(*place)?;
            match statement {
                StatementKind::Call(call) => self.call(call, into)?,
                StatementKind::For(binder, filter, body) => self.each(binder, |planner| {
                    if planner.passes(filter.as_ref())? { planner.statements(body, into) } else { Ok(()) }
                })?,
                StatementKind::If(condition, then, otherwise) => match self.condition(condition)? {
                    Formula::TRUE => self.statements(then, into)?,
                    Formula::FALSE => self.statements(otherwise, into)?,
                    condition => {
                        let (then, otherwise) = (self.actions(then, into)?, self.actions(otherwise, into)?);
                        into.add(*place, Action::If { condition, then, otherwise })?;
                    }
                },
                StatementKind::Covers { principle, situation, premise, relies_on } => {
                    let step = into.plan.steps.len().checked_sub(1).filter(|_| into.actions.is_none());
                    let step = step.ok_or_else(|| place.error("`covers` stands after a step, and not within one"))?;
                    if let Some(instance) = self.instance(principle)? {
                        into.plan.checks.push(Check {
                            instance,
                            situation: self.eval.fill(situation)?,
                            step,
                            premise: premise.as_ref().map_or(Ok(Formula::TRUE), |it| self.condition(it))?,
                            relies_on: relies_on.as_ref().map_or(Ok(None), |it| self.instance(it))?,
                        });
                    }
                }
                other => {
                    if let Some(action) = self.action(other, into)? {
                        into.add(*place, action)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// None for an event that the model lacks.
    fn action(&mut self, statement: &'a StatementKind, into: &mut Expansion) -> Evaluated<Option<Action>> {
        let action = match statement {
            StatementKind::Event { rule, is_optional: true } => return Ok(self.event(rule)?.map(Action::Try)),
            StatementKind::Event { rule, .. } => self.event(rule)?.map(Action::Do),
            StatementKind::Delay(rule) => self.event(rule)?.map(Action::Delay),
            StatementKind::Resume(rule) => self.event(rule)?.map(Action::Resume),
            StatementKind::Wait { time, from, until } => Some(Action::Wait {
                time: self.eval.time(time)?,
                since: *from,
                until: until.as_ref().map_or(Ok(Formula::FALSE), |it| self.condition(it))?,
            }),
            StatementKind::Need(condition) => Some(Action::Need(self.condition(condition)?)),
            StatementKind::Repeat { times, until, body } => {
                let count = self.eval.fixed_number(times)?;
                if !(0..=MAX_REPEATS).contains(&count) {
                    return Err(times.place.error(format!("this is {count}, but must be from 0 to {MAX_REPEATS}")));
                }
                Some(Action::Repeat {
                    times: count as u32,
                    until: self.condition(until)?,
                    body: self.actions(body, into)?,
                })
            }
            StatementKind::Measure { what, specified } => {
                Some(Action::Measure { what: self.eval.fill(what)?, specified: self.eval.time(specified)? })
            }
            StatementKind::Expect { condition, .. } if !self.is_checking => {
                let error = condition.place.error("only a phrase's `checks` may expect anything of a device");
                return Err(error.help("a test is judged by the principles; to end it unless this holds, write `need`"));
            }
            StatementKind::Expect { condition, is_relative, period, wording: [expected, observed] } => {
                Some(Action::Expect(Expectation {
                    condition: self.condition(condition)?,
                    is_relative: *is_relative,
                    period: match period {
                        Period::Now => Period::Now,
                        Period::Within(time) => Period::Within(self.eval.time(time)?),
                        Period::For(time) => Period::For(self.eval.time(time)?),
                        Period::Throughout => Period::Throughout,
                    },
                    expected: self.eval.fill(expected)?,
                    observed: self.eval.fill(observed)?,
                }))
            }
            StatementKind::GiveUp { why, after } => Some(Action::GiveUp {
                why: self.eval.fill(why)?,
                after: after.as_ref().map(|time| self.eval.time(time)).transpose()?,
            }),
            StatementKind::Reset => Some(Action::Reset),
            StatementKind::Stopwatch => Some(Action::Stopwatch),
            StatementKind::Call(_) | StatementKind::For(..) | StatementKind::If(..) | StatementKind::Covers { .. } => {
                return Ok(None);
            }
        };
        into.is_impossible |= action.is_none();
        Ok(action)
    }

    /// The actions of statements that stand within a step.
    pub(super) fn actions(&mut self, statements: &'a [Statement], outer: &mut Expansion) -> Evaluated<Vec<Action>> {
        let mut inner = Expansion { actions: Some(Vec::new()), ..Expansion::default() };
        self.statements(statements, &mut inner)?;
        outer.is_impossible |= inner.is_impossible;
        Ok(inner.actions.unwrap_or_default())
    }

    pub(super) fn call(&mut self, Call { name, arguments }: &'a Call, into: &mut Expansion) -> Evaluated<()> {
        let mut procedures = self.application.declarations.procedures.iter();
        let procedure = procedures.find(|it| it.definition.name.text == name.text).filter(|_| self.depth < MAX_DEPTH);
        let procedure = procedure.ok_or_else(|| name.place.error(format!("{} calls itself without end", name.text)))?;
        let values = self.eval.values(arguments)?;
        let step_name = (procedure.text.is_some() && into.actions.is_none())
            .then(|| self.applied(&name.text, &values, name.place))
            .transpose()?;
        let outer = self.eval.enter(&procedure.definition.parameters, values);
        self.depth += 1;
        match step_name {
            Some(step_name) => match self.intention(procedure, step_name)? {
                Some(position) => into.plan.steps.push(position),
                None => into.is_impossible = true,
            },
            None => self.statements(&procedure.definition.body, into)?,
        }
        self.depth -= 1;
        self.eval.leave(outer);
        Ok(())
    }

    /// The position of a procedure's intention, for the arguments that are bound.
    fn intention(&mut self, procedure: &'a Procedure, name: String) -> Evaluated<Option<usize>> {
        if let Some(&known) = self.positions.get(&name) {
            return Ok(known);
        }
        let mut outcome = Expansion::default();
        let actions = self.actions(&procedure.definition.body, &mut outcome)?;
        let text = procedure.text.as_ref().map_or(Ok(String::new()), |text| self.eval.fill(text))?;
        Ok(self.enter(Intention { name, text, actions }, &outcome))
    }

    /// Adds an intention and gives its position, unless its expansion has found it impossible.
    pub(super) fn enter(&mut self, intention: Intention, outcome: &Expansion) -> Option<usize> {
        let position = (!outcome.is_impossible).then_some(self.intentions.len());
        self.positions.insert(intention.name.clone(), position);
        if position.is_some() {
            self.intentions.push(intention);
        }
        position
    }

    /// A procedure's name with its arguments, such as `set_route(1a)`.
    pub(super) fn applied(&self, name: &str, arguments: &[Value<'a>], place: Place) -> Evaluated<String> {
        let word = |value: &Value<'a>| match value {
            Value::Element(id) => Ok(self.model[*id].name.clone()),
            Value::Number(number) => Ok(number.to_string()),
            other => self.eval.mismatch("an element or a number, for a procedure with a text", other, place),
        };
        Ok(format!("{name}({})", arguments.iter().map(word).collect::<Evaluated<Vec<_>>>()?.join(", ")))
    }

    fn name_of(&mut self, call: &'a Call) -> Evaluated<String> {
        let elements: Vec<ElementId> =
            call.arguments.iter().map(|it| self.eval.element(it)).collect::<Evaluated<_>>()?;
        Ok(self.eval.globals.world.applied(&call.name.text, &elements))
    }

    /// None if the model lacks it: it was dropped, or the station's data makes its guard false.
    fn event(&mut self, call: &'a Call) -> Evaluated<Option<RuleId>> {
        match self.model.rule_named(&self.name_of(call)?) {
            Some(rule) if self.model[rule].by_controller => {
                Err(call.name.place.error(format!("{} is no event of the environment", call.name.text)))
            }
            rule => Ok(rule),
        }
    }

    /// None if the model lacks it, or if it is waived.
    fn instance(&mut self, call: &'a Call) -> Evaluated<Option<usize>> {
        let name = self.name_of(call)?;
        Ok(self.instances.get(name.as_str()).copied().filter(|&at| self.model.instances()[at].waived.is_none()))
    }
}

impl Expansion {
    fn add(&mut self, place: Place, action: Action) -> Evaluated<()> {
        let help = "move it into a procedure that has a text: each call of that is a step";
        let actions = self.actions.as_mut().ok_or_else(|| place.error("this stands outside any step").help(help))?;
        actions.push(action);
        Ok(())
    }
}
