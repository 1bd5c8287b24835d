//! What a step's words stand for at a station.

use std::collections::HashMap;

use gherkin::StepType;
use tappet_model::logic::members;
use tappet_model::vocabulary::{Argument, Slot, Vocabulary};
use tappet_model::{ElementId, Millis, Model, Role, RuleId, VariableId};
use tappet_station::nearest;

use crate::lexicon::noun_for;
use crate::lexicon::{BuiltIn, Fit, folded, unescaped};
use crate::{Lexicon, times};

/// What is wrong with a step, and what to do.
pub(crate) type StepError = (String, Option<String>);

/// A step's argument: an element or value that it names, or one that the scenario chooses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Term {
    Fixed(Argument),
    /// A position among the names that the scenario has chosen.
    Chosen(usize),
    Time(Millis),
}

/// What a step's words were matched with: a phrase of the application, or a built-in step.
pub(crate) enum Reading<'l> {
    Phrase {
        phrase: usize,
        wording: &'l str,
        terms: Vec<Term>,
        new_name: Option<String>,
    },
    /// The rules that have these words or this name.
    Event(Vec<RuleId>),
    Output(VariableId, u8),
    Unchanged,
}

pub(crate) struct Reader<'l> {
    pub lexicon: &'l Lexicon,
    pub model: &'l Model,
    /// The elements, by their names in lower case.
    pub elements: HashMap<String, Vec<ElementId>>,
    events: HashMap<String, Vec<RuleId>>,
}

impl<'l> Reader<'l> {
    pub fn new(lexicon: &'l Lexicon, model: &'l Model) -> Self {
        let (mut elements, mut events) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (at, element) in model.elements().iter().enumerate() {
            elements.entry(folded(&element.name)).or_default().push(ElementId::new(at));
        }
        for (at, rule) in model.rules().iter().enumerate().filter(|(_, rule)| !rule.by_controller) {
            events.entry(folded(&rule.text)).or_default().push(RuleId::new(at));
            events.entry(folded(&rule.name)).or_default().push(RuleId::new(at));
        }
        Self { lexicon, model, elements, events }
    }

