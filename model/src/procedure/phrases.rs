//! Makes an intention of a scenario's step.

use tappet_station::Diagnostic;

use super::expand::Expansion;
use super::{Action, Intention, Planner};
use crate::Millis;
use crate::eval::{Evaluated, Value};
use crate::syntax::ast::{Phrase, PhraseBody};
use crate::vocabulary::Argument;

/// What a step has in the place of a parameter, in a phrase that stands for statements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// An element, or one of the parameter's words.
    Named(Argument),
    /// A time.
    Time(Millis),
}

/// The part that a step has in its scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    /// Set-up. What is expected later is watched and timed from its end.
    Given,
    /// The first of a row of actions. What is expected later is watched and timed from its start.
    When,
    /// A further action of that row. What is expected later is timed from its start.
    AndWhen,
    /// An expectation.
    Then,
}

impl<'a> Planner<'_, 'a> {
    /// The position of the intention for the phrase at a position, with an operand that fits each parameter. `text` is
    /// the step in words. None if it needs an event that the model lacks.
    pub fn phrase(
        &mut self,
        phrase: usize,
        keyword: Keyword,
        operands: &[Operand],
        text: &str,
    ) -> Result<Option<usize>, Diagnostic> {
        let (application, outer) = (self.application, self.eval.enter(&[], Vec::new()));
        self.is_checking = keyword == Keyword::Then;
        let position = self.step(&application.declarations.phrases[phrase], keyword, operands, text);
        self.is_checking = false;
        self.eval.leave(outer);
        position.map_err(|error| application.diagnose(error))
    }

    fn step(
        &mut self,
        phrase: &'a Phrase,
        keyword: Keyword,
        operands: &[Operand],
        text: &str,
    ) -> Evaluated<Option<usize>> {
        let (wording, mut values) = (&phrase.texts[0], Vec::new());
        for (parameter, operand) in phrase.parameters.iter().zip(operands) {
            let value = match *operand {
                Operand::Named(Argument::Element(element)) => Value::Element(element),
                Operand::Named(Argument::Word(at)) => self.eval.range(parameter)?[at].clone(),
                Operand::Time(time) => Value::Number(time.try_into().unwrap_or(i64::MAX)),
            };
            values.push(value.clone());
            self.eval.bind(&parameter.name, value);
        }
        let name = self.applied(&format!("{keyword:?} {}", wording.text), &values, wording.place)?;
        if let Some(&known) = self.positions.get(&name) {
            return Ok(known);
        }
        let statements = match (&phrase.body, keyword) {
            (PhraseBody::Performs(body), Keyword::Given | Keyword::When | Keyword::AndWhen)
            | (PhraseBody::Situation { arranges: Some(body), .. }, Keyword::Given)
            | (PhraseBody::Situation { checks: Some(body), .. }, Keyword::Then) => body,
            _ => return Err(wording.place.error("this phrase does not go with this keyword")),
        };
        let mut outcome = Expansion::default();
        let own = self.actions(statements, &mut outcome)?;
        let actions = match keyword {
            Keyword::Given => [own, vec![Action::Watch, Action::Stopwatch]].concat(),
            Keyword::When => [vec![Action::Watch, Action::Stopwatch], own].concat(),
            Keyword::AndWhen => [vec![Action::Stopwatch], own].concat(),
            Keyword::Then => own,
        };
        Ok(self.enter(Intention { name, text: text.to_owned(), actions }, &outcome))
    }
}
