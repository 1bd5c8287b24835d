//! The ticked control table, and the sheet of route against route.

use std::collections::BTreeMap;

use super::{Block, Cell, Chapter, Medium, Table, row};
use crate::address;
use crate::content::Content;
use crate::control::{Column, Entry, Mark};
use crate::words::count;

/// The sheet of a larger station would take more than a dozen pages.
const ROUTES_AGAINST_ON_PAPER: usize = 200;
const OPEN_ENTRIES_ON_PAPER: usize = 200;

const CARRIED: &str = "An entry with (c) rests, at least in part, on passes that are carried over from earlier evidence. All \
                       other marks were made in the retest.";

impl Content<'_> {
    /// An entry with its mark, which leads to its checks.
    pub(super) fn entry_cell(&self, route: usize, entry: &Entry, text: &str) -> Cell {
        let text = if entry.is_carried { format!("{text} (c)") } else { text.to_owned() };
        Cell::from(text).marked(entry.mark).link(address::entry(&self.view.station.routes()[route].name, entry))
    }

    /// The same for an entry away from its row.
    pub(super) fn named_entry_cell(&self, route: usize, entry: &Entry) -> Cell {
        self.entry_cell(route, entry, &entry.name(&self.view.station.routes()[route].name))
    }

    /// Such as `T14/3`, which leads to that step.
    fn step_cell(&self, (case, step): (usize, usize)) -> Cell {
        Cell::from(format!("{}/{}", self.label(case), step + 1)).link(address::step(&self.results.cases[case], step))
    }
}

/// The marks that some entries have, each with how often.
fn legend<'e>(chapter: &mut Chapter, entries: impl Iterator<Item = &'e Entry<'e>>) {
    let mut counts = BTreeMap::<Mark, usize>::new();
    entries.for_each(|entry| *counts.entry(entry.mark).or_default() += 1);
    let marks = counts.into_iter().map(|(mark, count)| Cell::from(format!("{count} {}", mark.word())).marked(mark));
    chapter.blocks.push(Block::Line(Cell::of_parts(marks)));
}

pub(super) fn table(content: &Content, medium: Medium) -> Chapter {
    let Content { control, view, .. } = content;
    let (mut chapter, station) = (Chapter::new("table", "Control table").wide(), &view.station);
    if control.rows.is_empty() {
        return chapter;
    }
    chapter.text(format!(
        "This is the station's own table. An entry is ticked only if a step of a passed test showed the device \
         keeping to that very entry, and none of its checks is open. {}",
        match medium {
            Medium::Paper => "After each entry stand the test and the step that decide its mark, as TEST/STEP.",
            _ => "Each entry leads to its steps, and each route to where it runs.",
        }
    ));
    if content.is_retest() {
        chapter.text(CARRIED);
    }
    legend(&mut chapter, control.entries().map(|it| it.1).filter(|it| it.column != Column::Together));
    unmarked_findings(&mut chapter, content);
    let used = control.columns();
    let rows = control.rows.iter().zip(station.routes()).enumerate().map(|(at, (row, route))| {
        let name = if route.is_shunting { format!("{} (shunting)", route.name) } else { route.name.clone() };
        let mut cells = vec![Cell::from(name).marked(row.mark).link(address::element(&route.name))];
        for &column in &used {
            let parts = row.column(column).map(|entry| {
                let mut cell = content.entry_cell(at, entry, &entry.label);
                if medium == Medium::Paper {
                    cell.parts.extend(entry.place().map(|it| content.step_cell(it)));
                    cell.anchor = std::mem::replace(&mut cell.link, cell.parts.first().and_then(|it| it.link.clone()));
                }
                cell
            });
            cells.push(Cell::of_parts(parts));
            if column == Column::Signal {
                cells.push(station[route.destination].name.as_str().into());
            }
        }
        cells
    });
    // A column's width grows with its entries, but less than in step, since they wrap.
    let share = |column: Column| {
        let sizes =
            control.rows.iter().map(|row| row.column(column).map(|it| it.label.chars().count() + 8).sum::<usize>());
        let longest = control.entries().filter(|(_, it)| it.column == column).map(|(_, it)| it.label.chars().count());
        (sizes.sum::<usize>() / control.rows.len() / 3).clamp(longest.max().unwrap_or(0).min(22) + 9, 46) as u32
    };
    let longest_name =
        station.routes().iter().map(|it| it.name.chars().count() + usize::from(it.is_shunting) * 4).max();
    let mut columns = vec![("Route", longest_name.unwrap_or(0).min(22) as u32 + 6)];
    for &column in &used {
        columns.push((column.heading(), share(column)));
        if column == Column::Signal {
            let ends = station.routes().iter().map(|it| station[it.destination].name.chars().count());
            columns.push(("Exit", ends.max().unwrap_or(0).min(22) as u32 + 4));
        }
    }
    let filter = Some("routes");
    chapter.blocks.push(Block::Table(Table { columns, rows: rows.collect(), filter, is_ruled: true }));
    open_entries(&mut chapter, content, medium);
    chapter
}

