//! What has been done at the panel, as a scenario.
//!
//! Each step is followed by a `Then` for each output that had changed by the next. A `Then` has the time that passed
//! until that next step, and waits for it, so the scenario keeps the pace at which the panel was worked.

use tappet_model::{Millis, Role, VariableId, show_time};
use tappet_scenarios::single_steps::{step_that_fails, written};
use tappet_station::{Diagnostic, printable};

use super::Subject;
use super::buttons::Button;
use crate::{Result, first};

/// A scenario must have a `Then`. This one holds of any device after its start.
const AT_FIRST: &str = "all signals show stop";

/// A step, and all until the next.
#[derive(Clone)]
struct Stretch {
    step: String,
    /// What the outputs showed at its end, each as a `Then` without its time.
    shown: Vec<String>,
    remarks: Vec<String>,
    /// When the step last started the stopwatch, when it was done, and when the stretch ended.
    stopwatch: Millis,
    done: Millis,
    end: Millis,
}

#[derive(Clone, Default)]
pub(super) struct Recording {
    stretches: Vec<Stretch>,
    /// Of the last step: the state before it, and the output that it is about.
    before: Vec<u8>,
    output: Option<VariableId>,
}

/// A line of the scenario, and where it comes from: its stretch, and for a `Then` its position there.
struct Line {
    text: String,
    origin: Option<(usize, Option<usize>)>,
}

/// To a tenth of a second, which is as much as a hand can mean.
fn seconds(time: Millis) -> String {
    show_time((time + 50) / 100 * 100)
}

impl Recording {
    pub fn add(&mut self, button: &Button, before: Vec<u8>, stopwatch: Millis, now: Millis) {
        let (step, shown, remarks) = (button.step.clone(), Vec::new(), Vec::new());
        self.stretches.push(Stretch { step, shown, remarks, stopwatch, done: now, end: now });
        (self.before, self.output) = (before, button.output);
    }

    pub fn remark(&mut self, remark: &str) {
        self.stretches.last_mut().into_iter().for_each(|it| it.remarks.push(printable(remark).into_owned()));
    }

    /// Brings the last stretch up to the present. Gives whether that has changed what it expects.
    pub fn observe(&mut self, subject: &Subject, state: &[u8], now: Millis) -> bool {
        let Some(stretch) = self.stretches.last_mut() else { return false };
        let mut shown = Vec::new();
        for (at, variable) in subject.model.variables().iter().enumerate().filter(|(_, it)| it.role == Role::Output) {
            if state[at] != self.before[at] || self.output == Some(VariableId::new(at)) {
                let (name, value) = (written(&subject.model[variable.element].name), variable.show(state[at]));
                match &*value {
                    "stop" | "proceed" => shown.push(format!("signal {name} shows {value}")),
                    "plus" | "minus" => shown.push(format!("point {name} is commanded {value}")),
                    _ => {}
                }
            }
        }
        let old_end = std::mem::replace(&mut stretch.end, now);
        std::mem::replace(&mut stretch.shown, shown) != stretch.shown || old_end / 1000 != now / 1000
    }

    fn lines(&self) -> Vec<Line> {
        let (mut lines, mut last_keyword) = (Vec::new(), "");
        let mut add = |keyword: &'static str, text: String, origin| {
            let is_step = keyword != "#";
            let word =
                if is_step && std::mem::replace(&mut last_keyword, keyword) == keyword { "And" } else { keyword };
            lines.push(Line { text: format!("{word} {text}"), origin: Some(origin).filter(|_| is_step) });
        };
        if !self.stretches.is_empty() && self.stretches.iter().all(|it| it.shown.is_empty()) {
            add("Then", AT_FIRST.to_owned(), (0, None));
        }
        for (at, stretch) in self.stretches.iter().enumerate() {
            add("When", stretch.step.clone(), (at, None));
            for (nth, shown) in stretch.shown.iter().enumerate() {
                add("Then", format!("{shown} within {}", seconds(stretch.end - stretch.stopwatch)), (at, Some(nth)));
            }
            if stretch.shown.is_empty() && stretch.end - stretch.done >= 50 {
                add("When", format!("{} pass", seconds(stretch.end - stretch.done)), (at, None));
            }
            stretch.remarks.iter().for_each(|remark| add("#", remark.clone(), (at, None)));
        }
        lines
    }

    pub fn steps(&self) -> Vec<String> {
        self.lines().into_iter().map(|line| line.text).collect()
    }

    /// A feature file, and notes on what it leaves out. It has only what the application's own model does too: a `Then`
    /// that a device met by a fault or a habit would fail every other device.
    pub fn feature(mut self, subject: &Subject, name: &str) -> Result<(String, Vec<String>)> {
        let one_line = |text: &str| printable(text.trim()).into_owned();
        let name = if name.trim().is_empty() { "Worked by hand".to_owned() } else { one_line(name) };
        let mut notes = Vec::new();
        while !self.stretches.is_empty() {
            let lines = self.lines();
            let mut text = format!("Feature: {}\n\n  Scenario: {name}\n", one_line(subject.station.name()));
            text.extend(lines.iter().map(|line| format!("    {}\n", line.text)));
            text.extend(notes.iter().map(|note| format!("    # {note}\n")));
            let failing =
                step_that_fails(&text, &subject.application, &subject.station, &subject.model).map_err(first)?;
            let Some(failing) = failing else { return Ok((text, notes)) };
            match lines.iter().filter_map(|line| line.origin).nth(failing).unwrap_or_default() {
                (at, Some(nth)) => {
                    let (shown, step) = (self.stretches[at].shown.remove(nth), &self.stretches[at].step);
                    notes.push(format!("Left out, as the model does otherwise: after `{step}`, {shown}."));
                }
                (at, None) => {
                    notes.push(format!(
                        "Ends before `{}`, which is not possible on the model.",
                        self.stretches[at].step
                    ));
                    self.stretches.truncate(at);
                }
            }
        }
        Err(Diagnostic::error(notes.pop().unwrap_or_else(|| "nothing has been done yet".to_owned())))
    }
}
