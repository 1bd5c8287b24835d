//! Results go to standard output; progress, notes and logs go to standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use serde::Serialize;
use tappet_model::{Control, Progress};
use tappet_station::{Diagnostic, printable};
use tracing::Level;

use crate::exit::{Error, Exit, Result, interrupted};

/// Where there is no terminal, work that goes on says so this often.
const LINE_EVERY: Duration = Duration::from_secs(5);

pub struct Console {
    json: bool,
    on_terminal: bool,
    bar: ProgressBar,
    last_line: Mutex<Instant>,
    share: Arc<Share>,
    /// Whether the subject is known to be at fault, and whether a result could not be printed.
    is_at_fault: AtomicBool,
    is_unwritten: AtomicBool,
}

/// The share of a stage's time that is over, as the bits of an `f64`. It is 0 if the stage only counts its parts.
#[derive(Default)]
struct Share(AtomicU64);

impl Share {
    fn or_of_parts(&self, done: u64, total: u64) -> f64 {
        let share = f64::from_bits(self.0.load(Ordering::Relaxed));
        if share > 0.0 { share } else { done as f64 / total as f64 }
    }
}

impl Console {
    pub fn new(json: bool, verbose: u8) -> Self {
        if verbose > 0 {
            let level = [Level::INFO, Level::DEBUG, Level::TRACE][usize::from(verbose.min(3)) - 1];
            tracing_subscriber::fmt().with_writer(io::stderr).with_max_level(level).init();
        }
        let share = Arc::new(Share::default());
        let shown = Arc::clone(&share);
        let left = move |state: &ProgressState, to: &mut dyn std::fmt::Write| {
            let _ = to.write_str(&time_left(shown.or_of_parts(state.pos(), state.len().unwrap_or(0)), state.elapsed()));
        };
        let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} {elapsed}{left}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).with_key("left", left);
        let bar = ProgressBar::hidden().with_style(style);
        Self {
            json,
            on_terminal: io::stderr().is_terminal() && verbose == 0,
            bar,
            share,
            last_line: Mutex::new(Instant::now()),
            is_at_fault: AtomicBool::new(false),
            is_unwritten: AtomicBool::new(false),
        }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    /// A part of the result, for people. With `--json` it goes to standard error instead.
    pub fn say(&self, text: impl Display) {
        if self.json {
            self.note(text);
        } else {
            // A reader that has gone away, as `head` does, changes no verdict.
            let _ = self.bar.suspend(|| writeln!(io::stdout(), "{text}"));
        }
    }

    /// The result for programs, printed only with `--json`. A command calls this once.
    pub fn json(&self, object: &impl Serialize) -> Result<()> {
        if !self.json {
            return Ok(());
        }
        let text = serde_json::to_string(object).map_err(|error| Error::new(Exit::NoVerdict, error.to_string()))?;
        self.write(format!("{text}\n").as_bytes())
    }

    /// A file as the result. With `--json` it is the text under `key` of the one object.
    pub fn document(&self, key: &str, text: &str) -> Result<()> {
        if self.json { self.json(&serde_json::json!({ key: text })) } else { self.write(text.as_bytes()) }
    }

    /// Bytes for standard output. If they do not all arrive, the command does not [exit](Self::exit) with 0.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        self.end();
        if let Err(error) = io::stdout().write_all(bytes).and_then(|()| io::stdout().flush())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            self.is_unwritten.store(true, Ordering::Relaxed);
            self.note(Diagnostic::error(format!("cannot write to standard output: {error}")));
        }
        Ok(())
    }

    /// Notes that the station, the application or the device is at fault. No later trouble takes that back.
    pub fn found_fault(&self) {
        self.is_at_fault.store(true, Ordering::Relaxed);
    }

    /// The exit code of a command that ended so.
    pub fn exit(&self, exit: Exit) -> Exit {
        match exit {
            _ if exit != Exit::BadInput && self.is_at_fault.load(Ordering::Relaxed) => Exit::AtFault,
            Exit::Well if self.is_unwritten.load(Ordering::Relaxed) => Exit::NoVerdict,
            exit => exit,
        }
    }

    /// Something for standard error.
    pub fn note(&self, text: impl Display) {
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{text}"));
    }

    /// Things that a reader assumed, or that limit a result, for standard error.
    pub fn notes(&self, notes: &[String]) {
        notes.iter().for_each(|note| self.note(format!("note: {}", printable(note))));
    }

    /// Shows why a command could not do its work.
    pub fn fail(&self, error: &Error) -> Exit {
        self.end();
        error.diagnostics.iter().for_each(|diagnostic| self.note(diagnostic));
        let _ = self.json(&serde_json::json!({ "errors": error.diagnostics }));
        error.exit
    }

    /// Starts a stage of work that has `total` parts.
    pub fn begin(&self, stage: &str, total: usize) {
        self.bar.reset();
        self.share_done(0.0);
        self.bar.set_length(total as u64);
        self.bar.set_message(stage.to_owned());
        if self.on_terminal {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        } else {
            self.note(format!("{stage}: {total}"));
        }
    }

    /// Counts parts of the present stage as done.
    pub fn advance(&self, parts: usize) {
        self.bar.inc(parts as u64);
        if !self.on_terminal
            && let Ok(mut last) = self.last_line.try_lock()
            && last.elapsed() >= LINE_EVERY
        {
            *last = Instant::now();
            let (done, total) = (self.bar.position(), self.bar.length().unwrap_or(0));
            let left = time_left(self.share.or_of_parts(done, total), self.bar.elapsed());
            self.note(format!("{}: {done} of {total}{left}", self.bar.message()));
        }
    }

    /// Has some work show its progress here, and stop on Ctrl-C.
    pub fn control(&self) -> Control<'_> {
        Control { stop: interrupted(), progress: self }
    }

    /// Takes the progress bar away.
    pub fn end(&self) {
        self.bar.finish_and_clear();
    }
}

/// How long the rest of a stage will take at the rate so far, if that is worth saying.
fn time_left(share_done: f64, elapsed: Duration) -> String {
    let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share_done) / share_done);
    let left = left.ok().filter(|&left| left >= LINE_EVERY);
    left.map(|left| format!(", about {} left", HumanDuration(left))).unwrap_or_default()
}

impl Progress for Console {
    fn begin(&self, stage: &str, total: usize) {
        Console::begin(self, stage, total);
    }

    fn advance(&self, parts: usize) {
        Console::advance(self, parts);
    }

    fn share_done(&self, share: f64) {
        self.share.0.store(share.to_bits(), Ordering::Relaxed);
    }

    fn warn(&self, text: &str) {
        self.note(format!("warning: {}", printable(text)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_is_given_once_there_is_a_rate_and_until_it_is_short() {
        let left = |share| time_left(share, Duration::from_secs(5));
        assert_eq!([0.0, 0.01, 0.9].map(left), ["", ", about 8 minutes left", ""]);
    }
}
