//! Applies scenarios to a station: one script for each choice of each.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use gherkin::StepType;
use tappet_model::logic::{Formula, Logic};
use tappet_model::procedure::{Keyword, Operand};
use tappet_model::vocabulary::{Action, Argument, Meaning, Slot, Usage, Vocabulary};
use tappet_model::{Application, ElementId, Model, Role, RuleId, show_time};
use tappet_objectives::scenario::{Demand, Line, Programme, Script};
use tappet_station::{Diagnostic, Source, Station};

use crate::closed_loop::{PhraseCall, Planned};
use crate::lexicon::{filled, folded};
use crate::parse::{Feature, Scenario, Step, at_line};
use crate::reading::{Reader, Reading, Term};
use crate::{Features, Lexicon};

/// The most scripts in one run: five times the number of pairs of routes on a long line.
const MAX_SCRIPTS: usize = 200_000;
/// Each error looks for the nearest known step, so a file that is wrong throughout gets only this many.
const MAX_ERRORS: usize = 100;
/// With this tag, a scenario that a station cannot play is listed, and is no error.
const OPTIONAL: &str = "if-applicable";
const UNTAGGED: (&str, &str) = ("untagged", "Scenarios with no requirement's id among their tags.");

/// Scenarios, applied to a station.
pub struct Playbook<'f> {
    pub(crate) plays: Vec<Play<'f>>,
    pub(crate) scripts: Vec<Script>,
    pub(crate) logic: Logic,
    pub(crate) requirements: Vec<(String, String)>,
    answers: Vec<(RuleId, Formula)>,
    /// For an application with principles. A line's demand then only says which keyword it has.
    pub(crate) planned: Option<Planned>,
}

/// One scenario, and where to find the scripts that were made of it: one for each choice of elements.
pub(crate) struct Play<'f> {
    pub feature: &'f Feature,
    pub scenario: &'f Scenario,
    /// For each line of its scripts, the position of its step. A step that chooses has no line.
    pub steps: Vec<usize>,
    /// The positions of its scripts, and what each has chosen, such as `R = 1a, C = 4`.
    pub scripts: Range<usize>,
    pub choices: Vec<String>,
}

impl<'f> Playbook<'f> {
    /// Reads every step. `model` must have been made from this application and this station.
    pub fn new(
        features: &'f Features,
        application: &Application,
        station: &Station,
        model: &Model,
    ) -> Result<Self, Vec<Diagnostic>> {
        let lexicon = Lexicon::new(application);
        let bind = |vocabulary: &mut Vocabulary| {
            let answers = vocabulary.answers().map_err(|error| vec![error])?;
            let (scripts, calls, requirements, names) = Default::default();
            let mut builder =
                ScriptBuilder { reader: Reader::new(&lexicon, model), vocabulary, scripts, calls, requirements, names };
            let (mut plays, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
            let mut reported = HashSet::new();
            for (feature, scenario) in features.features.iter().flat_map(|it| it.scenarios.iter().map(move |x| (it, x)))
            {
                match builder.play(feature, scenario) {
                    Ok(play) => plays.push(play),
                    Err(more) => errors.extend(more.into_iter().filter(|error| reported.insert(error.to_string()))),
                }
                if errors.len() >= MAX_ERRORS {
                    break;
                }
            }
            if !errors.is_empty() {
                return Err(errors);
            }
            let ScriptBuilder { vocabulary, scripts, calls, requirements, .. } = builder;
            let planned =
                lexicon.is_closed_loop.then(|| Planned::new(vocabulary, &lexicon, &plays, &calls)).transpose();
            Ok((plays, scripts, requirements, answers, planned.map_err(|error| vec![error])?))
        };
        let (bound, logic) = application.with_vocabulary(station, model, bind).map_err(|error| vec![error])?;
        let (plays, scripts, requirements, answers, planned) = bound?;
        Ok(Self { plays, scripts, logic, requirements, answers, planned })
    }

    /// What the engine makes tests of, unless the application has [principles](Self::tests_in_closed_loop).
    pub fn programme(&self) -> Programme<'_> {
        let Self { logic, answers, requirements, scripts, .. } = self;
        Programme { logic, answers, requirements, scripts }
    }
}

