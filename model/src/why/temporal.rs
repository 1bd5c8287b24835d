//! How a temporal formula stands on a run that may yet go on, and why.

use super::{Explainer, Reason, Standing};
use crate::eval::Evaluated;
use crate::syntax::ast::Temporal;

/// The truth of a formula on a run that may go on. `False` and `True` are final. `Waiting` means that something is
/// still awaited, as by `F`. `SoFar` means that nothing has broken it yet, as for `G`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RunTruth {
    False,
    Waiting,
    SoFar,
    True,
}

impl std::ops::Not for RunTruth {
    type Output = Self;

    fn not(self) -> Self {
        [Self::True, Self::SoFar, Self::Waiting, Self::False][self as usize]
    }
}

impl<'a> Explainer<'a> {
    /// How the formula stands on the whole run.
    pub fn standing_on_run(&mut self, formula: &'a Temporal) -> Evaluated<Standing> {
        Ok(match self.truths(formula)?[0] {
            RunTruth::False => Standing::False,
            RunTruth::Waiting => Standing::Waiting,
            RunTruth::SoFar | RunTruth::True => Standing::Holds,
        })
    }

    /// For each state of the run, the truth of the formula on the run from that state on.
    fn truths(&mut self, formula: &'a Temporal) -> Evaluated<Vec<RunTruth>> {
        let length = self.run.len().max(1);
        let until = |a: &[RunTruth], mut b: Vec<RunTruth>| {
            let mut later = RunTruth::Waiting;
            for at in (0..length).rev() {
                later = b[at].max(a[at].min(later));
                b[at] = later;
            }
            b
        };
        let negated = |truths: Vec<RunTruth>| truths.into_iter().map(|it| !it).collect::<Vec<_>>();
        Ok(match formula {
            Temporal::State(expr) => {
                let condition = self.eval.condition(expr)?;
                let truth = |at| Ok(if self.holds_at(condition, at, expr)? { RunTruth::True } else { RunTruth::False });
                (0..length).map(truth).collect::<Evaluated<_>>()?
            }
            Temporal::Not(a) => negated(self.truths(a)?),
            Temporal::Next(a) => self.truths(a)?.into_iter().skip(1).chain([RunTruth::Waiting]).collect(),
            Temporal::Eventually(a) => until(&vec![RunTruth::True; length], self.truths(a)?),
            Temporal::Always(a) => negated(until(&vec![RunTruth::True; length], negated(self.truths(a)?))),
            Temporal::Until(a, b) => until(&self.truths(a)?, self.truths(b)?),
            Temporal::And(a, b) | Temporal::Or(a, b) | Temporal::Implies(a, b) => {
                let first = self.truths(a)?;
                let first = if matches!(formula, Temporal::Implies(..)) { negated(first) } else { first };
                let is_and = matches!(formula, Temporal::And(..));
                // If the first operand decides the whole in every state, the second may have no value, so it is not
                // evaluated.
                if first.iter().all(|&it| it == if is_and { RunTruth::False } else { RunTruth::True }) {
                    return Ok(first);
                }
                first.into_iter().zip(self.truths(b)?).map(|(a, b)| if is_and { a.min(b) } else { a.max(b) }).collect()
            }
        })
    }

    /// Why the formula stands as it does from a state on.
    pub fn reasons_from(&mut self, formula: &'a Temporal, at: usize) -> Evaluated<Vec<Reason>> {
        let (truth, last) = (self.truths(formula)?[at], self.run.len().saturating_sub(1));
        let awaited = |because| vec![Reason::new("this is yet to come", because)];
        Ok(match formula {
            Temporal::State(expr) => {
                self.now = at;
                let reasons = self.reasons(expr);
                self.now = last;
                if last == 0 { reasons? } else { vec![Reason::new(self.run[at].0, reasons?)] }
            }
            Temporal::Not(a) => self.reasons_from(a, at)?,
            Temporal::Next(_) if at == last => vec![Reason::new("the next state will settle it", Vec::new())],
            Temporal::Next(a) => self.reasons_from(a, at + 1)?,
            Temporal::Eventually(a) if truth == RunTruth::Waiting => awaited(self.reasons_from(a, last)?),
            Temporal::Always(a) if truth == RunTruth::SoFar => self.reasons_from(a, last)?,
            Temporal::Always(a) | Temporal::Eventually(a) => {
                let truths = self.truths(a)?;
                self.reasons_from(a, (at..last).find(|&it| truths[it] == truth).unwrap_or(last))?
            }
            Temporal::Until(_, b) if truth == RunTruth::Waiting => awaited(self.reasons_from(b, last)?),
            Temporal::Until(a, b) => {
                let truths = self.truths(if truth == RunTruth::False { a } else { b })?;
                let settled = (at..last).find(|&it| truths[it] == truth).unwrap_or(last);
                let broken = if truth == RunTruth::False { self.reasons_from(a, settled)? } else { Vec::new() };
                [broken, self.reasons_from(b, settled)?].concat()
            }
            Temporal::And(a, b) | Temporal::Or(a, b) | Temporal::Implies(a, b) => {
                let first = self.truths(a)?[at];
                let first = if matches!(formula, Temporal::Implies(..)) { !first } else { first };
                match (matches!(formula, Temporal::And(..)) == (truth < RunTruth::SoFar), first == truth) {
                    (true, true) => self.reasons_from(a, at)?,
                    (true, false) => self.reasons_from(b, at)?,
                    (false, _) => [self.reasons_from(a, at)?, self.reasons_from(b, at)?].concat(),
                }
            }
        })
    }
}