    /// `chosen` has the names that earlier steps have given.
    pub fn read(
        &self,
        text: &str,
        keyword: StepType,
        chosen: &[String],
        vocabulary: &Vocabulary,
    ) -> Result<Reading<'l>, StepError> {
        let mut fits = self.lexicon.fits(text);
        fits.sort_by_key(|fit| fit.arguments.iter().map(Vec::len).sum::<usize>());
        let (mut found, mut error) = (Vec::<(&Fit, Vec<Term>)>::new(), None);
        for fit in &fits {
            match self.terms(fit, chosen, vocabulary) {
                Ok(terms) if found.iter().any(|(other, same)| other.phrase == fit.phrase && *same == terms) => {}
                Ok(terms) => found.push((fit, terms)),
                Err(why) => error = error.or(why),
            }
        }
        let cite = |fit: &Fit| format!("\"{}\" ({})", fit.wording, self.lexicon.phrases[fit.phrase].origin);
        let read = match &found[..] {
            [(fit, terms)] => {
                let slots = self.lexicon.phrases[fit.phrase].parameters.iter().zip(&fit.arguments);
                let new_name = slots.filter(|((_, slot), _)| *slot == Slot::NewName).map(|(_, it)| it.concat()).next();
                Ok(Reading::Phrase { phrase: fit.phrase, wording: fit.wording, terms: terms.clone(), new_name })
            }
            [(first, _), (second, _), ..] => Err((
                format!("this step is ambiguous: it fits both {} and {}", cite(first), cite(second)),
                Some("put its names in quotes, or reword one of the phrases".to_owned()),
            )),
            [] if self.lexicon.is_closed_loop => Err(self.undefined_in_closed_loop(text, keyword, error)),
            [] => BuiltIn::of(text).map(|step| self.built_in(step)).or(error.map(Err)).unwrap_or_else(|| {
                let help =
                    format!("the nearest known one is `{}`; `tappet steps` lists all", self.lexicon.nearest(text));
                Err((format!("undefined step `{text}`"), Some(help)))
            }),
        };
        read.map_err(|error| match text.split_once('<').and_then(|(_, rest)| rest.split_once('>')) {
            Some((name, _)) => (
                format!("the placeholder `<{name}>` has no column"),
                Some("name a column of the examples, or of a table under the step; letter case counts".to_owned()),
            ),
            None => error,
        })
    }

    /// Why a step has no reading. `error` is what is wrong with its arguments, if it has the form of a phrase.
    fn undefined_in_closed_loop(&self, text: &str, keyword: StepType, error: Option<StepError>) -> StepError {
        if let Some((words, why)) = self.lexicon.unsupported(text) {
            let help = "test this scenario by other means; `--tags` with `not` and one of its tags leaves it out";
            return (format!("no step can speak of `{words}`: {why}"), Some(help.to_owned()));
        } else if let Some(error) = error {
            return error;
        }
        let message = match BuiltIn::of(text) {
            Some(_) => {
                "this step follows a model event by event, and this application is judged by principles".to_owned()
            }
            None => format!("undefined step `{text}`"),
        };
        let similar: Vec<String> = self.similar_steps(text, keyword).iter().map(|it| format!("`{it}`")).collect();
        let similar =
            if similar.is_empty() { String::new() } else { format!("did you mean {}? ", similar.join(", or ")) };
        (message, Some(format!("{similar}`tappet steps` with the same `--app` lists all")))
    }

    /// Looks up the arguments of a phrase that a step fits. The error is `None` if the words in the place of a name
    /// look more like a mistake in the step's wording than like a name.
    fn terms(&self, fit: &Fit, chosen: &[String], vocabulary: &Vocabulary) -> Result<Vec<Term>, Option<StepError>> {
        let mut terms = Vec::new();
        for ((_, slot), words) in self.lexicon.phrases[fit.phrase].parameters.iter().zip(&fit.arguments) {
            match slot {
                Slot::NewName => {}
                Slot::Word(values) => {
                    let exact = values.iter().position(|value| *value == words[0]);
                    let at = exact.or_else(|| values.iter().position(|value| folded(value) == folded(&words[0])));
                    terms.push(Term::Fixed(Argument::Word(at.ok_or(None)?)));
                }
                slot if slot.is_time() => terms.push(Term::Time(times::parse(words).map_err(Some)?)),
                Slot::Element(kind) => {
                    let named = |words: &[String]| self.element(words, kind, chosen, vocabulary);
                    // `of route R` reads as `of R`.
                    let noun =
                        self.lexicon.spellings(&noun_for(kind), words).into_iter().rfind(|&taken| taken < words.len());
                    terms.push(named(words).or_else(|why| noun.map_or(Err(why), |taken| named(&words[taken..])))?);
                }
            }
        }
        Ok(terms)
    }

    /// Looks up a name. An exact match is preferred to one in another letter case, and within each of those a name that
    /// the scenario has chosen is preferred to an element's id.
    fn element(
        &self,
        words: &[String],
        kind: &str,
        chosen: &[String],
        vocabulary: &Vocabulary,
    ) -> Result<Term, Option<StepError>> {
        let (model, noun) = (self.model, noun_for(kind));
        let name = decoded_if_known(words.join(" "), |name| self.elements.contains_key(&folded(name)));
        let alike = self.elements.get(&folded(&name)).map_or(&[][..], Vec::as_slice);
        let fitting: Vec<ElementId> = alike.iter().copied().filter(|&it| vocabulary.is_a(it, kind)).collect();
        let fixed = |element: &ElementId| Term::Fixed(Argument::Element(*element));
        let term = (chosen.iter().position(|it| *it == name).map(Term::Chosen))
            .or_else(|| fitting.iter().find(|&&it| model[it].name == name).map(fixed))
            .or_else(|| chosen.iter().position(|it| folded(it) == folded(&name)).map(Term::Chosen))
            .or_else(|| fitting.first().filter(|_| fitting.len() == 1).map(fixed));
        term.ok_or_else(|| match (&fitting[..], alike) {
            ([first, second, ..], _) => {
                let (first, second) = (&model[*first].name, &model[*second].name);
                Some((format!("`{name}` could be {first} or {second}"), Some("mind its letter case".to_owned())))
            }
            (_, [other, ..]) => Some((format!("{name} is a {}, not a {noun}", model[*other].kind), None)),
            _ => {
                let ids = (0..model.elements().len()).map(ElementId::new).filter(|&it| vocabulary.is_a(it, kind));
                let known: Vec<&str> = chosen.iter().chain(ids.map(|it| &model[it].name)).map(String::as_str).collect();
                let is_name = words.len() == 1 || nearest(&name, known.iter().copied()).is_some();
                let help = match closest(&name, known) {
                    Some(other) => format!("the nearest name is {other}; to range over all, start with `any {noun} X`"),
                    None => format!("it has no {noun} at all"),
                };
                is_name.then(|| (format!("the station has no {noun} `{name}`"), Some(help)))
            }
        })
    }

    fn built_in(&self, step: BuiltIn) -> Result<Reading<'l>, StepError> {
        let model = self.model;
        let unknown = |what: &str, name: &str, known: Vec<&str>| {
            let help = closest(name, known).map(|other| format!("the nearest is `{other}`"));
            (format!("the model has no {what} `{name}`"), help)
        };
        match step {
            BuiltIn::Unchanged => Ok(Reading::Unchanged),
            BuiltIn::Event(text) => {
                let text = decoded_if_known(text, |text| self.events.contains_key(&folded(text)));
                let events = model.rules().iter().filter(|rule| !rule.by_controller).map(|rule| rule.text.as_str());
                let alike = self.events.get(&folded(&text)).ok_or_else(|| unknown("event", &text, events.collect()))?;
                let is_exact = |&it: &RuleId| model[it].text == text || model[it].name == text;
                let exact: Vec<RuleId> = alike.iter().copied().filter(is_exact).collect();
                Ok(Reading::Event(if exact.is_empty() { alike.clone() } else { exact }))
            }
            BuiltIn::Output { name, value } => {
                let ids = (0..model.variables().len()).map(VariableId::new);
                let outputs = ids.filter(|&it| model[it].role == Role::Output);
                let name =
                    decoded_if_known(name, |name| outputs.clone().any(|it| folded(&model[it].name) == folded(name)));
                let output = (outputs.clone().find(|&it| model[it].name == name))
                    .or_else(|| outputs.clone().find(|&it| folded(&model[it].name) == folded(&name)))
                    .ok_or_else(|| unknown("output", &name, outputs.map(|it| model[it].name.as_str()).collect()))?;
                let values = members(model.logic().domain(output));
                let found = (values.clone().find(|&it| model[output].show(it) == value))
                    .or_else(|| values.clone().find(|&it| model[output].show(it).eq_ignore_ascii_case(&value)));
                found.map(|value| Reading::Output(output, value)).ok_or_else(|| {
                    let values: Vec<String> = values.map(|it| model[output].show(it)).collect();
                    (format!("{name} has no value `{value}`"), Some(format!("its values are {}", values.join(", "))))
                })
            }
        }
    }
}

/// A name with its character codes decoded, if the model knows it so. Else it is taken as it is written.
fn decoded_if_known(written: String, is_known: impl Fn(&str) -> bool) -> String {
    let decoded = unescaped(&written);
    if decoded != written && is_known(&decoded) { decoded } else { written }
}

/// The known name that is most like `name`, however little that is.
fn closest<'a>(name: &str, known: Vec<&'a str>) -> Option<&'a str> {
    let name: String = folded(name).chars().take(100).collect();
    known.into_iter().min_by_key(|other| strsim::damerau_levenshtein(&name, &other.to_lowercase()))
}
