//! How a temporal formula stands on a run that may yet go on, and why.

use super::{Inquiry, Reason, Standing};
use crate::eval::Evaluated;
use crate::syntax::ast::Temporal;

/// Between the two certainties lies what the rest of the run could still change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    False,
    Waiting,
    SoFar,
    True,
}

impl std::ops::Not for Level {
    type Output = Self;

    fn not(self) -> Self {
        [Self::True, Self::SoFar, Self::Waiting, Self::False][self as usize]
    }
}

impl<'a> Inquiry<'a> {
    /// How the formula stands on the whole run.
    pub fn standing_on_run(&mut self, formula: &'a Temporal) -> Evaluated<Standing> {
        Ok(match self.course(formula)?[0] {
            Level::False => Standing::False,
            Level::Waiting => Standing::Waiting,
            Level::SoFar | Level::True => Standing::Holds,
        })
    }

    /// The level of the formula from each state of the run on.
    fn course(&mut self, formula: &'a Temporal) -> Evaluated<Vec<Level>> {
        let length = self.run.len().max(1);
        let until = |a: &[Level], mut b: Vec<Level>| {
            let mut later = Level::Waiting;
            for at in (0..length).rev() {
                later = b[at].max(a[at].min(later));
                b[at] = later;
            }
            b
        };
        let negated = |levels: Vec<Level>| levels.into_iter().map(|it| !it).collect::<Vec<_>>();
        Ok(match formula {
            Temporal::State(expr) => {
                let condition = self.eval.condition(expr)?;
                let level = |at| Ok(if self.holds_at(condition, at, expr)? { Level::True } else { Level::False });
                (0..length).map(level).collect::<Evaluated<_>>()?
            }
            Temporal::Not(a) => negated(self.course(a)?),
            Temporal::Next(a) => self.course(a)?.into_iter().skip(1).chain([Level::Waiting]).collect(),
            Temporal::Eventually(a) => until(&vec![Level::True; length], self.course(a)?),
            Temporal::Always(a) => negated(until(&vec![Level::True; length], negated(self.course(a)?))),
            Temporal::Until(a, b) => until(&self.course(a)?, self.course(b)?),
            Temporal::And(a, b) | Temporal::Or(a, b) | Temporal::Implies(a, b) => {
                let first = self.course(a)?;
                let first = if matches!(formula, Temporal::Implies(..)) { negated(first) } else { first };
                let is_and = matches!(formula, Temporal::And(..));
                // What the first part has made irrelevant may have no value.
                if first.iter().all(|&it| it == if is_and { Level::False } else { Level::True }) {
                    return Ok(first);
                }
                first.into_iter().zip(self.course(b)?).map(|(a, b)| if is_and { a.min(b) } else { a.max(b) }).collect()
            }
        })
    }

    /// Why the formula stands as it does from a state on.
    pub fn reasons_from(&mut self, formula: &'a Temporal, at: usize) -> Evaluated<Vec<Reason>> {
        let (level, last) = (self.course(formula)?[at], self.run.len().saturating_sub(1));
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
            Temporal::Eventually(a) if level == Level::Waiting => awaited(self.reasons_from(a, last)?),
            Temporal::Always(a) if level == Level::SoFar => self.reasons_from(a, last)?,
            Temporal::Always(a) | Temporal::Eventually(a) => {
                let course = self.course(a)?;
                self.reasons_from(a, (at..last).find(|&it| course[it] == level).unwrap_or(last))?
            }
            Temporal::Until(_, b) if level == Level::Waiting => awaited(self.reasons_from(b, last)?),
            Temporal::Until(a, b) => {
                let course = self.course(if level == Level::False { a } else { b })?;
                let settled = (at..last).find(|&it| course[it] == level).unwrap_or(last);
                let broken = if level == Level::False { self.reasons_from(a, settled)? } else { Vec::new() };
                [broken, self.reasons_from(b, settled)?].concat()
            }
            Temporal::And(a, b) | Temporal::Or(a, b) | Temporal::Implies(a, b) => {
                let first = self.course(a)?[at];
                let first = if matches!(formula, Temporal::Implies(..)) { !first } else { first };
                match (matches!(formula, Temporal::And(..)) == (level < Level::SoFar), first == level) {
                    (true, true) => self.reasons_from(a, at)?,
                    (true, false) => self.reasons_from(b, at)?,
                    (false, _) => [self.reasons_from(a, at)?, self.reasons_from(b, at)?].concat(),
                }
            }
        })
    }
}
