//! The objectives of decision tables.
//!
//! A table's rule is tested only in states in which the table decides the guard that uses it: the guard would change if
//! the table gave the other result. Where rules overlap, one could hide that the device lacks another, so each is also
//! tested where it alone applies.

use super::Builder;
use crate::eval::{Evaluated, TableCall, TableMode};
use crate::logic::Formula;
use crate::syntax::ast::Expr;
use crate::{Instance, Ltl, Property, Scope};

impl<'a> Builder<'a> {
    /// Evaluates a rule's guard, and adds a requirement instance for each rule of each decision table that the guard
    /// uses.
    pub(super) fn guard(&mut self, guard: &'a Expr) -> Evaluated<Formula> {
        let (formula, table_mode) = self.guard_in_mode(guard, TableMode::Collect(Vec::new()));
        let formula = formula?;
        if let TableMode::Collect(calls) = table_mode {
            calls.iter().try_for_each(|call| self.test_each_rule(guard, call))?;
        }
        Ok(formula)
    }

    fn guard_in_mode(&mut self, guard: &'a Expr, table_mode: TableMode<'a>) -> (Evaluated<Formula>, TableMode<'a>) {
        self.eval.table_mode = table_mode;
        (self.eval.condition(guard), std::mem::replace(&mut self.eval.table_mode, TableMode::Off))
    }

    fn test_each_rule(&mut self, guard: &'a Expr, call: &TableCall<'a>) -> Evaluated<()> {
        let (yes, no) =
            match [true, false].map(|result| self.guard_in_mode(guard, TableMode::Force(call.clone(), result)).0) {
                [Ok(yes), Ok(no)] => (yes, no),
                // The station's data settles the table, and the rest of the guard has no meaning for these elements.
                _ if matches!(call.result, Formula::TRUE | Formula::FALSE) => return Ok(()),
                [Err(error), _] | [_, Err(error)] => return Err(error),
            };
        let logic = &mut self.eval.logic;
        let either = [logic.all([yes, !no]), logic.all([!yes, no])];
        let decides = logic.any(either);
        let requirement = call.table.requirement;
        let mut elements = self.bound.clone();
        elements.extend(call.elements.iter().filter(|it| !self.bound.contains(it)));
        let outer = std::mem::replace(&mut self.bound, elements);
        for (rule, &situation) in call.table.rules.iter().zip(&call.situations) {
            let case = self.eval.logic.all([decides, situation]);
            let others = call
                .table
                .rules
                .iter()
                .zip(&call.situations)
                .filter(|(it, _)| it.name != rule.name && it.overlaps(rule));
            let alone = self.eval.logic.all([case].into_iter().chain(others.map(|(_, &other)| !other)));
            let mut cases = vec![self.eval.bounded(case, guard.place)?];
            let alone = self.eval.bounded(alone, guard.place)?;
            if alone != case && alone != Formula::FALSE {
                cases.push(alone);
            }
            if case != Formula::FALSE {
                let name = self.name(&format!("{}.{}", self.declarations.requirements[requirement].id.text, rule.name));
                let property = Property { scope: Scope::Sometime, outer_cases: cases.clone(), cases, then: Ltl::TRUE };
                self.table_instances.push(Instance {
                    requirement,
                    name,
                    elements: self.bound.clone(),
                    property,
                    waypoints: Vec::new(),
                    where_possible: true,
                    is_table_rule: true,
                    wording: None,
                    waived: None,
                });
            }
        }
        self.bound = outer;
        Ok(())
    }
}
