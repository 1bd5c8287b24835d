//! What has been done at the panel, as a scenario.
//!
//! Each step is followed by a `Then` for each output that had changed by the next, and by the time that passed until
//! then. So the scenario keeps the pace at which the panel was worked. But a correct device may take the settling time
//! to clear a signal or to command a point, and is given that time.

use tappet_model::{Millis, Role, VariableId, show_time};
use tappet_scenarios::single_steps::{step_that_fails, written};
use tappet_station::rows::read_seconds;
use tappet_station::{Diagnostic, printable};

use super::Subject;
use super::buttons::Button;
use crate::{Result, first};

/// A scenario must have a `Then`. This one holds of any device after its start.
const AT_FIRST: &str = "all signals show stop";

/// What an output showed, as a `Then` without its time.
#[derive(Clone, PartialEq)]
struct Expectation {
    text: String,
    /// Whether a signal has cleared or a point has been commanded to move.
    is_permissive: bool,
}

/// A step, and all until the next.
#[derive(Clone)]
struct Stretch {
    step: String,
    /// What the outputs showed at its end. Those that are permissive come last.
    shown: Vec<Expectation>,
    remarks: Vec<String>,
    /// When the step last started the stopwatch, when it was done, and when the stretch ended. The last stretch ends
    /// with the last change, however long the user then looks at it.
    stopwatch: Millis,
    done: Millis,
    end: Millis,
}

#[derive(Clone, Default)]
pub(super) struct Recording {
    stretches: Vec<Stretch>,
    settling: Millis,
    /// Of the last step: the state before it, and the output that it is about.
    before: Vec<u8>,
    output: Option<VariableId>,
    /// The state that was last observed.
    latest: Vec<u8>,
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
    pub fn new(subject: &Subject) -> Self {
        let settling = subject.application.parameters().into_iter().find(|it| it.name == "settling");
        let settling = settling.and_then(|it| read_seconds(&it.value).ok()).unwrap_or_default();
        Self { settling: settling.as_millis() as Millis, ..Self::default() }
    }

    /// Makes the last stretch last until now.
    pub fn prolong(&mut self, now: Millis) {
        self.stretches.last_mut().into_iter().for_each(|it| it.end = now);
    }

    pub fn add(&mut self, button: &Button, before: Vec<u8>, stopwatch: Millis, now: Millis) {
        let (step, shown, remarks) = (button.step.clone(), Vec::new(), Vec::new());
        self.stretches.push(Stretch { step, shown, remarks, stopwatch, done: now, end: now });
        (self.before, self.output, self.latest) = (before, button.output, Vec::new());
    }

    pub fn remark(&mut self, remark: &str) {
        self.stretches.last_mut().into_iter().for_each(|it| it.remarks.push(printable(remark).into_owned()));
    }

    /// Brings the last stretch up to the present. Gives whether that has changed it.
    pub fn observe(&mut self, subject: &Subject, state: &[u8], now: Millis) -> bool {
        let Some(stretch) = self.stretches.last_mut().filter(|_| state != self.latest) else { return false };
        let (model, mut shown, mut is_moving) = (&subject.model, Vec::new(), false);
        for (at, variable) in model.variables().iter().enumerate().filter(|(_, it)| it.role == Role::Output) {
            let has_changed = state[at] != self.before[at];
            if !has_changed && self.output != Some(VariableId::new(at)) {
                continue;
            }
            let (element, value) = (&model[variable.element].name, variable.show(state[at]));
            let position = subject.variables.named(element, "POS");
            is_moving |= has_changed && position.is_some_and(|it| state[it.index()] != state[at]);
            let text = match &*value {
                "stop" | "proceed" => format!("signal {} shows {value}", written(element)),
                "plus" | "minus" => format!("point {} is commanded {value}", written(element)),
                _ => continue,
            };
            shown.push((has_changed, Expectation { text, is_permissive: has_changed && value != "stop" }));
        }
        // A step that is taken while points still move must be as early again, so nothing is waited for before it.
        shown.retain(|(has_changed, it)| !is_moving || *has_changed && !it.is_permissive);
        shown.sort_by_key(|(_, it)| it.is_permissive);
        (stretch.shown, stretch.end, self.latest) = (shown.into_iter().map(|it| it.1).collect(), now, state.to_vec());
        true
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
            // A `Then` waits for the end of its time, or with none for the settling time.
            let mut reached = stretch.done;
            for (nth, Expectation { text, is_permissive }) in stretch.shown.iter().enumerate() {
                let (text, until) = match is_permissive {
                    true => (text.clone(), stretch.stopwatch + self.settling),
                    false => (format!("{text} within {}", seconds(stretch.end - stretch.stopwatch)), stretch.end),
                };
                add("Then", text, (at, Some(nth)));
                reached = reached.max(until);
            }
            if stretch.end >= reached + 50 {
                let time = seconds(stretch.end - reached);
                add("When", format!("{time} {}", if time == "1 s" { "passes" } else { "pass" }), (at, None));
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
                    let (shown, step) = (self.stretches[at].shown.remove(nth).text, &self.stretches[at].step);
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
