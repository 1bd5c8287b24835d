//! Expands the requirements into instances, each as a trigger and what must follow it.

use super::cases::distinct;
use super::{Builder, Pairs};
use crate::eval::station::ROUTE;
use crate::eval::{Evaluated, Value};
use crate::logic::Formula;
use crate::syntax::ast::{Binder, Clause, Expr, Kind, Operator, Temporal};
use crate::{ElementId, Instance, Ltl, Property, Role, Scope};

struct Expansion<'a> {
    requirement: usize,
    clause: &'a Clause,
    label: String,
}

impl<'a> Builder<'a> {
    /// The instances, and how many pairs of routes were left out of them.
    pub(super) fn instances(&mut self) -> Evaluated<(Vec<Instance>, usize)> {
        let world = &self.eval.globals.world;
        let near = (world.pairs == Pairs::Near).then(|| world.near_routes());
        let routes = world.station.routes().len();
        let left_out = near.as_ref().map_or(0, |near| (routes * routes - near.iter().map(Vec::len).sum::<usize>()) / 2);
        let mut instances = Vec::new();
        for (index, requirement) in self.declarations.requirements.iter().enumerate() {
            for clause in requirement.clauses.iter().filter(|_| requirement.principle.is_none()) {
                let expansion = Expansion { requirement: index, clause, label: clause.name(&requirement.id) };
                self.expand(&expansion, &clause.binders, near.as_deref(), &mut instances)?;
            }
        }
        instances.append(&mut self.table_instances);
        instances.sort_by_key(|instance| instance.requirement);
        Ok((instances, left_out))
    }

    /// Adds a clause's instances, one for each way to bind `binders`. With `--pairs near`, `near` lists the routes near
    /// each route, and a second route ranges only over those.
    fn expand(
        &mut self,
        expansion: &Expansion<'a>,
        binders: &'a [Binder],
        near: Option<&[Vec<ElementId>]>,
        into: &mut Vec<Instance>,
    ) -> Evaluated<()> {
        let Some((binder, inner)) = binders.split_first() else {
            for property in self.properties(&expansion.clause.formula)? {
                let waypoints =
                    expansion.clause.waypoints.iter().map(|it| self.eval.condition(it)).collect::<Evaluated<_>>()?;
                let (name, elements) = (self.name(&expansion.label), self.bound.clone());
                let (requirement, where_possible) = (expansion.requirement, expansion.clause.where_possible);
                into.push(Instance {
                    requirement,
                    name,
                    elements,
                    property,
                    waypoints,
                    where_possible,
                    is_table_rule: false,
                    wording: None,
                    waived: None,
                });
            }
            return Ok(());
        };
        let world = &self.eval.globals.world;
        let is_route = |id: &&ElementId| world.kind(**id) == ROUTE;
        let near_first = near.zip(self.bound.iter().find(is_route)).map(|(near, route)| &near[route.index()]);
        let range = match (self.eval.value(&binder.range)?, near_first) {
            (Value::Kind(ROUTE), Some(near)) => near.iter().map(|&id| Value::Element(id)).collect(),
            (range, _) => self.eval.members(&range, binder.range.place)?.to_vec(),
        };
        let far = |it: &Value| matches!((it, near_first), (Value::Element(id), Some(near)) if is_route(&id) && near.binary_search(id).is_err());
        let range: Vec<Value> = range.into_iter().filter(|value| !far(value)).collect();
        self.each(binder, &range, |builder| builder.expand(expansion, inner, near, into))
    }

    /// The properties that a formula states. There are none if the station's data makes a guard before it false.
    fn properties(&mut self, formula: &'a Temporal) -> Evaluated<Vec<Property>> {
        let (scope, outer_cases, then) = match formula {
            Temporal::And(guard, rest) | Temporal::Implies(guard, rest)
                if let Some(holds) = self.static_truth(guard)? =>
            {
                return if holds { self.properties(rest) } else { Ok(Vec::new()) };
            }
            Temporal::And(_, guard) if self.static_truth(guard)? == Some(false) => return Ok(Vec::new()),
            Temporal::And(first, second) => return Ok([self.properties(first)?, self.properties(second)?].concat()),
            Temporal::Always(inner) if matches!(**inner, Temporal::Eventually(_)) => return self.properties(inner),
            Temporal::Eventually(inner) => {
                let (now, later) = self.ltl(inner)?.split();
                (Scope::Sometime, vec![now], later)
            }
            Temporal::Always(inner) => {
                let (premise, then) = match &**inner {
                    Temporal::State(expr) if let Kind::Binary(Operator::Implies, premise, then) = &*expr.kind => {
                        (self.outer_cases(premise)?, Err(then))
                    }
                    Temporal::Implies(premise, then) if let Some(cases) = self.outer_temporal_cases(premise)? => {
                        (cases, Ok(&**then))
                    }
                    whole => (vec![Formula::TRUE], Ok(whole)),
                };
                if premise.is_empty() {
                    return Ok(Vec::new());
                }
                let then = match then {
                    Ok(formula) => self.ltl(formula)?,
                    Err(expr) => Ltl::State(self.eval.condition(expr)?),
                };
                (Scope::Always, premise, then)
            }
            _ => (Scope::Initially, vec![Formula::TRUE], self.ltl(formula)?),
        };
        if outer_cases == [Formula::TRUE] && then == Ltl::TRUE {
            return Ok(Vec::new());
        }
        let cases = match formula {
            Temporal::Always(inner) => self.cases(inner, &then)?,
            _ => Vec::new(),
        };
        let cases = if cases.is_empty() { outer_cases.clone() } else { cases };
        Ok(vec![Property { scope, cases, outer_cases, then }])
    }

