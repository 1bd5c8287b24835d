//! The file formats, and the words and numbers that they share.

mod robustrails;
mod yaml_in;
mod yaml_out;

use std::fmt::Display;

use crate::file::{Name, Placed};
use crate::{Diagnostic, Source, StationFile};

pub(crate) use yaml_out::write as write_yaml;

/// The version of the YAML station file.
const FORMAT: &str = "1";

pub(crate) fn parse(source: &Source) -> Result<StationFile, Diagnostic> {
    match source.text().trim_start().chars().next() {
        None => Err(Diagnostic::error("the station file is empty").at(source, 0..0)),
        Some('<') => robustrails::parse(source),
        Some(_) => yaml_in::parse(source),
    }
}

/// The choice that a word names, in any letter case.
fn keyword<T: Copy + Display>(source: &Source, word: &Name, choices: &[T]) -> Result<T, Diagnostic> {
    let named = |choice: &&T| choice.to_string().eq_ignore_ascii_case(word.value.trim());
    choices.iter().find(named).copied().ok_or_else(|| {
        let choices: Vec<String> = choices.iter().map(T::to_string).collect();
        Diagnostic::error(format!("expected {}, found `{}`", choices.join(" or "), word.value))
            .at(source, word.span.clone())
    })
}

fn metres(source: &Source, text: &Name) -> Result<Placed<f64>, Diagnostic> {
    match text.value.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Placed { value, span: text.span.clone() }),
        _ => Err(Diagnostic::error(format!("`{}` is not a number of metres", text.value))
            .at(source, text.span.clone())
            .help("write digits with a decimal point and no unit, such as 62.5")),
    }
}
