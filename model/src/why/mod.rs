//! Questions about an application and a station: whether something holds, and why.
//!
//! An explanation follows the text of the application, not the model's formulas, so it speaks in the author's
//! definitions.

mod axioms;
mod conditions;
mod instances;
mod table;
mod temporal;
mod words;

use std::fmt;

use serde::Serialize;
use tappet_station::{Diagnostic, Source, Station, printable};

use crate::eval::{Evaluated, Evaluator, Globals};
use crate::instantiate::variables::declare;
use crate::logic::{Logic, MAX_VALUE};
use crate::syntax::ast::{Declarations, Expr, IdlError};
use crate::{Application, Variable, check, syntax, with_deep_stack};

/// How many witnesses of one quantifier are explained. The rest are counted.
const MAX_WITNESSES: usize = 4;
/// The most macro definitions and witnesses that one explanation goes into.
const MAX_REASONS: usize = 150;

/// How a claim stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    /// It is false.
    False,
    /// It asks for something that has not happened yet.
    Waiting,
    /// It is true, or nothing so far speaks against it.
    Holds,
}

/// A statement and what makes it so. It displays as an indented tree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// One line, in the station's names.
    pub statement: String,
    /// Empty for a plain fact.
    pub because: Vec<Reason>,
}

/// The answer to [`Application::why`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// How the claim stands.
    pub standing: Standing,
    /// The claim's name and standing, and under it the reasons.
    #[serde(flatten)]
    pub reason: Reason,
}

impl Reason {
    fn new(statement: impl Into<String>, because: Vec<Self>) -> Self {
        Self { statement: statement.into(), because }
    }

    /// The tree, one indented line for each statement.
    pub fn lines(&self) -> Vec<String> {
        let below = self.because.iter().flat_map(Self::lines).map(|line| format!("  {line}"));
        std::iter::once(printable(&self.statement).into_owned()).chain(below).collect()
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines().join("\n"))
    }
}

impl Explanation {
    fn new(subject: &str, standing: Standing, because: Vec<Reason>) -> Self {
        let verb = match standing {
            Standing::False => "is false",
            Standing::Waiting => "is still waiting",
            Standing::Holds => "holds",
        };
        Self { standing, reason: Reason::new(format!("{subject} {verb}"), because) }
    }
}

impl Application {
    /// Explains how something stands in one state of this application's model of a station.
    ///
    /// `claim` is the name of an axiom, an invariant, a requirement or an instance such as `SR-08(2a)`, or else a
    /// condition in IDL. The state has a value for each of the model's variables, and need not be reachable: it may
    /// hold what a device showed. A claim about the station's data alone needs no state, so that may be empty.
    pub fn why(&self, station: &Station, claim: &str, state: &[u8]) -> Result<Explanation, Diagnostic> {
        let run = [("", state)];
        self.why_in_run(station, claim, if state.is_empty() { &[] } else { &run })
    }

    /// Like [`why`](Self::why), at the end of a run: each of its states, with words that say when it was.
    /// A requirement is judged on the whole run, and anything else on its last state.
    pub fn why_in_run(&self, station: &Station, claim: &str, run: &[(&str, &[u8])]) -> Result<Explanation, Diagnostic> {
        let first = |mut errors: Vec<Diagnostic>| errors.swap_remove(0);
        if let Some(named) =
            self.with_explainer(station, run, None, |explainer, _| explainer.named(claim)).map_err(first)?
        {
            return Ok(named);
        }
        let explained = self.with_explainer(station, run, Some(claim), |explainer, question| {
            question
                .map(|it| {
                    Ok(Explanation::new(
                        claim.trim(),
                        explainer.standing(it)?,
                        explainer.reasons_without_restating(it)?,
                    ))
                })
                .transpose()
        });
        match (explained, self.unknown_claim(claim)) {
            (Ok(Some(explanation)), _) => Ok(explanation),
            (Err(errors), None) => Err(first(errors)),
            (_, unknown) => Err(unknown.unwrap_or_else(|| Diagnostic::error("there is nothing to explain"))),
        }
    }

    /// Checks the declarations and a question against a station, and then does some work with them.
    fn with_explainer<T: Send>(
        &self,
        station: &Station,
        run: &[(&str, &[u8])],
        question: Option<&str>,
        work: impl for<'a> FnOnce(&mut Explainer<'a>, Option<&'a Expr>) -> Evaluated<T> + Send,
    ) -> Result<T, Vec<Diagnostic>> {
        let declarations = &self.declarations;
        let mut sources = self.sources().to_vec();
        sources.extend(question.map(|text| Source::new("the question", text)));
        let last = sources.len() - 1;
        let diagnose = |mut errors: Vec<IdlError>| {
            errors.sort_by_key(|error| (error.place.file, error.place.start));
            errors.dedup_by_key(|error| error.place);
            errors.into_iter().map(|error| error.diagnose(&sources)).collect::<Vec<_>>()
        };
        let answer = with_deep_stack(|| {
            let question = question.map(|_| syntax::parse_expression(last, sources[last].text(), 0)).transpose();
            let question = question.map_err(|error| diagnose(vec![error]))?;
            let mut globals = Globals::new(declarations, self.world(station)?);
            let (variables, domains, mut errors) = declare(declarations, &mut globals);
            errors.extend(check::check_with(declarations, &globals, question.as_ref()));
            if !errors.is_empty() {
                return Err(diagnose(errors));
            }
            run.iter().try_for_each(|(_, state)| fits(state, &variables, &domains)).map_err(|error| vec![error])?;
            let eval = Evaluator::new(&globals, Logic::new(domains.into()));
            let (sources, now) = (&sources[..], run.len().saturating_sub(1));
            let mut explainer = Explainer { declarations, sources, eval, variables, run, now, budget: MAX_REASONS };
            work(&mut explainer, question.as_ref()).map_err(|error| diagnose(vec![error]))
        });
        answer.map_err(|error| vec![error])?
    }
}

fn fits(state: &[u8], variables: &[Variable], domains: &[u64]) -> Result<(), Diagnostic> {
    if state.len() != variables.len() {
        return Err(Diagnostic::error("the state is not one of this application and station"));
    }
    match (0..state.len()).find(|&at| state[at] > MAX_VALUE || domains[at] >> state[at] & 1 == 0) {
        Some(at) => Err(Diagnostic::error(format!("{} cannot be {}", variables[at].name, state[at]))),
        None => Ok(()),
    }
}

/// Evaluates expressions in one state of a run, and gives the reasons for their values.
struct Explainer<'a> {
    declarations: &'a Declarations,
    sources: &'a [Source],
    eval: Evaluator<'a>,
    variables: Vec<Variable>,
    run: &'a [(&'a str, &'a [u8])],
    /// A position in `run`.
    now: usize,
    /// How many more definitions and witnesses may be followed.
    budget: usize,
}
