//! A decision in either of its forms, and how a file is told to be one or the other.

use std::path::Path;

use tappet_input::{Diagnostic, Sheet, Source};

use crate::grid::DECISION_TABLE;
use crate::{Formula, Table};

/// Why a question has no answer.
#[derive(Debug)]
pub enum Error {
    /// A file or a name cannot be used.
    Input(Diagnostic),
    /// The answer would take more than the limits allow.
    TooLarge(Diagnostic),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<Error> for Diagnostic {
    fn from((Error::Input(diagnostic) | Error::TooLarge(diagnostic)): Error) -> Self {
        diagnostic
    }
}

/// Which situations are allowed.
#[derive(Clone, Debug)]
pub enum Decision {
    /// Those in which it is true.
    Formula(Formula),
    /// Those of its rules whose result is Y.
    Table(Table),
}

impl Decision {
    /// Reads a formula, or a table as text or XLSX.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        Self::parse(&Sheet::read_as_text(path, &DECISION_TABLE)?)
    }

    /// A formula if the text is one, and else a table. The error is that of the form which the text seems to have.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let as_formula = match Formula::parse(source) {
            Ok(formula) => return Ok(Self::Formula(formula)),
            Err(error) => error,
        };
        let is_named_as_table = [".csv", ".tsv"].iter().any(|it| source.name().to_lowercase().ends_with(it));
        // Bars also part the cells of a table, so a line such as `a | 1` is not enough.
        let has_rows =
            |sheet: Sheet| sheet.rows.iter().filter(|row| row.len() > 1 && !row[0].text.starts_with('&')).count() > 1;
        match is_named_as_table || Sheet::parse(source, &DECISION_TABLE).is_ok_and(has_rows) {
            true => Table::parse(source).map(Self::Table),
            false => Err(as_formula),
        }
    }

    /// Its conditions, in the order in which it names them.
    pub fn conditions(&self) -> &[String] {
        match self {
            Self::Formula(formula) => formula.conditions(),
            Self::Table(table) => table.conditions(),
        }
    }

    /// What was assumed or ignored in reading it.
    pub fn notes(&self) -> &[String] {
        match self {
            Self::Formula(formula) => &formula.notes,
            Self::Table(table) => &table.notes,
        }
    }
}
