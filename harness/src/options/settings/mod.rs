//! What the user sets for one job: an application's parameters, and waivers.

mod file;
mod flags;
mod idl;
mod static_rules;
mod values;

use std::path::PathBuf;

use clap::Args;
use tappet_station::{Diagnostic, Source, Span};

use super::read_text;
use crate::console::Console;
use crate::exit::Result;

#[derive(Args, Default)]
pub struct SettingsInput {
    /// Set a parameter of the application, as in approach=90s
    #[arg(long, value_name = "NAME=VALUE", help_heading = "Settings")]
    set: Vec<String>,
    /// Waive a principle or a static rule, as in 'CP-07: the reason' or 'CP-07 for t11, 1a: the reason'
    #[arg(long, value_name = "WAIVER", help_heading = "Settings")]
    waive: Vec<String>,
    /// A YAML file of parameters and waivers, which --set and --waive override
    #[arg(long, value_name = "FILE", help_heading = "Settings")]
    settings: Option<PathBuf>,
}

impl SettingsInput {
    pub fn is_given(&self) -> bool {
        !self.set.is_empty() || !self.waive.is_empty() || self.settings.is_some()
    }

    pub fn read(&self, console: &Console) -> Result<Settings> {
        let from_file = match &self.settings {
            Some(path) => file::read(&read_text(console, path)?)?.without_repeats()?,
            None => Settings::default(),
        };
        Ok(from_file.overridden_by(flags::read(&self.set, &self.waive)?.without_repeats()?))
    }
}

/// Some of the user's text, with its place in the file or the flag.
#[derive(Clone)]
struct Given {
    text: String,
    source: Source,
    span: Span,
}

impl Given {
    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.place(Diagnostic::error(message))
    }

    fn place(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.at(&self.source, self.span.clone())
    }
}

struct Assignment {
    name: Given,
    value: Given,
}

struct Waiver {
    id: Given,
    /// None means all.
    elements: Vec<Given>,
    /// On one line, and not empty.
    reason: String,
}

impl Waiver {
    /// `remedy` says how a reason is given.
    fn new(id: Given, elements: Vec<Given>, reason: &str, remedy: &str) -> Result<Self> {
        let reason = reason.split_whitespace().collect::<Vec<_>>().join(" ");
        if reason.is_empty() {
            return Err(id.error(format!("the waiver of {} has no reason", id.text)).help(remedy).into());
        }
        Ok(Self { id, elements, reason })
    }

    fn is_for(&self, element: &str) -> bool {
        self.elements.iter().any(|it| it.text == element)
    }

    /// Whether both have the same id and elements.
    fn is_like(&self, other: &Self) -> bool {
        let includes = |a: &Self, b: &Self| b.elements.iter().all(|it| a.is_for(&it.text));
        self.id.text == other.id.text && includes(self, other) && includes(other, self)
    }
}

/// Settings that have been read, but not yet held against an application or a station.
#[derive(Default)]
pub struct Settings {
    parameters: Vec<Assignment>,
    waivers: Vec<Waiver>,
}

impl Settings {
    fn without_repeats(self) -> Result<Self> {
        for (at, Assignment { name, .. }) in self.parameters.iter().enumerate() {
            if self.parameters[..at].iter().any(|earlier| earlier.name.text == name.text) {
                return Err(name.error(format!("{} is set twice", name.text)).help("keep one of the values").into());
            }
        }
        for (at, waiver) in self.waivers.iter().enumerate() {
            if self.waivers[..at].iter().any(|earlier| earlier.is_like(waiver)) {
                let error = waiver.id.error(format!("{} is waived twice for the same elements", waiver.id.text));
                return Err(error.help("keep one of the waivers").into());
            }
        }
        Ok(self)
    }

    fn overridden_by(mut self, flags: Self) -> Self {
        self.parameters.retain(|old| flags.parameters.iter().all(|new| new.name.text != old.name.text));
        self.waivers.retain(|old| flags.waivers.iter().all(|new| !new.is_like(old)));
        self.parameters.extend(flags.parameters);
        self.waivers.extend(flags.waivers);
        self
    }
}
