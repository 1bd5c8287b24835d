//! Users' files, and messages that point into them. Nothing here knows of railways.
//!
//! A [`Source`] is a file's text, whatever its encoding. A [`Sheet`] is a CSV or XLSX file as rows of cells. A
//! [`Diagnostic`] is an error or a warning with its place in either.

mod diagnostic;
mod sheet;
mod source;
#[doc(hidden)]
pub mod yaml;

pub use diagnostic::{Diagnostic, Severity, nearest, printable};
#[doc(hidden)]
pub use sheet::FindTable;
pub use sheet::{Cell, Sheet, TableKind, csv_cell};
pub use source::{Source, Span};