pub(crate) fn is_optional(scenario: &Scenario) -> bool {
    scenario.tags.iter().any(|tag| tag.eq_ignore_ascii_case(OPTIONAL))
}

/// Makes scripts of scenarios, and collects the requirements that their tags name.
struct ScriptBuilder<'b, 'v> {
    reader: Reader<'b>,
    vocabulary: &'b mut Vocabulary<'v>,
    scripts: Vec<Script>,
    /// In closed loop: for each script, its lines.
    calls: Vec<Vec<PhraseCall>>,
    requirements: Vec<(String, String)>,
    names: HashSet<String>,
}

/// A step, and what its words were matched with.
struct MatchedStep<'s> {
    source: &'s Source,
    step: &'s Step,
    reading: Reading<'s>,
}

impl MatchedStep<'_> {
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        at_line(self.source, self.step.line, message)
    }

    /// Its file and line. The folder is left out, so that the suite is the same wherever the feature files are.
    fn origin(&self) -> String {
        format!("{}:{}", self.source.name().rsplit(['/', '\\']).next().unwrap_or_default(), self.step.line)
    }
}

impl<'b> ScriptBuilder<'b, '_> {
    fn play<'f>(&mut self, feature: &'f Feature, scenario: &'f Scenario) -> Result<Play<'f>, Vec<Diagnostic>> {
        let (source, mut names) = (&feature.source, Vec::<String>::new());
        let (mut matched, mut errors) = (Vec::new(), Vec::new());
        for step in &scenario.steps {
            match self.read(source, step, &mut names) {
                Ok(step) => matched.push(step),
                Err(error) => errors.push(error),
            }
            if errors.len() >= MAX_ERRORS {
                break;
            }
        }
        if scenario.steps.iter().all(|step| step.kind != StepType::Then) {
            errors.push(at_line(source, scenario.line, "this scenario has no `Then`, so it could not fail"));
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        self.scripts_for_each_choice(feature, scenario, &matched, &names).map_err(|error| vec![error])
    }

    fn read<'s>(
        &self,
        source: &'s Source,
        step: &'s Step,
        names: &mut Vec<String>,
    ) -> Result<MatchedStep<'s>, Diagnostic>
    where
        'b: 's,
    {
        let reading = self
            .reader
            .read(&step.text, step.kind, names, self.vocabulary)
            .map_err(|(message, help)| help.into_iter().fold(at_line(source, step.line, message), Diagnostic::help))?;
        let matched = MatchedStep { source, step, reading };
        if let Reading::Phrase { new_name: Some(name), .. } = &matched.reading {
            if names.iter().any(|known| folded(known) == folded(name)) {
                return Err(matched
                    .error(format!("{name} has been chosen already"))
                    .help("give this one another name"));
            }
            names.push(name.clone());
        }
        let lexicon = self.reader.lexicon;
        let is_only_given =
            matches!(matched.reading, Reading::Phrase { phrase, .. } if lexicon.phrases[phrase].is_only_given);
        let (what, keywords) = match (self.usage(&matched), step.kind) {
            (_, StepType::When | StepType::Then) if is_only_given => ("set-up", "Given"),
            (Usage::Lasting, StepType::Given | StepType::When) if lexicon.is_closed_loop => ("a check", "Then"),
            (Usage::Choice, StepType::When | StepType::Then) => ("a choice", "Given"),
            (Usage::Situation, StepType::When) => ("a situation", "Given or Then"),
            (Usage::Action, StepType::Then) => ("an action", "When"),
            (Usage::Lasting, StepType::Given | StepType::When) => ("about the actions before it", "Then"),
            _ => return Ok(matched),
        };
        let error =
            matched.error(format!("this step is {what}, so it goes with {keywords}, and not with {:?}", step.kind));
        let similar =
            self.reader.similar_steps(&step.text, step.kind).into_iter().next().filter(|_| lexicon.is_closed_loop);
        Err(similar
            .map(|it| format!("with {:?}, did you mean `{it}`?", step.kind))
            .into_iter()
            .fold(error, Diagnostic::help))
    }

    fn usage(&self, matched: &MatchedStep) -> Usage {
        match matched.reading {
            Reading::Phrase { phrase, .. } => self.reader.lexicon.phrases[phrase].usage,
            Reading::Event(_) => Usage::Action,
            Reading::Output(..) => Usage::Situation,
            Reading::Unchanged => Usage::Lasting,
        }
    }

    fn scripts_for_each_choice<'f>(
        &mut self,
        feature: &'f Feature,
        scenario: &'f Scenario,
        matched: &[MatchedStep],
        names: &[String],
    ) -> Result<Play<'f>, Diagnostic> {
        let (choosing, steps): (Vec<usize>, Vec<usize>) =
            (0..matched.len()).partition(|&at| self.usage(&matched[at]) == Usage::Choice);
        let mut choices: Vec<Vec<ElementId>> = vec![Vec::new()];
        for step in choosing.into_iter().map(|at| &matched[at]) {
            choices = self.choose(step, choices)?;
            if choices.is_empty() && !is_optional(scenario) {
                let error = step.error("this station has no choice for this step, so the scenario would not run");
                return Err(error.help(format!("if the scenario is not for every station, tag it `@{OPTIONAL}`")));
            }
        }
        let (model, first, mut choice_labels) = (self.reader.model, self.scripts.len(), Vec::new());
        let (requirements, mut is_judged) = (self.requirements_of(scenario), self.reader.lexicon.is_closed_loop);
        for chosen in choices {
            let (mut lines, mut calls, mut elements) = (Vec::new(), Vec::new(), chosen.clone());
            for step in steps.iter().map(|&at| &matched[at]) {
                if self.reader.lexicon.is_closed_loop {
                    lines.push(self.call(step, &chosen, &mut elements, &mut calls)?);
                    continue;
                }
                let line = self.line(step, &chosen, &mut elements)?;
                is_judged |= self.reads_an_output(step, &line.demand)?;
                lines.push(line);
            }
            self.calls.push(calls);
            let choice = names.iter().zip(&chosen).map(|(name, &it)| format!("{name} = {}", model[it].name));
            let choice = choice.collect::<Vec<_>>().join(", ");
            let elements = elements.into_iter().map(|it| model[it].name.clone()).collect();
            let name = self.unique_name(scenario, &choice);
            self.scripts.push(Script { name, requirements: requirements.clone(), elements, lines });
            choice_labels.push(choice);
        }
        if !is_judged && !choice_labels.is_empty() {
            let error = at_line(&feature.source, scenario.line, "no `Then` of this scenario reads an output");
            return Err(error.help("Tappet plays the field itself, so add a `Then` about what the device shows"));
        }
        Ok(Play { feature, scenario, steps, scripts: first..self.scripts.len(), choices: choice_labels })
    }

    fn choose(
        &mut self,
        matched: &MatchedStep,
        earlier: Vec<Vec<ElementId>>,
    ) -> Result<Vec<Vec<ElementId>>, Diagnostic> {
        let mut choices = Vec::new();
        for chosen in earlier {
            if let (Meaning::Choice(elements), _) = self.meaning(matched, &chosen, &mut Vec::new())? {
                choices.extend(elements.iter().map(|&element| [&chosen[..], &[element]].concat()));
            }
            if self.scripts.len() + choices.len() > MAX_SCRIPTS {
                return Err(matched.error(format!("with this step there are more than {MAX_SCRIPTS} choices to run")));
            }
        }
        Ok(choices)
    }

    /// What a step means for the `chosen` elements, and its text with their names filled in. Each element that it names
    /// is added to `elements`.
    fn meaning(
        &mut self,
        matched: &MatchedStep,
        chosen: &[ElementId],
        elements: &mut Vec<ElementId>,
    ) -> Result<(Meaning, String), Diagnostic> {
        let as_written = matched.step.text.clone();
        let (at, wording, terms) = match &matched.reading {
            Reading::Phrase { phrase, wording, terms, .. } => (*phrase, wording, terms),
            Reading::Event(events) => {
                return Ok((Meaning::Action(Arc::new(Action::bare(events.iter().copied()))), as_written));
            }
            &Reading::Output(output, value) => {
                return Ok((Meaning::Situation(self.vocabulary.logic().is(output, 1 << value)), as_written));
            }
            Reading::Unchanged => return Ok((Meaning::Lasting(Formula::TRUE), as_written)),
        };
        let (operands, text) = self.operands(matched, (at, wording, terms), chosen, elements)?;
        let named = |operand| if let Operand::Named(argument) = operand { Some(argument) } else { None };
        let meaning =
            self.vocabulary.meaning(at, &Vec::from_iter(operands.into_iter().filter_map(named))).map_err(|error| {
                matched
                    .error(format!("`{text}` has no meaning: {}", error.message()))
                    .help(format!("the phrase is declared at {}", self.reader.lexicon.phrases[at].origin))
            })?;
        Ok((meaning, text))
    }

    /// What a step has for each parameter of its phrase, and its wording with those filled in.
    fn operands(
        &self,
        matched: &MatchedStep,
        (phrase, wording, terms): (usize, &str, &[Term]),
        chosen: &[ElementId],
        elements: &mut Vec<ElementId>,
    ) -> Result<(Vec<Operand>, String), Diagnostic> {
        let (model, phrase) = (self.reader.model, &self.reader.lexicon.phrases[phrase]);
        let (mut operands, mut words) = (Vec::new(), Vec::new());
        for (term, (_, slot)) in terms.iter().zip(&phrase.parameters) {
            let argument = match *term {
                Term::Fixed(argument) => argument,
                Term::Chosen(at) => Argument::Element(chosen[at]),
                Term::Time(time) => {
                    words.push(show_time(time));
                    operands.push(Operand::Time(time));
                    continue;
                }
            };
            match (argument, slot) {
                (Argument::Element(id), Slot::Element(kind)) if !self.vocabulary.is_a(id, kind) => {
                    let (found, name, wanted) = (model[id].kind, &model[id].name, crate::lexicon::noun_for(kind));
                    return Err(
                        matched.error(format!("this step needs a {wanted}, but is given the chosen {found} {name}"))
                    );
                }
                (Argument::Element(id), _) => {
                    if !elements.contains(&id) {
                        elements.push(id);
                    }
                    words.push(model[id].name.clone());
                }
                (Argument::Word(at), Slot::Word(values)) => words.push(values[at].clone()),
                (Argument::Word(_), _) => {}
            }
            operands.push(Operand::Named(argument));
        }
        Ok((operands, filled(phrase, wording, |at| words.get(at).cloned().unwrap_or_default())))
    }

    /// The line of a step in closed loop. Its call is added to those of the lines before it.
    fn call(
        &self,
        matched: &MatchedStep,
        chosen: &[ElementId],
        elements: &mut Vec<ElementId>,
        calls: &mut Vec<PhraseCall>,
    ) -> Result<Line, Diagnostic> {
        let Reading::Phrase { phrase, wording, terms, .. } = &matched.reading else {
            return Err(matched.error("this application has no built-in steps"));
        };
        let (operands, text) = self.operands(matched, (*phrase, wording, terms), chosen, elements)?;
        let is_acting = calls.last().is_some_and(|it| matches!(it.keyword, Keyword::When | Keyword::AndWhen));
        let (keyword, demand) = match matched.step.kind {
            StepType::Given => (Keyword::Given, Demand::Reach(Formula::TRUE)),
            StepType::When => {
                (if is_acting { Keyword::AndWhen } else { Keyword::When }, Demand::Do(Arc::new(Action::bare([]))))
            }
            StepType::Then => (Keyword::Then, Demand::Holds(Formula::TRUE)),
        };
        calls.push(PhraseCall { phrase: *phrase, keyword, operands, text: text.clone() });
        let has_choice = terms.iter().any(|term| matches!(term, Term::Chosen(_)));
        Ok(Line { text: if has_choice { text } else { matched.step.text.clone() }, origin: matched.origin(), demand })
    }

    fn line(
        &mut self,
        matched: &MatchedStep,
        chosen: &[ElementId],
        elements: &mut Vec<ElementId>,
    ) -> Result<Line, Diagnostic> {
        let (meaning, text) = self.meaning(matched, chosen, elements)?;
        let demand = match (meaning, matched.step.kind) {
            _ if matches!(matched.reading, Reading::Unchanged) => Demand::Unchanged,
            (Meaning::Situation(condition), StepType::Given) => Demand::Reach(condition),
            (Meaning::Situation(condition), _) => Demand::Holds(condition),
            (Meaning::Lasting(condition), _) => Demand::Kept(condition),
            (Meaning::Action(action), StepType::Given) => Demand::SetUp(action),
            (Meaning::Action(action), _) => Demand::Do(action),
            (Meaning::Choice(_), _) => Demand::Reach(Formula::TRUE),
        };
        Ok(Line { text, origin: matched.origin(), demand })
    }

    /// Whether a step checks an output. Fails if it checks a local variable, which no device shows.
    fn reads_an_output(&mut self, matched: &MatchedStep, demand: &Demand) -> Result<bool, Diagnostic> {
        let (Demand::Holds(condition) | Demand::Kept(condition)) = *demand else { return Ok(demand.is_check()) };
        let read = self.vocabulary.logic().support(condition);
        let mut read = read.iter().map(|&variable| &self.reader.model[variable]);
        if let Some(hidden) = read.clone().find(|variable| variable.role == Role::Local) {
            let error =
                matched.error(format!("this cannot be judged on a device, which does not show {}", hidden.name));
            return Err(error.help("follow its effect to an output: a section is available if a route can take it"));
        }
        Ok(read.any(|variable| variable.role == Role::Output))
    }

    /// A tag is a requirement's id if the application has that requirement, or if there is a digit in it.
    fn requirements_of(&mut self, scenario: &Scenario) -> Vec<usize> {
        let requirement = |tag: &String| {
            let known = self.reader.model.requirements().iter().find(|it| it.id.eq_ignore_ascii_case(tag));
            let known = known.map(|it| (it.id.clone(), it.text.split_whitespace().collect::<Vec<_>>().join(" ")));
            known.or_else(|| tag.contains(|it: char| it.is_ascii_digit()).then(|| (tag.clone(), String::new())))
        };
        let mut named: Vec<(String, String)> = scenario.tags.iter().filter_map(requirement).collect();
        if named.is_empty() {
            named.push((UNTAGGED.0.to_owned(), UNTAGGED.1.to_owned()));
        }
        let mut positions = Vec::new();
        for requirement in named {
            let at = self.requirements.iter().position(|(id, _)| *id == requirement.0).unwrap_or_else(|| {
                self.requirements.push(requirement);
                self.requirements.len() - 1
            });
            if !positions.contains(&at) {
                positions.push(at);
            }
        }
        positions
    }

    fn unique_name(&mut self, scenario: &Scenario, choice: &str) -> String {
        let name = if scenario.name.is_empty() { format!("line {}", scenario.line) } else { scenario.name.clone() };
        let name = if choice.is_empty() { name } else { format!("{name} ({choice})") };
        let mut numbered = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name} #{number}")));
        numbered.find(|name| self.names.insert(name.clone())).unwrap_or_default()
    }
}
