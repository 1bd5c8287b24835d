//! Cells of which a person may see something other than what the file stores.

use super::{Cell, Sheet};
use crate::Diagnostic;

/// What a spreadsheet shows for a formula that has failed. CSV keeps them as text.
const ERROR_VALUES: [&str; 9] =
    ["#REF!", "#N/A", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#SPILL!", "#CALC!"];

#[derive(Clone, Copy, Debug)]
pub(super) enum Doubt {
    Struck,
    Uncalculated,
    ErrorValue,
    Formatted,
    HiddenRow,
    HiddenColumn,
}

impl Cell {
    /// Whether it has a formula with no stored value.
    #[doc(hidden)]
    pub fn is_uncalculated(&self) -> bool {
        matches!(self.doubt, Some(Doubt::Uncalculated))
    }

    /// The letters by which a spreadsheet names its column.
    #[doc(hidden)]
    pub fn column_letters(&self) -> String {
        let places = std::iter::successors(Some(self.column), |rest| (rest / 26).checked_sub(1));
        let letters: Vec<char> = places.map(|it| char::from(b'A' + (it % 26) as u8)).collect();
        letters.into_iter().rev().collect()
    }
}

impl Sheet {
    /// A cell's name, such as `H2`. In CSV the number is that of its line.
    #[doc(hidden)]
    pub fn name_of(&self, cell: &Cell) -> String {
        format!("{}{}", cell.column_letters(), self.source.position(cell.span.start).0)
    }

    /// Refuses a cell whose text may not be what a person sees in it.
    #[doc(hidden)]
    pub fn check_seen(&self, cell: &Cell) -> Result<(), Diagnostic> {
        let error_value = ERROR_VALUES.contains(&cell.text.as_str()).then_some(Doubt::ErrorValue);
        let (what, help) = match cell.doubt.or(error_value) {
            None => return Ok(()),
            Some(Doubt::Struck) => (
                "has struck-through text, which may or may not be meant to count",
                "delete that text, or take the line through it away",
            ),
            Some(Doubt::Uncalculated) => {
                ("has a formula with no stored value", "have a spreadsheet recalculate the workbook, and save it")
            }
            Some(Doubt::ErrorValue) => ("has an error value", "correct its formula, or type the value"),
            Some(Doubt::Formatted) => (
                "has a number format that shows something other than its value",
                "format it as text, and type what is meant",
            ),
            Some(Doubt::HiddenRow) => ("is in a hidden row", "show the row and clear any filter, or delete the row"),
            Some(Doubt::HiddenColumn) => ("is in a hidden column", "show the column, or delete it"),
        };
        let message = format!("cell {} {what}", self.name_of(cell));
        Err(Diagnostic::error(message).at(&self.source, cell.span.clone()).help(help))
    }
}
