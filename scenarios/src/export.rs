//! A suite's tests as feature files that play the same events, and so come to the same verdicts.

use std::collections::{BTreeSet, HashMap};

use tappet_model::vocabulary::{Argument, Meaning, Slot, Usage, Vocabulary};
use tappet_model::{Machine, Model, VariableId};
use tappet_objectives::suite::{Step, Suite, Test};
use tappet_station::{Diagnostic, printable};

use crate::Lexicon;
use crate::lexicon::{EVENT, UNCHANGED, escaped, filled};
use crate::parse::with_plain_spaces;
use crate::reading::{Reader, Reading, Term};

/// The text of a feature file for each of some tests. `model` is the suite's.
pub fn features_of(suite: &Suite, model: &Model, tests: &[&Test]) -> Result<Vec<String>, Diagnostic> {
    if model.has_principles() {
        let error =
            Diagnostic::error("a test that is judged by principles expects no outputs, so it has no `Then` to write");
        return Err(error
            .help("run the suite with `tappet run`; `tappet steps` with its `--app` lists the words for scenarios"));
    }
    let (application, station) = (suite.subject.load_application()?, suite.subject.station()?);
    let lexicon = Lexicon::new(&application);
    let writer = Writer {
        suite,
        reader: Reader::new(&lexicon, model),
        model,
        variables: model.variables().iter().enumerate().map(|(at, it)| (&*it.name, VariableId::new(at))).collect(),
    };
    let write = |vocabulary: &mut Vocabulary| tests.iter().map(|test| writer.feature(test, vocabulary)).collect();
    application.with_vocabulary(&station, model, write)?.0
}

fn can_be_a_tag(id: &str) -> bool {
    !id.is_empty() && !id.contains(|it: char| it.is_whitespace() || it == '@') && printable(id) == id
}

struct Writer<'w> {
    suite: &'w Suite,
    reader: Reader<'w>,
    model: &'w Model,
    variables: HashMap<&'w str, VariableId>,
}

