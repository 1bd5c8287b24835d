//! The static checks of the vocabulary.

use super::{Checker, UNKNOWN};
use crate::eval::station::{ELEMENT, NUMBER};
use crate::syntax::ast::{Binder, Events, Kind, Phrase, PhraseBody, Relation};

impl<'a> Checker<'a> {
    pub(super) fn vocabulary(&mut self) {
        let (declarations, labels) = (self.declarations, self.labels());
        self.events(&declarations.answers, &labels);
        for phrase in &declarations.phrases {
            let has_statements = self.suits_the_application(phrase);
            for parameter in &phrase.parameters {
                if has_statements && parameter.is_time() {
                    self.locals.push((&parameter.name.text, NUMBER));
                } else {
                    self.parameter(parameter);
                    self.bind(std::slice::from_ref(parameter));
                }
            }
            match &phrase.body {
                PhraseBody::Chooses(binder, filter) => {
                    self.over(binder, |it| filter.iter().for_each(|x| it.condition(x)))
                }
                PhraseBody::Means(condition) | PhraseBody::Keeps(condition) => self.condition(condition),
                PhraseBody::Does { prepares, events, until, delays } => {
                    prepares.iter().chain(until).for_each(|condition| self.condition(condition));
                    [events, delays].into_iter().for_each(|events| self.events(events, &labels));
                }
                PhraseBody::Performs(body) => self.statements(body, &labels),
                PhraseBody::Situation { arranges, checks } => {
                    arranges.iter().chain(checks).for_each(|body| self.statements(body, &labels));
                }
            }
            self.locals.clear();
        }
    }

    /// Reports a phrase that is for the other way of judging. Returns whether it stands for statements.
    fn suits_the_application(&mut self, phrase: &Phrase) -> bool {
        let has_principles = self.declarations.has_principles();
        let has_statements = matches!(phrase.body, PhraseBody::Performs(_) | PhraseBody::Situation { .. });
        if has_statements != has_principles && !matches!(phrase.body, PhraseBody::Chooses(..)) {
            let (message, help) = if has_principles {
                (
                    "this phrase needs a search, and an application with principles has none",
                    "`performs`, `arranges` or `checks`",
                )
            } else {
                (
                    "this phrase stands for statements, which need an application with principles",
                    "`means`, `keeps` or `does`",
                )
            };
            self.errors.push(phrase.texts[0].place.error(message).help(format!("write it with {help}")));
        }
        has_statements
    }

    /// The labels of all rules.
    pub(super) fn labels(&self) -> Vec<&'a str> {
        let bodies = self.declarations.modules.iter().map(|module| &module.body);
        let parts = bodies.chain(self.declarations.relations.iter().map(|(_, it)| it)).flat_map(crate::usage::parts);
        parts.filter_map(|part| if let Relation::Rule { name, .. } = part { Some(&*name.text) } else { None }).collect()
    }

    /// Reports a phrase's parameter unless it ranges over a kind of element or over named values, since a Gherkin step
    /// can name nothing else.
    fn parameter(&mut self, Binder { range, .. }: &'a Binder) {
        let is_value = |kind: &Kind| matches!(kind, Kind::Name(name) if self.globals.constants.contains_key(&**name));
        match &*range.kind {
            Kind::Name(name) if self.kinds_named(name).is_some() => {}
            Kind::Set(members) if !members.is_empty() && members.iter().all(|it| is_value(&it.kind)) => {}
            _ => self.errors.push(
                (range.place.error("a phrase's parameter is a kind of element, or a set of named values"))
                    .help("as in `r : Route`, or `aspect in {stop, proceed}`"),
            ),
        }
    }

    fn events(&mut self, events: &'a [Events], labels: &[&str]) {
        for Events { label, elements, condition } in events {
            if !labels.contains(&label.text.as_str()) {
                self.unknown("rule", label, labels.to_vec());
            }
            let outer = self.locals.len();
            for name in elements {
                match self.local(&name.text) {
                    Some(kinds) if kinds & ELEMENT == 0 => {
                        self.errors.push(name.place.error(format!("{} is a value, not an element", name.text)));
                    }
                    Some(_) => {}
                    None => self.locals.push((&name.text, UNKNOWN)),
                }
            }
            condition.iter().for_each(|condition| self.condition(condition));
            self.locals.truncate(outer);
        }
    }
}
