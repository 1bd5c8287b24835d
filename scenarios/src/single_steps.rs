//! Steps one at a time, for the workbench's panel, where each is a button. This is no part of the library's public face.

use gherkin::StepType;
use tappet_model::procedure::{Intention, Keyword, Operand};
use tappet_model::vocabulary::Vocabulary;
use tappet_model::{Application, Model, Pairs};
use tappet_objectives::scenario::Fate;
use tappet_station::{Diagnostic, Source, Station};
use tappet_suite::Subject;

use crate::lexicon::escaped;
use crate::reading::{Reader, Reading, Term};
use crate::{Features, Lexicon, Playbook};

/// A name as a step must have it.
pub fn written(name: &str) -> String {
    let is_plain = name.split(' ').all(|word| !word.is_empty() && escaped(word) == word);
    if is_plain && name.contains(' ') { format!("\"{name}\"") } else { escaped(name) }
}

/// Reads the actions of an application with principles.
pub struct ActionReader<'l>(Reader<'l>);

impl<'l> ActionReader<'l> {
    /// The model is one of the lexicon's application.
    pub fn new(lexicon: &'l Lexicon, model: &'l Model) -> Self {
        Self(Reader::new(lexicon, model))
    }

    /// What the bench does for a `When`. Its conditions are in the vocabulary's logic.
    pub fn intention(&self, text: &str, vocabulary: &mut Vocabulary) -> Result<Intention, Diagnostic> {
        let reading = self.0.read(text, StepType::When, &[], vocabulary).map_err(|(why, _)| Diagnostic::error(why))?;
        let impossible = || Diagnostic::error("the application has no event for this");
        let Reading::Phrase { phrase, terms, .. } = reading else { return Err(impossible()) };
        let operand = |term: Term| match term {
            Term::Fixed(argument) => Some(Operand::Named(argument)),
            Term::Time(time) => Some(Operand::Time(time)),
            Term::Chosen(_) => None,
        };
        let (operands, mut planner) = (Vec::from_iter(terms.into_iter().filter_map(operand)), vocabulary.planner());
        let at = planner.phrase(phrase, Keyword::AndWhen, &operands, text)?.ok_or_else(impossible)?;
        Ok(planner.intentions().swap_remove(at))
    }
}

/// Plays a feature of one scenario on the model, as `tappet scenarios` would. If that makes no test of it, this gives
/// the position of the step that is the cause.
pub fn step_that_fails(
    feature: &str,
    application: &Application,
    station: &Station,
    model: &Model,
) -> Result<Option<usize>, Vec<Diagnostic>> {
    let features = Features::of(crate::parse::parse(Source::new("the scenario", feature), &Lexicon::new(application))?);
    let playbook = Playbook::new(&features, application, station, model)?;
    let tests = playbook.tests_in_closed_loop(&Subject::new(station, application, Pairs::Near), model);
    Ok(match tests.and_then(|(_, mut fates)| fates.pop()) {
        Some(Fate::Test { .. }) => None,
        Some(Fate::Contradicted { line, .. } | Fate::Impossible { line, .. } | Fate::Undecided { line, .. }) => {
            Some(line)
        }
        Some(Fate::Unseen) | None => Some(0),
    })
}
