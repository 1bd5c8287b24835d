//! The phrases that scenarios are written in, and what each means at a station.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use tappet_station::{Diagnostic, Station};

use crate::eval::{Evaluated, Evaluator, Globals, Value};
use crate::instantiate::variables;
use crate::logic::{Formula, Logic};
use crate::syntax::ast::{self, Binder, Events, Expr, Kind, PhraseBody};
use crate::{Application, ElementId, Model, Rule, RuleId, with_deep_stack};

/// The range of a parameter that is a time.
pub(crate) const TIME: &str = "Time";

/// A step that scenarios may use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Phrase {
    /// Its wordings. Each has a word `{name}` for each parameter.
    pub texts: Vec<String>,
    /// Each parameter's name, and what a step may put there. A new name comes last.
    pub parameters: Vec<(String, Slot)>,
    /// What it is for.
    pub usage: Usage,
    /// The file and line that declare it.
    pub origin: String,
    /// Whether it is a situation that a `Given` can bring about, but no `Then` can check.
    pub is_only_given: bool,
}

/// What a step may put in the place of a parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Slot {
    /// An element of this kind, such as `Route`, or [a time](Self::is_time).
    Element(String),
    /// One of these words.
    Word(Vec<String>),
    /// A name for what the step chooses.
    NewName,
}

impl Slot {
    /// Whether it takes a time, such as `120 seconds`. Only a phrase that stands for statements has one.
    pub fn is_time(&self) -> bool {
        matches!(self, Self::Element(kind) if kind == TIME)
    }
}

/// What a phrase is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    /// The scenario runs once for each of some elements.
    Choice,
    /// A condition at one moment.
    Situation,
    /// Something that the environment does.
    Action,
    /// A condition throughout the actions before it.
    Lasting,
}

/// What a step has in the place of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// An element.
    Element(ElementId),
    /// A position among the words of the parameter's [`Slot`].
    Word(usize),
}

/// A phrase with its arguments. The formulas are in the vocabulary's logic.
#[derive(Clone, Debug)]
pub enum Meaning {
    /// The elements to choose from.
    Choice(Arc<[ElementId]>),
    /// What holds at that moment.
    Situation(Formula),
    /// What holds throughout.
    Lasting(Formula),
    /// What the environment does.
    Action(Arc<Action>),
}

/// One event of the environment, or as few as lead to some conditions.
#[derive(Debug)]
#[non_exhaustive]
pub struct Action {
    /// A condition that the `Given` before this action should also bring about, if it can.
    pub prepares: Formula,
    /// The events that it may use, each with a condition besides its guard, in the order of preference.
    pub events: Vec<(RuleId, Formula)>,
    /// The conditions that it goes on to, in turn. With none, it is one event.
    pub until: Vec<Formula>,
    /// Answers that from now on wait for an action of their own.
    pub delays: Vec<RuleId>,
    /// Whether it has no events, and only delays answers.
    pub only_delays: bool,
    /// Whether the environment's answers follow each event.
    pub is_answered: bool,
}

impl Action {
    /// The first of some events that can happen, and no answer to it.
    pub fn bare(events: impl IntoIterator<Item = RuleId>) -> Self {
        let events = events.into_iter().map(|event| (event, Formula::TRUE)).collect();
        Self {
            prepares: Formula::TRUE,
            events,
            until: Vec::new(),
            delays: Vec::new(),
            only_delays: false,
            is_answered: false,
        }
    }
}

/// An application's phrases, applied to a station.
pub struct Vocabulary<'a> {
    pub(crate) application: &'a Application,
    pub(crate) model: &'a Model,
    pub(crate) eval: Evaluator<'a>,
    labelled: ByLabel<'a>,
    known: FxHashMap<(usize, Vec<Argument>), Meaning>,
}