    /// The objectives of `G implication`. The stricter forms of its cases are added only if it reads an output: they
    /// are there to catch a device that ignores an alternative, and no device can break an instance that reads none.
    fn cases(&mut self, implication: &'a Temporal, response: &Ltl) -> Evaluated<Vec<Formula>> {
        let premise = self.premises(implication)?;
        let (cases, logic) = (premise.cases(), &mut self.eval.logic);
        let mut read = cases.iter().copied().chain(response.states()).flat_map(|formula| logic.support(formula));
        if read.any(|variable| self.variables[variable.index()].role == Role::Output) {
            Ok(premise.cases_and_lone_cases(logic, response))
        } else {
            Ok(cases)
        }
    }

    /// The truth of a guard, if the station's data decides it.
    fn static_truth(&mut self, guard: &'a Temporal) -> Evaluated<Option<bool>> {
        let Temporal::State(expr) = guard else { return Ok(None) };
        let formula = self.eval.condition(expr)?;
        Ok(matches!(formula, Formula::TRUE | Formula::FALSE).then_some(formula == Formula::TRUE))
    }

    /// The alternatives at the top of a premise that speaks of one state.
    fn outer_temporal_cases(&mut self, premise: &'a Temporal) -> Evaluated<Option<Vec<Formula>>> {
        Ok(match premise {
            Temporal::State(expr) => Some(self.outer_cases(expr)?),
            Temporal::Or(a, b) => {
                self.outer_temporal_cases(a)?.zip(self.outer_temporal_cases(b)?).map(|(a, b)| distinct([a, b].concat()))
            }
            _ if let Ltl::State(formula) = self.ltl(premise)? => Some(self.disjuncts(formula)),
            _ => None,
        })
    }

    /// The alternatives at the top of a premise. The `or`s of the source text are split first, because the formula
    /// merges `x = a or x = b` into one leaf.
    fn outer_cases(&mut self, premise: &'a Expr) -> Evaluated<Vec<Formula>> {
        match (self.eval.condition(premise)?, &*premise.kind) {
            (whole, Kind::Binary(Operator::Or, a, b)) if whole != Formula::TRUE => {
                Ok(distinct([self.outer_cases(a)?, self.outer_cases(b)?].concat()))
            }
            (whole, _) => Ok(self.disjuncts(whole)),
        }
    }

    fn disjuncts(&self, formula: Formula) -> Vec<Formula> {
        self.eval.logic.conjuncts(!formula).into_iter().map(|part| !part).collect()
    }

    pub(super) fn ltl(&mut self, formula: &'a Temporal) -> Evaluated<Ltl> {
        Ok(match formula {
            Temporal::State(expr) => Ltl::State(self.eval.condition(expr)?),
            Temporal::Not(inner) => self.ltl(inner)?.negated(),
            Temporal::Always(inner) => Ltl::Release(Box::new((Ltl::FALSE, self.ltl(inner)?))),
            Temporal::Eventually(inner) => Ltl::Until(Box::new((Ltl::TRUE, self.ltl(inner)?))),
            Temporal::Next(inner) => Ltl::Next(Box::new(self.ltl(inner)?)),
            Temporal::Until(a, b) => Ltl::Until(Box::new((self.ltl(a)?, self.ltl(b)?))),
            Temporal::And(a, b) => match self.ltl(a)? {
                Ltl::FALSE => Ltl::FALSE,
                a => a.and(self.ltl(b)?, &mut self.eval.logic),
            },
            Temporal::Or(a, b) | Temporal::Implies(a, b) => {
                let a = self.ltl(a)?;
                match if matches!(formula, Temporal::Or(..)) { a } else { a.negated() } {
                    Ltl::TRUE => Ltl::TRUE,
                    a => a.or(self.ltl(b)?, &mut self.eval.logic),
                }
            }
        })
    }
}
