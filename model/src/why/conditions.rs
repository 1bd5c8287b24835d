//! Why a condition has its truth in one state: the parts that decide it, down to facts.

use super::{Explainer, MAX_WITNESSES, Reason, Standing};
use crate::eval::{Evaluated, Value};
use crate::logic::Formula;
use crate::syntax::ast::{Binder, Expr, Kind, Operator, Quantifier};

/// A condition's truth now.
#[derive(Clone, Copy)]
pub(super) struct Truth {
    pub holds: bool,
    /// The station's data alone decides it.
    pub fixed: bool,
}

impl<'a> Explainer<'a> {
    pub fn holds_at(&self, formula: Formula, at: usize, expr: &Expr) -> Evaluated<bool> {
        match (formula, self.run.get(at)) {
            (Formula::TRUE | Formula::FALSE, _) => Ok(formula == Formula::TRUE),
            (_, Some((_, state))) => Ok(self.eval.logic.holds(formula, state)),
            (_, None) => Err(expr.place.error("this depends on the state, and not on the station's data alone")),
        }
    }

    pub fn truth(&mut self, expr: &'a Expr) -> Evaluated<Truth> {
        // Evaluate a leading `all` for one member at a time, so that a large station does not reach the limit on the
        // work for one expression.
        if let Kind::Quantified(Quantifier::All, binder, body) = &*expr.kind {
            let mut whole = Truth { holds: true, fixed: true };
            for member in self.eval.range(binder)?.iter() {
                let part = self.with(binder, member, |this| this.whole_truth(body))?;
                whole = Truth { holds: whole.holds && part.holds, fixed: whole.fixed && part.fixed };
            }
            return Ok(whole);
        }
        self.whole_truth(expr)
    }

    fn whole_truth(&mut self, expr: &'a Expr) -> Evaluated<Truth> {
        let formula = self.eval.condition(expr)?;
        let fixed = matches!(formula, Formula::TRUE | Formula::FALSE);
        Ok(Truth { holds: self.holds_at(formula, self.now, expr)?, fixed })
    }

    pub fn standing(&mut self, expr: &'a Expr) -> Evaluated<Standing> {
        Ok(if self.truth(expr)?.holds { Standing::Holds } else { Standing::False })
    }

    pub fn with<T>(&mut self, binder: &'a Binder, member: &Value<'a>, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.eval.bind(&binder.name, member.clone());
        let result = inner(self);
        self.eval.unbind();
        result
    }

    /// The reasons for a condition, without the line that would only restate it.
    pub fn reasons_without_restating(&mut self, expr: &'a Expr) -> Evaluated<Vec<Reason>> {
        let mut reasons = self.reasons(expr)?;
        let is_call = matches!(*expr.kind, Kind::Call(..));
        Ok(if is_call && !reasons[0].because.is_empty() { reasons.swap_remove(0).because } else { reasons })
    }

    pub fn reasons(&mut self, expr: &'a Expr) -> Evaluated<Vec<Reason>> {
        let truth = self.truth(expr)?;
        let because = match &*expr.kind {
            Kind::Not(inner) => return self.reasons(inner),
            Kind::Binary(operator @ (Operator::And | Operator::Or | Operator::Implies | Operator::Xor), a, b) => {
                return self.connective(*operator, [a, b], truth);
            }
            Kind::Table(table) => return self.table(table),
            Kind::Let(name, value, body) => {
                let value = self.eval.value(value)?;
                self.eval.bind(name, value);
                let reasons = self.reasons(body);
                self.eval.unbind();
                return reasons;
            }
            Kind::If(condition, then, otherwise) => {
                let choice = self.truth(condition)?;
                let first = if choice.fixed && !truth.fixed { Vec::new() } else { self.reasons(condition)? };
                return Ok([first, self.reasons(if choice.holds { then } else { otherwise })?].concat());
            }
            Kind::Quantified(quantifier, binder, body) => {
                let because = self.quantified(*quantifier, binder, body, truth)?;
                if *quantifier == Quantifier::All && !truth.holds {
                    return Ok(because);
                }
                because
            }
            Kind::Binary(Operator::Equal, variable, value)
                if let Some(fact) = self.plain_fact(variable, value, truth) =>
            {
                return Ok(vec![Reason::new(fact, Vec::new())]);
            }
            Kind::Call(name, arguments) => self.definition(&name.text, arguments)?,
            Kind::Name(name) if self.eval.local(name).is_none() => self.definition(name, &[])?,
            _ => Vec::new(),
        };
        let mut statement = format!("{} is {}", self.quote(expr), truth.holds);
        if because.is_empty() {
            let facts = self.facts(expr)?;
            statement += &if facts.is_empty() { String::new() } else { format!(": {}", facts.join(", ")) };
        }
        Ok(vec![Reason::new(statement, because)])
    }