/// A table with no cross must not be taken for a device with no fault.
fn unmarked_findings(chapter: &mut Chapter, content: &Content) {
    let marked = super::findings::failed_entries(content);
    let others = content.findings.iter().filter(|it| !marked.contains_key(&it.number));
    let others: Vec<Cell> = others.map(|it| Cell::from(it.label()).link(address::finding(it.number))).collect();
    if !others.is_empty() {
        let text = "The device has also failed in ways that no one entry stands for. See these findings:".to_owned();
        chapter.blocks.push(Block::Line(Cell { text, ..Cell::some_parts(others, 12) }));
    }
}

/// Why entries have neither passed nor failed, a sentence for each cause.
fn open_entries(chapter: &mut Chapter, content: &Content, medium: Medium) {
    let mut causes: indexmap::IndexMap<(Mark, String), Vec<Cell>> = indexmap::IndexMap::new();
    for (route, entry) in content.control.entries().filter(|(_, it)| matches!(it.mark, Mark::InPart | Mark::NotTested))
    {
        let open = entry.checks.first().filter(|it| it.status.is_open());
        let why = open.map(|it| super::gaps::sentence(content, it.status, it.reason, None));
        let why = why.or(entry.shortfall.map(str::to_owned)).unwrap_or_default();
        if entry.column != Column::Together {
            causes
                .entry((entry.mark, why))
                .or_default()
                .push(Cell { mark: None, ..content.named_entry_cell(route, entry) });
        }
    }
    if causes.is_empty() {
        return;
    }
    chapter.heading("Why entries are open");
    let row = |((mark, why), entries): ((Mark, String), Vec<Cell>)| {
        row![Cell::from(mark.word()).marked(mark), why, entries.len(), Cell::some_parts(entries, 8)]
    };
    let mut rows: Vec<_> = causes.into_iter().map(row).collect();
    chapter.shorten(medium, &mut rows, OPEN_ENTRIES_ON_PAPER);
    chapter.table(None, &[("Mark", 12), ("Why", 45), ("Entries", 7), ("Which", 36)], rows);
}

pub(super) fn against(content: &Content, medium: Medium) -> Chapter {
    let (mut chapter, routes) = (Chapter::new("against", "Route against route").wide(), content.control.rows.len());
    if routes < 2 {
        return chapter;
    }
    chapter.text(
        "The route of each row is asked for while the route of each column is held. A shaded square is a conflict of the \
         table: the route must not be given. A white one is not: the route must be given. An empty white square was not \
         tested.",
    );
    if content.is_retest() {
        chapter.text("A grey tick rests on passes that are carried over. All other marks were made in the retest.");
    }
    if medium == Medium::Paper && routes > ROUTES_AGAINST_ON_PAPER {
        chapter.text(format!("With {}, the sheet is left to report.html and report.xlsx.", count(routes, "route")));
        return chapter;
    }
    let entries = content.control.entries().map(|it| it.1);
    legend(&mut chapter, entries.filter(|it| matches!(it.column, Column::Conflicts | Column::Together)));
    chapter.blocks.push(Block::RouteAgainstRoute);
    chapter
}
