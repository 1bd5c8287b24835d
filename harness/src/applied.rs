//! An application applied to a station, and the words for what it breaks there.

use tappet_model::{Application, Machine, Model, Pairs, Standing};
use tappet_station::{Station, printable};
use tappet_suite::{Step, Subject, Violation};

use crate::exit::Result;

/// An explanation is cut off after so many lines.
const LINES_SHOWN: usize = 24;

pub struct Applied {
    application: Application,
    pub station: Station,
    pairs: Pairs,
    pub model: Model,
}

impl Applied {
    pub fn new(station: Station, application: Application, pairs: Pairs) -> Result<Self> {
        Ok(Self { model: Model::new(&application, &station, pairs)?, application, station, pairs })
    }

    pub fn subject(&self) -> Subject {
        Subject::new(&self.station, &self.application, self.pairs)
    }

    /// Why a claim is false at the end of some states, in the application's words. Empty if it cannot say.
    pub fn reasons(&self, claim: &str, states: &[(&str, &[u8])]) -> Vec<String> {
        let explained = self.application.why_in_run(&self.station, claim, states).ok();
        let reasons = explained.filter(|it| it.standing == Standing::False).map(|it| it.reason.because);
        reasons.into_iter().flatten().flat_map(|reason| reason.lines()).collect()
    }

    /// The run that breaks a requirement's instance.
    pub fn tell_violation(&self, name: &str, violation: &Violation) -> String {
        if violation.impossible {
            return printable(&format!("{name} is impossible: {}", violation.broken)).into_owned();
        }
        let (model, mut machine) = (&self.model, Machine::new(&self.model));
        let mut states = vec![("at the start".to_owned(), model.initial_state())];
        for (step, number) in violation.steps.iter().zip(1..) {
            let mut next = model.rule_named(&step.event);
            // The generator has played each of these steps to its end.
            while let Some(rule) = next {
                machine.fire(rule);
                states.push((format!("at step {number}, after {}", model[rule].text), machine.state().to_vec()));
                next = machine.reactions().next();
            }
        }
        let states: Vec<(&str, &[u8])> = states.iter().map(|(when, state)| (&when[..], &state[..])).collect();
        tell(name, &violation.run, &self.reasons(name, &states), &violation.broken) + &self.chart(&violation.steps)
    }

    /// A run as a sequence chart, to follow its telling. Empty unless the application has messages.
    pub fn chart(&self, steps: &[Step]) -> String {
        let has_messages = self.model.variables().iter().any(|variable| variable.message.is_some());
        let chart = has_messages.then(|| tappet_reports::sequence_chart(&self.subject(), steps).ok()?).flatten();
        chart.map(|chart| format!("\n  as a sequence chart\n{chart}")).unwrap_or_default()
    }
}

/// A run that breaks an invariant or a requirement, with the reasons or, failing those, the values that break it.
pub fn tell(name: &str, run: &[String], reasons: &[String], values: &str) -> String {
    let when = if run.is_empty() { "in the initial state" } else { "by this run" };
    let mut text = format!("{} is broken {when}", printable(name));
    text.extend(run.iter().zip(1..).map(|(line, number)| format!("\n  {number:>3}. {}", printable(line))));
    text += "\n  because";
    text.extend(reasons.is_empty().then(|| format!(" {}", printable(values))));
    text.extend(reasons.iter().take(LINES_SHOWN).map(|line| format!("\n    {line}")));
    text.extend((reasons.len() > LINES_SHOWN).then(|| format!("\n    and {} more lines", reasons.len() - LINES_SHOWN)));
    text
}
