//! The control table with a spreadsheet's cell for each entry, route against route, and the checks that both lead to.

use rust_xlsxwriter::XlsxError;
use tappet_station::printable;

use super::{MOST_COLUMNS, MOST_ROWS, Sheet, Styles};
use crate::address;
use crate::content::Content;
use crate::control::{Check, Column, Entry, Mark, course};
use crate::results::Status;

/// With more checks than this, an entry that has passed lists only its first.
const CHECKS_IN_FULL: usize = 20_000;

pub(super) fn sheets<'s>(content: &Content, styles: &'s Styles) -> Result<[Sheet<'s>; 3], XlsxError> {
    Ok([table(content, styles)?, against(content, styles)?, checks(content, styles)?])
}

fn ticked(entry: &Entry, text: &str) -> String {
    format!("{} {}{}", entry.mark.sign(), printable(text), if entry.is_carried { " (c)" } else { "" })
        .trim_end()
        .to_owned()
}

fn legend(sheet: &mut Sheet, content: &Content, more: &str) -> Result<(), XlsxError> {
    let marks = Mark::ALL.map(|mark| format!("{} {}", mark.sign(), mark.word())).join("    ");
    let carried =
        if content.is_retest() { "    (c) rests on passes that are carried over; all else was retested" } else { "" };
    sheet.line(&format!("{marks}{carried}"), &sheet.styles.bold)?;
    sheet.line(more, &sheet.styles.line)
}

fn table<'s>(content: &Content, styles: &'s Styles) -> Result<Sheet<'s>, XlsxError> {
    let (control, station) = (&content.control, &content.view.station);
    let mut sheet = Sheet::new("Control table", styles)?;
    legend(&mut sheet, content, "Click an entry for the steps that checked it.")?;
    let size = |column: Column| control.rows.iter().map(|row| row.column(column).count()).max().unwrap_or(0);
    let groups: Vec<(Column, usize)> = control.columns().into_iter().map(|column| (column, size(column))).collect();
    let headings = groups
        .iter()
        .flat_map(|&(column, size)| (0..size).map(move |nth| if nth == 0 { column.heading() } else { "" }));
    let top = sheet.row;
    sheet.headings(["Route", "Verdict", "Exit"].into_iter().chain(headings).chain(["Runs"]))?;
    // A heading that stands over several columns has room enough.
    let least = |&(column, size): &(Column, usize)| vec![if size == 1 { column.heading().len() + 2 } else { 8 }; size];
    let mut widths: Vec<usize> = [8, 16, 8].into_iter().chain(groups.iter().flat_map(least)).collect();
    for (row, route) in control.rows.iter().zip(station.routes()) {
        let (name, exit) = (printable(&route.name), printable(&station[route.destination].name));
        let verdict = format!("{} {}", row.mark.sign(), row.mark.word());
        let mut cells = vec![
            (name.into_owned(), &styles.heading, None),
            (verdict, styles.mark(row.mark), None),
            (exit.into_owned(), &styles.cell, None),
        ];
        for &(column, size) in &groups {
            let link = |entry| Some(address::entry(&route.name, entry));
            let entries = row.column(column).map(|it| (ticked(it, &it.label), styles.mark(it.mark), link(it)));
            cells.extend(entries.chain(std::iter::repeat((String::new(), &styles.cell, None))).take(size));
        }
        let end = cells.len();
        for (column, (text, format, link)) in cells.into_iter().enumerate() {
            widths[column] = widths[column].max(text.chars().count().min(40) + 3);
            sheet.put(column, &text, format, link)?;
        }
        sheet.put(end, &printable(&course(station, route)), &styles.line, None)?;
        sheet.row += 1;
    }
    let mut start = 3;
    for (column, size) in groups {
        if size > 1 && start + size <= MOST_COLUMNS {
            sheet.cells.merge_range(
                top,
                start as u16,
                top,
                (start + size - 1) as u16,
                column.heading(),
                &styles.heading,
            )?;
        }
        start += size;
    }
    // Where the routes run is left off the printed pages.
    sheet.cells.set_print_area(0, 0, sheet.row.min(MOST_ROWS) - 1, (widths.len().min(MOST_COLUMNS) - 1) as u16)?;
    sheet.set_widths(widths)?;
    sheet.cells.set_freeze_panes(top + 1, 2)?.set_repeat_rows(top, top)?.set_repeat_columns(0, 0)?;
    sheet.cells.set_print_fit_to_pages(0, 0).set_print_scale(60);
    Ok(sheet)
}