impl Application {
    /// The phrases, in the order of their declarations.
    pub fn phrases(&self) -> Vec<Phrase> {
        let name = |expr: &Expr| if let Kind::Name(name) = &*expr.kind { name.clone() } else { String::new() };
        let slot = |range: &Expr| match &*range.kind {
            Kind::Set(members) => Slot::Word(members.iter().map(name).collect()),
            _ => Slot::Element(name(range)),
        };
        let describe = |ast::Phrase { texts, parameters, body }: &ast::Phrase| {
            let (usage, chosen) = match body {
                PhraseBody::Chooses(binder, _) => (Usage::Choice, Some((binder.name.text.clone(), Slot::NewName))),
                PhraseBody::Means(_) | PhraseBody::Situation { arranges: Some(_), .. } => (Usage::Situation, None),
                PhraseBody::Keeps(_) | PhraseBody::Situation { .. } => (Usage::Lasting, None),
                PhraseBody::Does { .. } | PhraseBody::Performs(_) => (Usage::Action, None),
            };
            let source = &self.sources()[texts[0].place.file];
            Phrase {
                texts: texts.iter().map(|it| it.text.clone()).collect(),
                parameters: parameters.iter().map(|it| (it.name.text.clone(), slot(&it.range))).chain(chosen).collect(),
                usage,
                origin: format!("{}:{}", source.name(), source.position(texts[0].place.start).0),
                is_only_given: matches!(body, PhraseBody::Situation { checks: None, .. }),
            }
        };
        self.declarations.phrases.iter().map(describe).collect()
    }

    /// Each word of the phrases for which a step may have other words, with those. An empty one lets it be left out.
    pub fn synonyms(&self) -> Vec<(&str, Vec<&str>)> {
        let all = self.declarations.synonyms.iter();
        all.map(|texts| (texts[0].text.trim(), texts[1..].iter().map(|it| it.text.as_str()).collect())).collect()
    }

    /// Words for what no phrase can speak of, each with the reason.
    pub fn unsupported_words(&self) -> Vec<(&str, &str)> {
        let all = self.declarations.unsupported.iter();
        all.flat_map(|(texts, why)| texts.iter().map(|it| (it.text.as_str(), why.text.as_str()))).collect()
    }

    /// Does some work with the vocabulary, and gives the logic that its formulas are in. `model` must have been made
    /// from this application and this station.
    pub fn with_vocabulary<T: Send>(
        &self,
        station: &Station,
        model: &Model,
        work: impl FnOnce(&mut Vocabulary) -> T + Send,
    ) -> Result<(T, Logic), Diagnostic> {
        let mut world = self.world(station).map_err(|mut errors| errors.swap_remove(0))?;
        world.pairs = model.pairs;
        with_deep_stack(|| {
            let mut globals = Globals::new(&self.declarations, world);
            variables::declare(&self.declarations, &mut globals);
            let labelled = by_label(model.rules());
            let eval = Evaluator::new(&globals, Logic::extending(model.logic()));
            let mut vocabulary = Vocabulary { application: self, model, eval, labelled, known: FxHashMap::default() };
            (work(&mut vocabulary), vocabulary.eval.logic)
        })
    }
}

impl<'a> Vocabulary<'a> {
    /// The logic that holds the formulas of each [`Meaning`].
    pub fn logic(&mut self) -> &mut Logic {
        &mut self.eval.logic
    }

    /// Whether an element is of the kind that a [`Slot::Element`] names.
    pub fn is_a(&self, element: ElementId, kind: &str) -> bool {
        let world = &self.eval.globals.world;
        world.kind_names.named(kind).is_some_and(|kinds| kinds & world.kind(element) != 0)
    }

    /// The events that follow an action by themselves, each with a condition besides its guard, in order.
    pub fn answers(&mut self) -> Result<Vec<(RuleId, Formula)>, Diagnostic> {
        let application = self.application;
        self.scoped(|this| this.events(&application.declarations.answers))
    }

    /// What the phrase at a position means. There is an argument that fits each parameter, but for a new name. A
    /// phrase that stands for statements has no meaning here, but is [planned](crate::procedure::Planner::phrase).
    pub fn meaning(&mut self, phrase: usize, arguments: &[Argument]) -> Result<Meaning, Diagnostic> {
        let key = (phrase, arguments.to_vec());
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let ast::Phrase { texts, parameters, body } = &self.application.declarations.phrases[phrase];
        let meaning = self.scoped(|this| {
            for (parameter, argument) in parameters.iter().zip(arguments) {
                let value = match *argument {
                    Argument::Element(element) => Value::Element(element),
                    Argument::Word(at) => this.eval.range(parameter)?[at].clone(),
                };
                this.eval.bind(&parameter.name, value);
            }
            this.body(body, texts[0].place)
        })?;
        Ok(self.known.entry(key).or_insert(meaning).clone())
    }

