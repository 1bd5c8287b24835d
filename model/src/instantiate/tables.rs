//! The objectives of decision tables. A rule of a table is tested only where the table decides: in a state in which
//! the guard that uses it would be otherwise if the table said otherwise.
//! Where rules overlap, one could hide that the device lacks another, so each is also tested where it applies alone.

use super::Builder;
use crate::eval::{Call, Evaluated, Watch};
use crate::logic::Formula;
use crate::syntax::ast::Expr;
use crate::{Instance, Ltl, Property, Scope};

impl<'a> Builder<'a> {
    /// A rule's guard. Each table that it uses gets an instance for each of its rules.
    pub(super) fn guard(&mut self, guard: &'a Expr) -> Evaluated<Formula> {
        let (formula, watch) = self.watched(guard, Watch::Note(Vec::new()));
        let formula = formula?;
        if let Watch::Note(calls) = watch {
            calls.iter().try_for_each(|call| self.test_each_rule(guard, call))?;
        }
        Ok(formula)
    }

    fn watched(&mut self, guard: &'a Expr, watch: Watch<'a>) -> (Evaluated<Formula>, Watch<'a>) {
        self.eval.watch = watch;
        (self.eval.condition(guard), std::mem::replace(&mut self.eval.watch, Watch::Off))
    }

    fn test_each_rule(&mut self, guard: &'a Expr, call: &Call<'a>) -> Evaluated<()> {
        let (yes, no) = match [true, false].map(|result| self.watched(guard, Watch::Force(call.clone(), result)).0) {
            [Ok(yes), Ok(no)] => (yes, no),
            // The station's data settles the table, and the rest of the guard has no meaning for these elements.
            _ if matches!(call.result, Formula::TRUE | Formula::FALSE) => return Ok(()),
            [Err(fault), _] | [_, Err(fault)] => return Err(fault),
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
            cases.extend((alone != case && alone != Formula::FALSE).then_some(self.eval.bounded(alone, guard.place)?));
            if case != Formula::FALSE {
                let name = self.name(&format!("{}.{}", self.declarations.requirements[requirement].id.text, rule.name));
                let property = Property { scope: Scope::Sometime, outer_cases: cases.clone(), cases, then: Ltl::TRUE };
                self.tabled.push(Instance {
                    requirement,
                    name,
                    elements: self.bound.clone(),
                    property,
                    waypoints: Vec::new(),
                    where_possible: true,
                    is_table_rule: true,
                });
            }
        }
        self.bound = outer;
        Ok(())
    }
}
