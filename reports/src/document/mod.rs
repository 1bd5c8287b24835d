//! The report's content, once, for both the HTML and the PDF. All text is made printable as it comes in.

mod changes;
mod coverage;
mod identity;
mod principles;
mod test_results;

use serde::Serialize;
use tappet_station::printable;

use crate::content::Content;
use crate::results::Status;
use crate::schematic::Picture;
use crate::words::clean;

pub(crate) const SIMULATOR: &str = "No real device was tested. This run was on Tappet's simulator.";

/// On paper, long lists are cut short, and say where the rest is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Screen,
    Paper,
}

#[derive(Serialize)]
pub(crate) struct Chapter {
    pub id: &'static str,
    pub title: &'static str,
    pub blocks: Vec<Block>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "of", rename_all = "lowercase")]
pub(crate) enum Block {
    Heading(Cell),
    Text(String),
    List(Vec<String>),
    Facts(Vec<(&'static str, String)>),
    Table(Table),
    Figure(#[serde(serialize_with = "as_svg")] Picture),
}

fn as_svg<S: serde::Serializer>(picture: &Picture, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&picture.svg())
}

#[derive(Serialize)]
pub(crate) struct Table {
    /// Each with its share of the width.
    pub columns: Vec<(&'static str, u32)>,
    pub rows: Vec<Vec<Cell>>,
    /// What its rows are, if a reader may search and filter them.
    pub filter: Option<&'static str>,
}

#[derive(Clone, Serialize)]
pub(crate) struct Cell {
    pub text: String,
    pub status: Option<Status>,
    /// A view of the HTML report.
    pub link: Option<String>,
}

impl Cell {
    fn lines(lines: Vec<String>) -> Self {
        Self { text: clean(&lines.join("\n")), status: None, link: None }
    }

    fn link(mut self, link: String) -> Self {
        self.link = Some(link);
        self
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self { text: printable(text).into_owned(), status: None, link: None }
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

/// A table's row, from anything that can be a cell.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::document::Cell::from($cell)),*] };
}
use row;

impl Chapter {
    fn new(id: &'static str, title: &'static str) -> Self {
        Self { id, title, blocks: Vec::new() }
    }

    fn heading(&mut self, heading: impl Into<Cell>) {
        self.blocks.push(Block::Heading(heading.into()));
    }

    fn text(&mut self, text: impl AsRef<str>) {
        self.blocks.push(Block::Text(clean(text.as_ref())));
    }

    fn list(&mut self, items: impl IntoIterator<Item = impl AsRef<str>>) {
        let items: Vec<_> = items.into_iter().map(|item| clean(item.as_ref())).collect();
        self.blocks.extend((!items.is_empty()).then_some(Block::List(items)));
    }

    fn facts(&mut self, facts: impl IntoIterator<Item = (&'static str, String)>) {
        self.blocks.push(Block::Facts(facts.into_iter().map(|(label, text)| (label, clean(&text))).collect()));
    }

    fn table(&mut self, filter: Option<&'static str>, columns: &[(&'static str, u32)], rows: Vec<Vec<Cell>>) {
        self.blocks.extend((!rows.is_empty()).then(|| Block::Table(Table { columns: columns.to_vec(), rows, filter })));
    }

    /// Keeps a table's rows to a readable number on paper, and says so.
    fn shorten<T>(&mut self, medium: Medium, rows: &mut Vec<T>, most: usize) {
        if medium == Medium::Paper && rows.len() > most {
            self.text(format!("These are the first {most} of {}. All are in report.html.", rows.len()));
            rows.truncate(most);
        }
    }
}

/// The first chapter is the first page.
pub(crate) fn chapters(content: &Content, medium: Medium) -> Vec<Chapter> {
    let all = [
        identity::result(content),
        test_results::failures(content, medium),
        test_results::anomalies(content, medium),
        changes::changes(content, medium),
        principles::differences(content, medium),
        principles::times(content, medium),
        coverage::gaps(content, medium),
        coverage::requirements(content),
        coverage::faults(content),
        test_results::tests(content, medium),
        test_results::specification(content, medium),
        identity::station(content),
        identity::identity(content),
        identity::seal(content),
    ];
    all.into_iter().filter(|chapter| !chapter.blocks.is_empty()).collect()
}
