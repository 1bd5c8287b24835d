//! A suite on disk: one JSON document with a record on each line. Nothing in it is used before it is replayed.

use std::io::{self, Write};

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use serde_json::ser::{CompactFormatter, Formatter};
use tappet_model::{Machine, Model};
use tappet_station::{Diagnostic, Source};

use crate::claims::Unfounded;
use crate::{Catalogue, Status, Step, Subject, Suite, Test};

const FORMAT: u32 = 1;
const REMEDY: &str = "a suite is not edited by hand: write it again with `tappet generate`";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Document<S, C, T> {
    format: u32,
    subject: S,
    catalogue: C,
    tests: T,
}

impl Suite {
    /// Writes the file. The same suite gives the same bytes.
    pub fn write(&self, to: &mut dyn Write) -> io::Result<()> {
        let Self { subject, catalogue, tests } = self;
        let mut serializer = serde_json::Serializer::with_formatter(&mut *to, RecordPerLine::default());
        Document { format: FORMAT, subject, catalogue, tests }.serialize(&mut serializer)?;
        writeln!(to)
    }

    /// Reads the file, builds its model, and checks each reference, step and claim of coverage against that.
    pub fn read(source: &Source) -> Result<(Self, Model), Diagnostic> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let file = Places(source);
        let Version { format } = serde_json::from_str(source.text()).map_err(|error| file.malformed(&error))?;
        if format != FORMAT {
            let message = format!("this suite has format {format}, and this Tappet reads format {FORMAT}");
            return Err(file.at("format", 0, message).help("use the Tappet that wrote it, or a later one"));
        }
        let Document { subject, catalogue, tests, .. }: Document<Subject, Catalogue, Vec<Test>> =
            serde_json::from_str(source.text()).map_err(|error| file.malformed(&error))?;
        let model = subject.model().map_err(|error| {
            let message = format!("the station or application in this suite is broken: {}", error.message());
            file.at("subject", 0, message).help(REMEDY)
        })?;
        let suite = Self { subject, catalogue, tests };
        suite.check(&model, &file).map_err(|error| error.help(REMEDY))?;
        Ok((suite, model))
    }

    /// Checks a suite that has not been stored, as [`read`](Self::read) would. An error has no useful place.
    pub fn verify(&self, model: &Model) -> Result<(), Diagnostic> {
        self.check(model, &Places(&Source::new("suite", "")))
    }

    fn check(&self, model: &Model, file: &Places) -> Result<(), Diagnostic> {
        self.check_references(file)?;
        let checked = match model.has_principles() {
            true => self.check_closed_loop(model),
            false => self.replay(model).and_then(|()| self.check_claims(model)).map(drop),
        };
        checked.map_err(|unfounded| self.place(file, unfounded))
    }

    fn place(&self, file: &Places, (what, why): (Unfounded, String)) -> Diagnostic {
        match what {
            Unfounded::Requirement(at) => file.at("id", at, why),
            Unfounded::Instance(at) => file.at("requirement", at, why),
            Unfounded::Objective(at) => file.at("situation", at, why),
            Unfounded::Step { test, step } => {
                let earlier = self.catalogue.violations.iter().map(|it| &it.steps);
                let earlier: usize = earlier.chain(self.tests[..test].iter().map(|it| &it.steps)).map(Vec::len).sum();
                file.at("event", earlier + step, format!("test {}, step {}: {why}", self.tests[test].name, step + 1))
            }
        }
    }

    fn check_references(&self, file: &Places) -> Result<(), Diagnostic> {
        let Catalogue { requirements, instances, objectives, violations, .. } = &self.catalogue;
        if let Some(at) = instances.iter().position(|it| it.requirement >= requirements.len()) {
            return Err(file.at("requirement", at, "this instance's requirement is not in the suite".to_owned()));
        }
        if let Some(at) = violations.iter().position(|it| it.instance >= instances.len()) {
            return Err(file.at("broken", at, "this violation's instance is not in the suite".to_owned()));
        }
        for (at, objective) in objectives.iter().enumerate() {
            if objective.instance >= instances.len() {
                return Err(file.at("situation", at, "this objective's instance is not in the suite".to_owned()));
            }
            if let Status::Covered { test, step } = objective.status {
                let step = self.tests.get(test).and_then(|test| test.steps.get(step));
                // In closed loop the steps are the application's own, and do not list the seeded faults that they expose.
                let is_listed = self.catalogue.intentions.is_empty() || !self.catalogue.is_fault(objective);
                if step.is_none_or(|step| is_listed && step.exercises.binary_search(&objective.instance).is_err()) {
                    return Err(self.place(file, self.not_covered(at)));
                }
            }
        }
        let mut names = FxHashSet::default();
        match self.tests.iter().position(|test| test.steps.is_empty() || !names.insert(&test.name)) {
            Some(at) => Err(file.at("steps", at, format!("test {} is empty or repeated", self.tests[at].name))),
            None => Ok(()),
        }
    }

    fn replay(&self, model: &Model) -> Result<(), (Unfounded, String)> {
        let errors = (0..self.tests.len()).into_par_iter().find_map_first(|at| self.replay_steps(model, at).err());
        errors.map_or(Ok(()), Err)
    }

    fn replay_steps(&self, model: &Model, position: usize) -> Result<(), (Unfounded, String)> {
        let (test, mut machine) = (&self.tests[position], Machine::new(model));
        for (at, step) in test.steps.iter().enumerate() {
            let event = model.rule_named(&step.event).ok_or_else(|| format!("the model has no event {}", step.event));
            let fault = event.as_ref().ok().and_then(|&event| model[event].fault.as_ref());
            let why = match event.and_then(|event| Step::play(&mut machine, event)) {
                Err(why) => why,
                Ok(played) if played.set != step.set => "its inputs are not those of its event".to_owned(),
                Ok(played) if played.expect != step.expect => "it expects other outputs than the model's".to_owned(),
                Ok(played) if !step.text.starts_with(&played.text) => "its text is not its event's".to_owned(),
                Ok(_) if step.exercises.iter().any(|&it| it >= self.catalogue.instances.len()) => {
                    "it exercises an instance that is not in the suite".to_owned()
                }
                Ok(_) if fault.is_some_and(|fault| !test.faults.contains(fault)) => {
                    "it is a field fault that its test does not list".to_owned()
                }
                Ok(_) => continue,
            };
            return Err((Unfounded::Step { test: position, step: at }, why));
        }
        Ok(())
    }
}

