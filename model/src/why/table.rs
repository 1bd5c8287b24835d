//! Why a decision table has its result: the first rule that applies, and that rule's conditions.

use super::{Explainer, Explanation, Reason, Standing};
use crate::eval::Evaluated;
use crate::syntax::ast::{Definition, Expr, Kind, Table};

impl<'a> Explainer<'a> {
    pub fn table(&mut self, table: &'a Table) -> Evaluated<Vec<Reason>> {
        let id = &self.declarations.requirements[table.requirement].id.text;
        for (rule, situation) in table.rules.iter().zip(self.eval.situations(table)?) {
            if table.conditions.first().map_or(Ok(true), |first| self.holds_at(situation, self.now, first))? {
                let mut because = Vec::new();
                for (condition, _) in table.conditions.iter().zip(&rule.entries).filter(|(_, entry)| entry.is_some()) {
                    because.extend(self.reasons(condition)?);
                }
                let result = tappet_decisions::entry(Some(rule.allows));
                return Ok(vec![Reason::new(format!("rule {} of {id} says {result}", rule.name), because)]);
            }
        }
        Ok(Vec::new())
    }

    /// The explanation for a claim that names a decision table or one of its instances. Those are only situations for
    /// tests to bring about, so they are never false.
    pub fn named_table(&self, claim: &str) -> Option<Explanation> {
        let answer = |definition: &Definition<Expr>| {
            let Kind::Table(table) = &*definition.body.kind else { return None };
            let (id, name) = (&self.declarations.requirements[table.requirement].id.text, &definition.name.text);
            let rule = claim.strip_prefix(id)?.split(['(', '#']).next()?;
            let is_own = rule.is_empty() || table.rules.iter().any(|it| rule.strip_prefix('.') == Some(&it.name));
            let note = format!("it is a decision table, which cannot be false: ask what {name}(...) gives");
            is_own.then(|| Explanation::new(id, Standing::Holds, vec![Reason::new(note, Vec::new())]))
        };
        self.declarations.macros.iter().find_map(answer)
    }
}
