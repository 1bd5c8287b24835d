//! Settles which column each field is read from, and tells the user of each choice.

use std::collections::BTreeMap;

use tappet_input::{Cell, Sheet};

use super::cells::is_shunting;
use super::fields::{Basis, Field, REQUIRED};
use super::header::{Column, Header, Headings, how_to_map, is_same};
use crate::formats::listed;
use crate::{Diagnostic, nearest};

/// The field of each column that has a heading, by the column's number.
pub(super) type Columns = BTreeMap<usize, Field>;

pub(super) fn settle(
    sheet: &Sheet,
    headings: &Headings,
    header: &mut Header,
    notes: &mut Vec<String>,
) -> Result<Columns, Diagnostic> {
    let error = |cell: &Cell, message: String| Diagnostic::error(message).at(&sheet.source, cell.span.clone());
    let corner = &sheet.rows[header.rows.start][0];
    apply_mappings(headings, header).map_err(|error| error.at(&sheet.source, corner.span.clone()))?;
    for column in &mut header.columns {
        // Railways class their routes in many ways, and a bare `Type` may be any of them.
        let cells = sheet.rows[header.rows.end..].iter().filter(|row| row.len() >= REQUIRED.len() - 1).flatten();
        let mut own = cells.filter(|it| it.column == column.cell.column && it.text != column.cell.text);
        if column.field == Some((Field::Kind, Basis::Hint)) && own.any(|it| is_shunting(&it.text).is_none()) {
            column.field = None;
        }
    }
    let mut surest: BTreeMap<&Field, Basis> = BTreeMap::new();
    for (field, basis) in header.columns.iter().filter_map(|it| it.field.as_ref()) {
        surest.entry(field).and_modify(|it| *it = (*it).min(*basis)).or_insert(*basis);
    }
    let (mut columns, mut taken) = (Columns::new(), BTreeMap::new());
    let (mut unknown, mut understood) = (Vec::new(), Vec::new());
    for column in &header.columns {
        let is_read =
            |(field, basis): &&(Field, Basis)| surest[field] == *basis || field.may_repeat() && *basis < Basis::Hint;
        let Some((field, basis)) = column.field.as_ref().filter(is_read) else {
            // A heading whose formula has no value could be that of any column.
            if column.cell.is_uncalculated() {
                sheet.check_seen(column.cell)?;
            }
            unknown.push(column.heading());
            columns.insert(column.cell.column, Field::Ignore);
            continue;
        };
        if *field != Field::Ignore {
            column.parts.iter().try_for_each(|cell| sheet.check_seen(cell))?;
        }
        let is_exclusive = !field.may_repeat() || *basis == Basis::Name && column.parts.len() == 1;
        if is_exclusive && let Some(first) = taken.insert(field, column) {
            let message = format!("`{}` is a second column for {field}, after `{}`", column.heading(), first.heading());
            let letters = column.cell.column_letters();
            let help = format!("say what one of them holds, or leave it out: `--column 'column {letters}=ignore'`");
            return Err(error(column.cell, message).help(help));
        }
        if *basis > Basis::Name || *basis == Basis::Name && column.parts.len() > 1 {
            understood.push(format!("`{}` as {field}", column.heading()));
        }
        columns.insert(column.cell.column, field.clone());
    }
    if let Some(missing) = REQUIRED.iter().find(|it| !surest.contains_key(it)) {
        let unknown = if unknown.is_empty() { String::new() } else { format!("; unknown are {}", listed(&unknown)) };
        let help = format!("head it `{missing}`, or name it with `--column 'HEADING={missing}'`");
        return Err(error(corner, format!("the table has no column `{missing}`{unknown}")).help(help));
    }
    if !understood.is_empty() {
        notes.push(format!("read the columns {}", understood.join(", ")));
    }
    if !unknown.is_empty() {
        notes.push(format!("ignored the columns {}; {}", unknown.join(", "), how_to_map()));
    }
    Ok(columns)
}

/// Applies the mappings that name a column by its letters, and refuses any that names none.
fn apply_mappings(headings: &Headings, header: &mut Header) -> Result<(), Diagnostic> {
    for (heading, field) in &headings.mapped {
        if header.columns.iter().any(|it| it.is_headed(heading)) {
            continue;
        }
        let all: Vec<String> = header.columns.iter().map(Column::heading).collect();
        match header.columns.iter_mut().find(|it| is_same(heading, &format!("column {}", it.cell.column_letters()))) {
            Some(column) => column.field = Some((field.clone(), Basis::Mapped)),
            None => {
                let help = match nearest(heading, all.iter().map(String::as_str)) {
                    Some(similar) => format!("did you mean `{similar}`?"),
                    None => format!("its headings are {}", listed(&all)),
                };
                return Err(Diagnostic::error(format!("the table has no heading `{heading}` to map")).help(help));
            }
        }
    }
    Ok(())
}
