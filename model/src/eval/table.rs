//! Evaluates a decision table, and lets a guard be evaluated as if one use of a table gave a certain result.

use super::{Evaluated, Evaluator, Value};
use crate::ElementId;
use crate::logic::Formula;
use crate::syntax::ast::Table;

/// A table, applied to some arguments.
#[derive(Clone)]
pub(crate) struct TableCall<'a> {
    pub table: &'a Table,
    /// Those of the arguments that are elements.
    pub elements: Vec<ElementId>,
    /// When each of its rules applies.
    pub situations: Vec<Formula>,
    pub result: Formula,
}

/// What the evaluator does at a call of a decision table, besides evaluating it.
pub(crate) enum TableMode<'a> {
    Off,
    /// Collects each distinct call.
    Collect(Vec<TableCall<'a>>),
    /// Makes this call give this result, whatever its rules say.
    Force(TableCall<'a>, bool),
}

impl PartialEq for TableCall<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.table, other.table)
            && (&self.elements, &self.situations) == (&other.elements, &other.situations)
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn table(&mut self, table: &'a Table) -> Evaluated<Value<'a>> {
        self.uses_of_modes += 1;
        let situations = self.situations(table)?;
        let result =
            self.logic.any(situations.iter().zip(&table.rules).filter(|(_, rule)| rule.allows).map(|(&it, _)| it));
        let element = |(_, value): &(&str, Value)| if let Value::Element(id) = value { Some(*id) } else { None };
        let call = TableCall {
            table,
            elements: self.locals[self.frame..].iter().filter_map(element).collect(),
            situations,
            result,
        };
        match &mut self.table_mode {
            TableMode::Force(forced, result) if *forced == call => return Ok(Formula::from(*result).into()),
            TableMode::Collect(calls) if !calls.contains(&call) => calls.push(call),
            _ => {}
        }
        Ok(result.into())
    }

    /// For each rule, the condition under which it applies. Once the station's data makes one of a rule's entries
    /// false, its later conditions are not evaluated, since they may have no meaning for these elements.
    pub fn situations(&mut self, table: &'a Table) -> Evaluated<Vec<Formula>> {
        let (mut truths, mut situations) = (vec![None; table.conditions.len()], Vec::new());
        for rule in &table.rules {
            let mut parts = Vec::new();
            for (at, wanted) in rule.entries.iter().enumerate().filter_map(|(at, entry)| Some((at, (*entry)?))) {
                let truth = match truths[at] {
                    Some(known) => known,
                    None => *truths[at].insert(self.condition(&table.conditions[at])?),
                };
                parts.push(if wanted { truth } else { !truth });
                if parts.last() == Some(&Formula::FALSE) {
                    break;
                }
            }
            self.work += rule.entries.len();
            self.total_work += rule.entries.len() as u64;
            situations.push(if rule.is_else { Formula::FALSE } else { self.logic.all(parts) });
        }
        if let Some(at) = table.rules.iter().position(|rule| rule.is_else) {
            situations[at] = !self.logic.any(situations.iter().copied());
        }
        Ok(situations)
    }
}
