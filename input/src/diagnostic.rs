//! A message that says what is wrong, where, and what to do.

use std::borrow::Cow;
use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use serde::{Serialize, Serializer};

use crate::{Source, Span};

/// A longer line, such as a whole file that a program wrote, is pointed to but not shown.
const MAX_SHOWN_LINE: usize = 4000;

/// Whether a finding stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The data cannot be used as it is.
    Error,
    /// The data is usable, but may not be what was meant.
    Warning,
}

/// A finding in a user's file. It displays with the line that it points to, and serialises as
/// `{rule, severity, message, file, line, column, help}`, with `because` if it has an explanation.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    severity: Severity,
    rule: Option<String>,
    message: String,
    place: Option<(Source, Span)>,
    help: Option<String>,
    because: Vec<String>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Parts {
            severity: Severity::Error,
            rule: None,
            message,
            place: None,
            help: None,
            because: Vec::new(),
        }))
    }

    /// A warning with no place yet.
    pub fn warning(message: impl Into<String>) -> Self {
        let mut warning = Self::error(message);
        warning.0.severity = Severity::Warning;
        warning
    }

    /// Points at a part of a file.
    pub fn at(mut self, source: &Source, span: Span) -> Self {
        self.0.place = Some((source.clone(), span));
        self
    }

    /// Says what to do.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Gives the lines of an explanation.
    pub fn because(mut self, lines: impl IntoIterator<Item = String>) -> Self {
        self.0.because = lines.into_iter().collect();
        self
    }

    /// Makes it a finding under a static rule or an axiom.
    pub fn under_rule(mut self, rule: &str, severity: Severity) -> Self {
        (self.0.rule, self.0.severity) = (Some(rule.to_owned()), severity);
        self
    }

    /// Error or warning.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// The static rule that is broken, such as `T-06`.
    pub fn rule(&self) -> Option<&str> {
        self.0.rule.as_deref()
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Whether its place is in this file.
    #[doc(hidden)]
    pub fn is_in(&self, file: &Source) -> bool {
        self.0.place.as_ref().is_some_and(|(source, _)| source.name() == file.name())
    }

    /// The line and column, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|(source, span)| source.position(span.start))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.0.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let title = level.primary_title(printable(&self.0.message));
        let mut group = Group::with_title(match self.rule() {
            Some(rule) => title.id(rule),
            None => title,
        });
        if let Some((source, span)) = &self.0.place
            && let (line, column) = source.position(span.start)
            && source.line(line).len() > MAX_SHOWN_LINE
        {
            group = group.element(Origin::path(printable(source.name())).line(line).char_column(column));
        } else if let Some((source, span)) = &self.0.place {
            let text = source.text();
            let number = source.position(span.start).0;
            let line = source.line(number);
            let within = |at: usize| text.floor_char_boundary(at).clamp(line.start, line.end) - line.start;
            let mark = AnnotationKind::Primary.span(within(span.start)..within(span.end.max(span.start)));
            let snippet = Snippet::source(&text[line.clone()]).line_start(number).path(printable(source.name()));
            group = group.element(snippet.annotation(mark));
        }
        if !self.0.because.is_empty() {
            let lines: Vec<_> = self.0.because.iter().map(|line| printable(line)).collect();
            group = group.element(Level::NOTE.with_name("why").message(lines.join("\n")));
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(printable(help)));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Diagnostic {}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Fields<'a> {
            rule: Option<&'a str>,
            severity: Severity,
            message: &'a str,
            file: Option<&'a str>,
            line: Option<usize>,
            column: Option<usize>,
            help: Option<&'a str>,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            because: &'a [String],
        }
        let (line, column) = self.position().unzip();
        let file = self.0.place.as_ref().map(|(source, _)| source.name());
        let Parts { severity, message, help, because, .. } = &*self.0;
        Fields { rule: self.rule(), severity: *severity, message, file, line, column, help: help.as_deref(), because }
            .serialize(serializer)
    }
}

/// Text with its control characters written as escapes, so that it cannot steer a terminal or break XML.
pub fn printable(text: &str) -> Cow<'_, str> {
    let hidden = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(hidden) {
        return text.into();
    }
    let escape = |c: char| if hidden(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escape).collect::<String>().into()
}

/// The known name that an unknown one is most likely a slip for.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    known
        .into_iter()
        .filter(|other| other.chars().count().abs_diff(length) <= 2 && length <= 100)
        .map(|other| (strsim::damerau_levenshtein(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= (length / 3).min(2))
        .min()
        .map(|(_, other)| other)
}