struct Places<'a>(&'a Source);

impl Places<'_> {
    /// An error at the `nth` use of a key. Inside a text its quotes would be escaped, so only real keys match.
    fn at(&self, key: &str, nth: usize, message: String) -> Diagnostic {
        let (text, key) = (self.0.text(), format!("\"{key}\""));
        let mut keys = text.match_indices(&key).filter(|(at, _)| text[at + key.len()..].trim_start().starts_with(':'));
        let span = keys.nth(nth).map_or(0..0, |(at, _)| at..at + key.len());
        Diagnostic::error(message).at(self.0, span)
    }

    fn malformed(&self, error: &serde_json::Error) -> Diagnostic {
        let (line, message) = (self.0.line(error.line()), error.to_string());
        let at = (line.start + error.column().saturating_sub(1)).min(line.end);
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        Diagnostic::error(format!("this is not a whole suite: {cause}")).at(self.0, at..at).help(REMEDY)
    }
}

/// Starts a line for each object in a list, so that a diff of two suites is readable and an error has a place.
#[derive(Default)]
struct RecordPerLine {
    starts_item: bool,
}

impl Formatter for RecordPerLine {
    fn begin_array_value<W: ?Sized + Write>(&mut self, to: &mut W, first: bool) -> io::Result<()> {
        self.starts_item = true;
        CompactFormatter.begin_array_value(to, first)
    }

    fn end_array_value<W: ?Sized + Write>(&mut self, _: &mut W) -> io::Result<()> {
        self.starts_item = false;
        Ok(())
    }

    fn begin_object<W: ?Sized + Write>(&mut self, to: &mut W) -> io::Result<()> {
        to.write_all(if std::mem::take(&mut self.starts_item) { b"\n{" } else { b"{" })
    }
}
