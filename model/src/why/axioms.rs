//! A railway's own rules for station data: axioms, and the relations that they are stated in.

use tappet_station::{Diagnostic, Severity, Station, nearest};

use super::{Explainer, MAX_REASONS, Reason};
use crate::Application;
use crate::eval::{Evaluated, Value};
use crate::syntax::ast::{Binder, Expr};

const MAX_TUPLES: usize = 5_000_000;

impl Application {
    /// A finding, with its explanation, for each axiom that the station breaks. The errors are mistakes in the axioms.
    pub fn check_axioms(&self, station: &Station) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        if self.declarations.axioms.is_empty() {
            let error = Diagnostic::error(format!("{} has no axiom", self.sources()[0].name()));
            return Err(vec![error.help("state one as: axiom [name] all r : Route :- len path(r) > 1")]);
        }
        self.with_explainer(station, &[], None, |explainer, _| {
            let mut findings = Vec::new();
            for axiom in &explainer.declarations.axioms {
                if explainer.truth(&axiom.condition)?.holds {
                    continue;
                }
                explainer.budget = MAX_REASONS;
                let because = explainer.reasons(&axiom.condition)?;
                let text = axiom.text.as_ref().map_or_else(String::new, |text| format!(": {}", text.text));
                let error = axiom.name.place.error(format!("the station breaks axiom {}{text}", axiom.name.text));
                let finding = error.diagnose(explainer.sources).under_rule(&axiom.name.text, Severity::Error);
                findings.push(finding.because(because.iter().flat_map(Reason::lines)));
            }
            Ok(findings)
        })
    }

    /// The names of the axioms, in their order.
    pub fn axioms(&self) -> impl Iterator<Item = &str> {
        self.declarations.axioms.iter().map(|axiom| axiom.name.text.as_str())
    }

    /// The tuples that a defined relation holds of in a station, as ids and numbers, in the order of the station file.
    pub fn tuples(&self, station: &Station, relation: &str) -> Result<Vec<Vec<String>>, Vec<Diagnostic>> {
        let names = || self.declarations.signatures.iter().map(|(name, _)| name.text.as_str());
        if names().all(|name| name != relation) {
            let help = match (nearest(relation, names()), names().next()) {
                (Some(similar), _) => format!("did you mean `{similar}`?"),
                (None, Some(_)) => format!("the relations are {}", names().collect::<Vec<_>>().join(", ")),
                (None, None) => "define one as: relation def name(r : Route, s : Signal) = src(r) = s".to_owned(),
            };
            return Err(vec![Diagnostic::error(format!("there is no relation `{relation}`")).help(help)]);
        }
        self.with_explainer(station, &[], None, |explainer, _| {
            let mut tuples = Vec::new();
            for (name, ranges) in explainer.declarations.signatures.iter().filter(|(name, _)| name.text == relation) {
                let definition = explainer.eval.globals.macros[&(name.text.as_str(), ranges.len())];
                explainer.tuples(ranges, &definition.body, &mut Vec::new(), &mut tuples)?;
            }
            Ok(tuples)
        })
    }
}

impl<'a> Explainer<'a> {
    fn tuples(
        &mut self,
        ranges: &'a [Binder],
        body: &'a Expr,
        bound: &mut Vec<Value<'a>>,
        into: &mut Vec<Vec<String>>,
    ) -> Evaluated<()> {
        let Some((binder, inner)) = ranges.split_first() else {
            let word = |this: &Self, value: &Value| match value {
                Value::Element(id) => this.eval.globals.world.elements[id.index()].name.clone(),
                _ => this.show(value).unwrap_or_default(),
            };
            if self.truth(body)?.holds {
                into.push(bound.iter().map(|value| word(self, value)).collect());
            }
            return match into.len() > MAX_TUPLES {
                true => Err(body.place.error(format!("this relation has more than {MAX_TUPLES} tuples"))),
                false => Ok(()),
            };
        };
        for member in self.eval.range(binder)?.iter() {
            bound.push(member.clone());
            self.with(binder, member, |this| this.tuples(inner, body, bound, into))?;
            bound.pop();
        }
        Ok(())
    }
}