    /// Uses one of the budget for definitions and witnesses, and says whether there is more.
    fn may_follow(&mut self) -> bool {
        self.budget = self.budget.saturating_sub(1);
        self.budget > 0
    }

    fn definition(&mut self, name: &'a str, arguments: &'a [Expr]) -> Evaluated<Vec<Reason>> {
        let name = if let Some(&Value::Macro(passed)) = self.eval.local(name) { passed } else { name };
        let definition = self.eval.globals.macros.get(&(name, arguments.len())).copied();
        let Some(definition) = definition.filter(|_| self.may_follow()) else { return Ok(Vec::new()) };
        let arguments = self.eval.values(arguments)?;
        let outer = self.eval.enter(&definition.parameters, arguments);
        let reasons = self.reasons(&definition.body);
        self.eval.leave(outer);
        reasons
    }

    fn connective(&mut self, operator: Operator, parts: [&'a Expr; 2], whole: Truth) -> Evaluated<Vec<Reason>> {
        // For each operand, the truth value with which it decides the whole by itself.
        let settling = match operator {
            Operator::And => [Some(false); 2],
            Operator::Or => [Some(true); 2],
            Operator::Implies => [Some(false), Some(true)],
            _ => [None; 2],
        };
        let one_is_enough = operator != Operator::Xor && whole.holds != (operator == Operator::And);
        let mut reasons = Vec::new();
        for (part, settling) in parts.into_iter().zip(settling) {
            let truth = self.truth(part)?;
            let settles = Some(truth.holds) == settling;
            if settles || !one_is_enough && (whole.fixed || !truth.fixed) {
                reasons.extend(self.reasons(part)?);
            }
            // Skip the second operand if the station's data has decided the whole, since it may then have no value; or
            // if the whole holds, since one reason is enough.
            if settles && (truth.fixed || whole.holds) {
                break;
            }
        }
        Ok(reasons)
    }

    fn quantified(
        &mut self,
        how: Quantifier,
        binder: &'a Binder,
        body: &'a Expr,
        whole: Truth,
    ) -> Evaluated<Vec<Reason>> {
        let range = self.eval.range(binder)?;
        let (mut witnesses, mut candidates) = (Vec::new(), Vec::new());
        for member in range.iter() {
            let truth = self.with(binder, member, |this| this.whole_truth(body))?;
            if truth.holds != (how == Quantifier::All) {
                witnesses.push(member);
            } else if !truth.fixed
                || whole.fixed && self.with(binder, member, |this| this.first_conjunct_holds(body))?
            {
                candidates.push(member);
            }
        }
        if witnesses.is_empty() && (how == Quantifier::All || candidates.is_empty()) {
            let verdict = if how == Quantifier::All { "each" } else { "none" };
            let statement = match range.len() {
                0 => format!("{} is empty", self.quote(&binder.range)),
                _ => format!("it is so for {verdict} of {}", self.show_all(&range)),
            };
            return Ok(vec![Reason::new(statement, Vec::new())]);
        }
        if how == Quantifier::Some {
            witnesses.truncate(1);
        }
        let shown = if witnesses.is_empty() { candidates } else { witnesses };
        let mut reasons = Vec::new();
        for (index, member) in shown.iter().enumerate() {
            if index == MAX_WITNESSES || !self.may_follow() {
                let rest: Vec<Value> = shown[index..].iter().map(|&it| it.clone()).collect();
                reasons.push(Reason::new(format!("and for {} in {}", binder.name.text, self.show_all(&rest)), vec![]));
                break;
            }
            let binding =
                format!("for {} = {}", binder.name.text, self.show(member).unwrap_or_else(|| "...".to_owned()));
            let mut because = self.with(binder, member, |this| this.reasons(body))?;
            reasons.push(match (&*body.kind, &because[..]) {
                (Kind::Quantified(..), [only]) if let Some(inner) = only.statement.strip_prefix("for ") => {
                    Reason::new(format!("{binding}, {inner}"), because.swap_remove(0).because)
                }
                _ => Reason::new(binding, because),
            });
        }
        Ok(reasons)
    }

    /// Whether the body is a conjunction whose first part holds. This picks the near misses that are worth showing for
    /// a false `exists`: in `exists r : Route :- src(r) = s and ...`, the routes from `s`.
    fn first_conjunct_holds(&mut self, mut body: &'a Expr) -> Evaluated<bool> {
        let whole = body;
        while let Kind::Binary(Operator::And, first, _) = &*body.kind {
            body = first;
        }
        Ok(!std::ptr::eq(whole, body) && self.whole_truth(body)?.holds)
    }
}