impl Writer<'_> {
    fn feature(&self, test: &Test, vocabulary: &mut Vocabulary) -> Result<String, Diagnostic> {
        let Suite { subject, catalogue, .. } = self.suite;
        let exercised = test.steps.iter().flat_map(|step| &step.exercises);
        let exercised: BTreeSet<usize> = exercised.map(|&instance| catalogue.instances[instance].requirement).collect();
        let tags = exercised.into_iter().map(|at| &catalogue.requirements[at]);
        let tags = tags.filter(|it| it.fault_kind.is_none() && can_be_a_tag(&it.id));
        let mut lines = vec![
            format!("# For the station {}, with the application {}.", subject.station.name, subject.application),
            "# Each event happens alone: the field answers only where a line says so.".to_owned(),
            format!("Feature: Generated tests of {}", subject.station.name),
            String::new(),
        ];
        let tags: String = tags.map(|it| format!(" @{}", it.id)).collect();
        if !tags.is_empty() {
            lines.push(format!(" {tags}"));
        }
        lines.push(format!("  Scenario: Test {}", test.name));
        let (mut machine, mut is_acting) = (Machine::new(self.reader.model), false);
        for (at, step) in test.steps.iter().enumerate() {
            let unfit = |why: String| Diagnostic::error(format!("test {}, step {}: {why}", test.name, at + 1));
            let event = self.event(step, &mut machine, vocabulary).map_err(unfit)?;
            // A step that changes no output needs no `Then` unless it is the last. `no output changes` then covers
            // every event since the previous `Then`, and none of those has changed one.
            let mut expected: Vec<String> = Vec::new();
            for (name, values) in &step.expect {
                if let (Some(&output), Some(&value)) = (self.variables.get(name.as_str()), values.last()) {
                    expected.push(self.output(output, value, vocabulary).map_err(unfit)?);
                }
            }
            if expected.is_empty() && at + 1 == test.steps.len() {
                expected.push(UNCHANGED.to_owned());
            }
            lines.push(format!("    {} {event}", if is_acting { "And" } else { "When" }));
            is_acting = expected.is_empty();
            let keywords = ["Then"].into_iter().chain(std::iter::repeat("And"));
            lines.extend(keywords.zip(expected).map(|(keyword, text)| format!("    {keyword} {text}")));
        }
        Ok(lines.iter().map(|line| format!("{}\n", printable(line))).collect())
    }

    /// What a step's text means once it has been written to a file and read from it.
    fn read_back(&self, text: &str, vocabulary: &Vocabulary) -> Option<Reading<'_>> {
        self.reader.read(&with_plain_spaces(&printable(text)), gherkin::StepType::Given, &[], vocabulary).ok()
    }

    /// Plays a step, and gives its event in words, or by its name if the words could mean another.
    fn event(&self, step: &Step, machine: &mut Machine, vocabulary: &Vocabulary) -> Result<String, String> {
        let event = self.model.rule_named(&step.event).ok_or("the model has no such event")?;
        let means_it = |text: &String| match self.read_back(text, vocabulary) {
            Some(Reading::Event(events)) => events.into_iter().find(|&it| machine.can_fire(it)) == Some(event),
            _ => false,
        };
        let rule = &self.reader.model[event];
        let spellings = [&rule.text, &rule.name, &escaped(&rule.name)];
        let text = spellings.into_iter().map(|text| format!("{EVENT} {text}")).find(means_it);
        Step::play(machine, event)?;
        text.ok_or_else(|| format!("no line of Gherkin can name {}", rule.name))
    }

    /// A step which says that an output has a value. It uses a phrase of the application if one means exactly that, and
    /// else `output NAME is VALUE`.
    fn output(&self, output: VariableId, value: u8, vocabulary: &mut Vocabulary) -> Result<String, String> {
        let (model, wanted) = (self.reader.model, vocabulary.logic().is(output, 1 << value));
        let (element, word) = (model[output].element, model[output].show(value));
        let quoted =
            |name: &str| if name.contains(char::is_whitespace) { format!("\"{name}\"") } else { name.to_owned() };
        let mut phrases = self.reader.lexicon.phrases.iter().enumerate().filter(|(_, it)| it.usage == Usage::Situation);
        let said = phrases.find_map(|(at, phrase)| {
            let argument = |(_, slot): &(String, Slot)| match slot {
                Slot::Element(kind) => vocabulary.is_a(element, kind).then_some(Argument::Element(element)),
                Slot::Word(words) => words.iter().position(|it| *it == word).map(Argument::Word),
                Slot::NewName => None,
            };
            let arguments: Vec<Argument> = phrase.parameters.iter().map(argument).collect::<Option<_>>()?;
            let text = filled(phrase, &phrase.texts[0], |at| match arguments[at] {
                Argument::Element(_) => quoted(&model[element].name),
                Argument::Word(_) => word.clone(),
            });
            let says_it = matches!(vocabulary.meaning(at, &arguments), Ok(Meaning::Situation(it)) if it == wanted);
            let fixed: Vec<Term> = arguments.into_iter().map(Term::Fixed).collect();
            let reads_back =
                |read| matches!(read, Reading::Phrase { phrase, terms, .. } if phrase == at && terms == fixed);
            (says_it && self.read_back(&text, vocabulary).is_some_and(reads_back)).then_some(text)
        });
        let name = &model[output].name;
        let by_name = [quoted(name), escaped(name)].map(|name| format!("output {name} is {word}"));
        let means_it = |text: &String| matches!(self.read_back(text, vocabulary), Some(Reading::Output(it, shown)) if (it, shown) == (output, value));
        let text = said.or_else(|| by_name.into_iter().find(means_it));
        text.ok_or_else(|| format!("no line of Gherkin can name {name}"))
    }
}