    /// Runs `work` in a scope of its own, so that the names which it binds are dropped even if it fails.
    pub(crate) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Evaluated<T>) -> Result<T, Diagnostic> {
        let outer = self.eval.enter(&[], Vec::new());
        let result = work(self);
        self.eval.leave(outer);
        result.map_err(|error| self.application.diagnose(error))
    }

    fn body(&mut self, body: &'a PhraseBody, place: ast::Place) -> Evaluated<Meaning> {
        Ok(match body {
            PhraseBody::Chooses(binder, filter) => Meaning::Choice(self.choices(binder, filter.as_ref())?.into()),
            PhraseBody::Means(condition) => Meaning::Situation(self.eval.condition(condition)?),
            PhraseBody::Keeps(condition) => Meaning::Lasting(self.eval.condition(condition)?),
            PhraseBody::Does { prepares, events, until, delays } => Meaning::Action(Arc::new(Action {
                prepares: self.optional(prepares.as_ref())?,
                events: self.events(events)?,
                only_delays: events.is_empty(),
                until: until.iter().map(|it| self.eval.condition(it)).collect::<Evaluated<_>>()?,
                delays: self.events(delays)?.into_iter().map(|(event, _)| event).collect(),
                is_answered: true,
            })),
            PhraseBody::Performs(_) | PhraseBody::Situation { .. } => {
                return Err(place.error("this phrase stands for statements, and not for a condition or an event"));
            }
        })
    }

    fn optional(&mut self, condition: Option<&'a Expr>) -> Evaluated<Formula> {
        condition.map_or(Ok(Formula::TRUE), |condition| self.eval.condition(condition))
    }

    fn choices(&mut self, binder: &'a Binder, filter: Option<&'a Expr>) -> Evaluated<Vec<ElementId>> {
        let mut chosen = Vec::new();
        for value in self.eval.range(binder)?.iter() {
            let &Value::Element(element) = value else {
                return self.eval.mismatch("elements to choose from", value, binder.range.place);
            };
            self.eval.bind(&binder.name, value.clone());
            match (self.optional(filter)?, filter) {
                (Formula::TRUE, _) if !chosen.contains(&element) => chosen.push(element),
                (Formula::TRUE | Formula::FALSE, _) | (_, None) => {}
                (_, Some(filter)) => return Err(filter.place.error("a choice depends on the station's data alone")),
            }
            self.eval.unbind();
        }
        Ok(chosen)
    }

    fn events(&mut self, patterns: &'a [Events]) -> Evaluated<Vec<(RuleId, Formula)>> {
        matching(&mut self.eval, self.model.rules(), &self.labelled, patterns)
    }
}

type ByLabel<'r> = FxHashMap<&'r str, Vec<RuleId>>;

fn by_label(rules: &[Rule]) -> ByLabel<'_> {
    let mut labelled = ByLabel::default();
    for (at, rule) in rules.iter().enumerate() {
        labelled.entry(rule.label()).or_default().push(RuleId::new(at));
    }
    labelled
}

/// The events that an `answers` declaration names, for a model that is still being built.
pub(crate) fn answers<'a>(
    eval: &mut Evaluator<'a>,
    rules: &[Rule],
    patterns: &'a [Events],
) -> Evaluated<Vec<(RuleId, Formula)>> {
    matching(eval, rules, &by_label(rules), patterns)
}

fn matching<'a>(
    eval: &mut Evaluator<'a>,
    rules: &[Rule],
    labelled: &ByLabel,
    patterns: &'a [Events],
) -> Evaluated<Vec<(RuleId, Formula)>> {
    let mut found = Vec::new();
    for Events { label, elements, condition } in patterns {
        for id in labelled.get(label.text.as_str()).cloned().unwrap_or_default() {
            let rule = &rules[id.index()];
            if rule.by_controller {
                let error = label.place.error(format!("{} is a rule of the controller", label.text));
                return Err(error.help("a scenario plays only the environment's rules"));
            } else if let Some(surplus) = elements.get(rule.elements.len()) {
                return Err(surplus.place.error(format!("{} has no element for {}", rule.name, surplus.text)));
            }
            let (mut bound, mut fits) = (0, true);
            for (name, &element) in elements.iter().zip(&rule.elements) {
                match eval.local(&name.text) {
                    Some(known) => fits &= matches!(known, Value::Element(it) if *it == element),
                    None => {
                        eval.bind(name, Value::Element(element));
                        bound += 1;
                    }
                }
            }
            let when = if fits {
                condition.as_ref().map_or(Ok(Formula::TRUE), |it| eval.condition(it))?
            } else {
                Formula::FALSE
            };
            if when != Formula::FALSE {
                found.push((id, when));
            }
            (0..bound).for_each(|_| eval.unbind());
        }
    }
    Ok(found)
}
