//! A piece of text in a table or a heading, with its verdict and where it leads.

use serde::Serialize;
use tappet_station::printable;

use crate::control::Mark;
use crate::results::Status;
use crate::words::clean;

#[derive(Clone, Default, Serialize)]
pub(crate) struct Cell {
    pub text: String,
    pub status: Option<Status>,
    pub mark: Option<Mark>,
    /// The [address](crate::address) that it leads to.
    pub link: Option<String>,
    /// The address that leads here.
    pub anchor: Option<String>,
    /// Things that follow the text, each with a mark or a link of its own.
    pub parts: Vec<Cell>,
}

impl Cell {
    pub(super) fn lines(lines: Vec<String>) -> Self {
        Self { text: clean(&lines.join("\n")), ..Self::default() }
    }

    pub(super) fn of_parts(parts: impl IntoIterator<Item = Self>) -> Self {
        Self { parts: parts.into_iter().collect(), ..Self::default() }
    }

    /// The first few, and how many more there are.
    pub(super) fn some_parts(mut parts: Vec<Self>, most: usize) -> Self {
        let more = parts.len().saturating_sub(most);
        parts.truncate(most);
        parts.extend((more > 0).then(|| format!("and {more} more").into()));
        Self::of_parts(parts)
    }

    pub(super) fn link(self, address: String) -> Self {
        Self { link: Some(address), ..self }
    }

    pub(super) fn anchored(self, address: String) -> Self {
        Self { anchor: Some(address), ..self }
    }

    pub(super) fn marked(self, mark: Mark) -> Self {
        Self { mark: Some(mark), ..self }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self { text: printable(text).into_owned(), ..Self::default() }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<usize> for Cell {
    fn from(number: usize) -> Self {
        number.to_string().into()
    }
}

impl From<Status> for Cell {
    fn from(status: Status) -> Self {
        Self { status: Some(status), ..status.word().into() }
    }
}