fn against<'s>(content: &Content, styles: &'s Styles) -> Result<Sheet<'s>, XlsxError> {
    let (control, station) = (&content.control, &content.view.station);
    let mut sheet = Sheet::new("Route against route", styles)?;
    let meaning = "The row's route is asked for while the column's is held. It must be given, unless the square is shaded. \
                   An empty square was not tested.";
    legend(&mut sheet, content, meaning)?;
    let top = sheet.row;
    for (column, route) in (1..).zip(station.routes()) {
        sheet.put(column, &printable(&route.name), &styles.upright_heading, None)?;
    }
    for (at, route) in station.routes().iter().enumerate() {
        sheet.row += 1;
        sheet.put(0, &printable(&route.name), &styles.heading, None)?;
        sheet.put(at + 1, "", &styles.diagonal, None)?;
        for (column, entry) in (1..).zip(control.against(station, at)).filter_map(|(at, it)| Some((at, it?))) {
            let text = format!("{}{}", entry.mark.sign(), if entry.is_carried { "c" } else { "" });
            let format = styles.square(entry.column == Column::Conflicts, entry.mark);
            sheet.put(column, &text, format, Some(address::entry(&route.name, entry)))?;
        }
    }
    let longest = station.routes().iter().map(|it| it.name.chars().count()).max().unwrap_or(0).clamp(4, 40) as f64;
    let last = station.routes().len().min(MOST_COLUMNS - 1) as u16;
    sheet.cells.set_column_width(0, longest + 2.0)?.set_column_range_width(1, last, 3.5)?;
    sheet.cells.set_row_height(top, 7.0 * longest)?.set_freeze_panes(top + 1, 1)?;
    Ok(sheet)
}

fn checks<'s>(content: &Content, styles: &'s Styles) -> Result<Sheet<'s>, XlsxError> {
    const COLUMNS: [(&str, usize); 11] = [
        ("Route", 10),
        ("Column", 17),
        ("Entry", 18),
        ("Check", 26),
        ("Situation", 50),
        ("Verdict", 13),
        ("Test", 70),
        ("Step", 6),
        ("What the step does", 50),
        ("Journal line", 14),
        ("Remarks", 50),
    ];
    let mut sheet = Sheet::new("Checks", styles)?;
    sheet.set_widths(COLUMNS.map(|(_, width)| width).into())?;
    let is_in_full = content.control.entries().map(|(_, entry)| entry.checks.len()).sum::<usize>() <= CHECKS_IN_FULL;
    if !is_in_full {
        sheet.line(
            "Of the checks that passed, each entry has only its first here. All are in report.html.",
            &styles.bold,
        )?;
    }
    let top = sheet.row;
    sheet.headings(COLUMNS.map(|(heading, _)| heading))?;
    for (route, entry) in content.control.entries() {
        let route = &content.view.station.routes()[route].name;
        sheet.anchors.push((address::entry(route, entry), sheet.row));
        let first_pass = entry.checks.iter().position(|it| it.status == Status::Passed);
        let shown = &entry.checks[..first_pass.filter(|_| !is_in_full).map_or(entry.checks.len(), |at| at + 1)];
        let shortfall = entry.shortfall.filter(|_| entry.mark != Mark::Failed);
        for check in shown.iter().map(Some).chain(shortfall.map(|_| None)) {
            sheet.put(0, &printable(route), &styles.cell, None)?;
            sheet.put(1, entry.column.heading(), &styles.cell, None)?;
            sheet.put(2, &ticked(entry, &entry.label), styles.mark(entry.mark), None)?;
            match check {
                Some(check) => one_check(&mut sheet, content, check)?,
                None => sheet.put(4, shortfall.unwrap_or_default(), &styles.cell, None)?,
            }
            sheet.end_row()?;
        }
    }
    sheet.cells.set_freeze_panes(top + 1, 3)?.autofilter(
        top,
        0,
        sheet.row.min(MOST_ROWS) - 1,
        COLUMNS.len() as u16 - 1,
    )?;
    Ok(sheet)
}

fn one_check(sheet: &mut Sheet, content: &Content, check: &Check) -> Result<(), XlsxError> {
    let styles = sheet.styles;
    sheet.put(3, &printable(&check.instance), &styles.cell, None)?;
    sheet.put(4, &printable(check.situation_apart()), &styles.cell, None)?;
    sheet.put(5, check.status.word(), styles.status(check.status), None)?;
    let mut remarks = Vec::from_iter(Some(check.reason.to_owned()).filter(|it| !it.is_empty()));
    if let Some((at, step)) = check.place {
        let case = &content.results.cases[at];
        sheet.put(6, &printable(&content.title(at)), &styles.link, Some(address::step(case, step)))?;
        sheet.put(7, &(step + 1).to_string(), &styles.cell, None)?;
        sheet.put(8, &printable(case.spec.steps.get(step).map_or("", |it| &it.text)), &styles.cell, None)?;
        sheet.put(9, &case.decisive().map(|it| it.line.to_string()).unwrap_or_default(), &styles.cell, None)?;
        remarks.extend(case.decisive().into_iter().flat_map(|it| content.circumstances(it)));
    }
    sheet.put(10, &printable(&remarks.join("; ")), &styles.cell, None)
}
