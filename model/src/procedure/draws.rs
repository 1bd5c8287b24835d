//! The steps that random tests are drawn from.

use tappet_station::Diagnostic;

use super::expand::Expansion;
use super::{Action, Intention, Planner};
use crate::ElementId;
use crate::eval::{Evaluated, Value};
use crate::logic::Formula;
use crate::syntax::ast::{self, Binder};

const MAX_WEIGHT: i64 = 1_000_000;

/// A step that a random test may take. Its intention does nothing unless its guard holds, so it may stand anywhere in a
/// test, whatever a device has done until then.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// A position in [`Planner::intentions`].
    pub intention: usize,
    /// When it can be taken.
    pub guard: Formula,
    /// The position of its declaration.
    pub kind: usize,
    /// The relative odds of all steps of that declaration together.
    pub weight: u32,
    /// The elements that it is for.
    pub elements: Vec<ElementId>,
}

impl<'a> Planner<'_, 'a> {
    /// The steps of the application's `explore` declarations.
    pub fn draws(&mut self) -> Result<Vec<Draw>, Diagnostic> {
        let (application, mut all) = (self.application, Vec::new());
        for (kind, draw) in application.declarations.draws.iter().enumerate() {
            let weight = self.weight(draw);
            let expanded = weight.and_then(|weight| self.draw(draw, (kind, weight), &draw.binders, &mut all));
            expanded.map_err(|error| application.diagnose(error))?;
        }
        Ok(all)
    }

    fn weight(&mut self, draw: &'a ast::Draw) -> Evaluated<u32> {
        match self.eval.fixed_number(&draw.weight)? {
            weight @ 1..=MAX_WEIGHT => Ok(weight as u32),
            other => Err(draw.weight.place.error(format!("this is {other}, but a weight is from 1 to {MAX_WEIGHT}"))),
        }
    }

    fn draw(
        &mut self,
        draw: &'a ast::Draw,
        (kind, weight): (usize, u32),
        binders: &'a [Binder],
        into: &mut Vec<Draw>,
    ) -> Evaluated<()> {
        if let Some((binder, inner)) = binders.split_first() {
            return self.each(binder, |planner| planner.draw(draw, (kind, weight), inner, into));
        } else if !self.passes(draw.filter.as_ref())? {
            return Ok(());
        }
        let (guard, mut call) =
            (draw.guard.as_ref().map_or(Ok(Formula::TRUE), |it| self.condition(it))?, Expansion::default());
        self.call(&draw.call, &mut call)?;
        let Some(&plain) = call.plan.steps.first().filter(|_| guard != Formula::FALSE) else { return Ok(()) };
        let Intention { name, text, actions } = self.intentions[plain].clone();
        let name = format!("try {name}");
        if self.positions.contains_key(&name) {
            let error = draw.call.name.place.error(format!("the step \"{text}\" would be drawn in two ways"));
            return Err(error.help("pass each of the declaration's names to the procedure, and declare each call once"));
        }
        let actions = vec![Action::If { condition: guard, then: actions, otherwise: Vec::new() }];
        let element = |it: &Binder| match self.eval.local(&it.name.text) {
            Some(&Value::Element(element)) => Some(element),
            _ => None,
        };
        let elements = draw.binders.iter().filter_map(element).collect();
        if let Some(intention) = self.enter(Intention { name, text, actions }, &call) {
            into.push(Draw { intention, guard, kind, weight, elements });
        }
        Ok(())
    }
}
