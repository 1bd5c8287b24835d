//! The rules that a decision's own text gives for a result. Where they are few, they are a far better start for a cover
//! than the paths of its diagram.

use crate::cover::overlap;
use crate::{Decision, Entries, Expr};

/// The most entries that expanding a formula into disjunctive normal form may make.
const MAX_WORK: usize = 4_000_000;

impl Decision {
    /// Rules that together have just the situations with this result, unless that takes more than `limit`.
    /// Each has `width` entries, of which the decision's own conditions are the first.
    pub(crate) fn terms(&self, result: bool, width: usize, limit: usize) -> Option<Vec<Entries>> {
        match self {
            Self::Formula(formula) => Expansion { width, limit, work_left: MAX_WORK }.terms(&formula.expr, result),
            Self::Table(table) => {
                let rules: Vec<_> = table.rules.iter().filter(|rule| rule.allows == result).collect();
                let widened = |entries: &Entries| (0..width).map(|at| *entries.get(at)?).collect();
                let will_do = rules.len() <= limit && rules.iter().all(|rule| !rule.is_else);
                will_do.then(|| rules.iter().map(|rule| widened(&rule.entries)).collect())
            }
        }
    }
}

struct Expansion {
    width: usize,
    limit: usize,
    work_left: usize,
}

impl Expansion {
    fn terms(&mut self, expr: &Expr, result: bool) -> Option<Vec<Entries>> {
        self.work_left = self.work_left.checked_sub(self.width + 1)?;
        let terms = match (expr, result) {
            (Expr::Condition(own), _) => vec![(0..self.width).map(|at| (at == *own).then_some(result)).collect()],
            (Expr::Not(inner), _) => self.terms(inner, !result)?,
            (Expr::All(parts), true) | (Expr::Any(parts), false) => {
                self.product(parts.iter().map(|it| (it, result)))?
            }
            (Expr::All(parts) | Expr::Any(parts), _) => {
                parts.iter().map(|part| self.terms(part, result)).collect::<Option<Vec<_>>>()?.concat()
            }
            (Expr::Same(parts), _) => {
                let mut with = |first: bool| self.product([(&parts[0], first), (&parts[1], first == result)]);
                [with(true)?, with(false)?].concat()
            }
        };
        (terms.len() <= self.limit).then_some(terms)
    }

    fn product<'a>(&mut self, factors: impl IntoIterator<Item = (&'a Expr, bool)>) -> Option<Vec<Entries>> {
        factors.into_iter().try_fold(vec![vec![None; self.width]], |so_far, (factor, result)| {
            let terms = self.terms(factor, result)?;
            self.work_left = self.work_left.checked_sub(so_far.len() * terms.len() * (self.width + 1))?;
            let pairs = so_far.iter().flat_map(|a| terms.iter().map(move |b| (a, b))).filter(|(a, b)| overlap(a, b));
            let product: Vec<Entries> = pairs.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a.or(*b)).collect()).collect();
            (product.len() <= self.limit).then_some(product)
        })
    }
}
