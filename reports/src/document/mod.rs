//! The report's content, once, for the HTML, the PDF and the workbook. All text is made printable as it comes in.

mod cell;
mod changes;
mod control;
mod coverage;
mod failures;
mod findings;
mod gaps;
mod identity;
mod logic;
mod principles;
mod signal_map;
mod test_results;

use serde::Serialize;

use crate::content::Content;
use crate::schematic::Picture;
use crate::words::clean;

pub(crate) use cell::Cell;

/// On paper, long lists are cut short, and say where the rest is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Screen,
    Paper,
    Workbook,
}

#[derive(Serialize)]
pub(crate) struct Chapter {
    pub id: &'static str,
    pub title: &'static str,
    pub blocks: Vec<Block>,
    /// Whether it needs pages that lie on their sides.
    pub is_wide: bool,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "of", rename_all = "lowercase")]
pub(crate) enum Block {
    Heading(Cell),
    Text(String),
    /// A few things side by side.
    Line(Cell),
    List(Vec<String>),
    Facts(Vec<(&'static str, String)>),
    Table(Table),
    Figure(#[serde(serialize_with = "as_svg")] Picture),
    /// A picture of some of the station, at the places that its plan has.
    Schematic(#[serde(serialize_with = "as_svg")] Picture),
    /// Each medium draws this from the control table in its own way.
    RouteAgainstRoute,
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
    /// Whether lines part its columns.
    pub is_ruled: bool,
}

/// A table's row, from anything that can be a cell.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::document::Cell::from($cell)),*] };
}
use row;

impl Chapter {
    fn new(id: &'static str, title: &'static str) -> Self {
        Self { id, title, blocks: Vec::new(), is_wide: false }
    }

    fn wide(self) -> Self {
        Self { is_wide: true, ..self }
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
        let facts: Vec<_> = facts.into_iter().map(|(label, text)| (label, clean(&text))).collect();
        self.blocks.extend((!facts.is_empty()).then_some(Block::Facts(facts)));
    }

    fn table(&mut self, filter: Option<&'static str>, columns: &[(&'static str, u32)], rows: Vec<Vec<Cell>>) {
        if !rows.is_empty() {
            self.blocks.push(Block::Table(Table { columns: columns.to_vec(), rows, filter, is_ruled: false }));
        }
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
    let mut all =
        vec![identity::result(content), findings::findings(content, medium), changes::changes(content, medium)];
    if medium != Medium::Workbook {
        all.push(identity::station(content));
    }
    all.extend([
        control::table(content, medium),
        control::against(content, medium),
        principles::times(content, medium),
        failures::failures(content, medium),
        failures::anomalies(content, medium),
        principles::differences(content, medium),
        gaps::gaps(content, medium),
        coverage::requirements(content),
        coverage::faults(content),
        logic::program(content, medium),
        test_results::tests(content, medium),
        signal_map::signal_map(content, medium),
        identity::identity(content),
        identity::seal(content),
        test_results::specification(content, medium),
    ]);
    all.into_iter().filter(|chapter| !chapter.blocks.is_empty()).collect()
}
