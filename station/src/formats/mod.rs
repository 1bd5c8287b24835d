//! The file formats, and the words and numbers that they share.

mod foreign;
mod railml;
mod robustrails;
pub(crate) mod seconds;
mod sheets;
mod xml;
mod yaml_drawing;
mod yaml_form;
mod yaml_in;
mod yaml_out;
mod yaml_own;

use std::fmt::Display;

use crate::file::{Name, Placed};
use crate::{Diagnostic, Source, StationFile};

pub(crate) use yaml_in::{newer_than_format_1, parse as parse_yaml};

/// The newest version of the YAML station file. Every older one is read too.
const FORMAT: u8 = 2;

/// The most names that one note lists.
const MAX_LISTED: usize = 16;

/// How to read a railML file. The default is that of [`StationFile::parse`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Import {
    /// Makes a station of format 2, with no joint, signal or border that the file does not have. Otherwise the station
    /// is of format 1, and gets those that it needs for that.
    pub as_it_is: bool,
    /// Takes the file's routes as the table. It is an error if the file has none, or is not railML.
    pub railml_routes: bool,
    /// What to do with elements that are not on their track.
    pub misplaced: Misplaced,
}

/// What to do with elements that a railML file puts past the end of their track, or nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misplaced {
    /// Gives an error that lists them all.
    #[default]
    Refuse,
    /// Puts each at the end that it is past. One with no position or direction is still refused.
    Move,
    /// Leaves each out. A switch is still refused.
    LeaveOut,
}

impl StationFile {
    /// Reads Tappet's YAML, railML 2 or 3, or RobustRailS XML, told apart by their content. Of railML it takes the
    /// layout.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Self::import(source, &Import::default())
    }

    /// Reads railML, with its routes as the table.
    pub fn parse_with_railml_routes(source: &Source) -> Result<Self, Diagnostic> {
        Self::import(source, &Import { railml_routes: true, ..Import::default() })
    }

    /// Reads any format that [`parse`](Self::parse) does, with a choice of how railML is taken.
    pub fn import(source: &Source, options: &Import) -> Result<Self, Diagnostic> {
        Self::usable(parse_any_format(source, options)?)
    }

    fn usable(mut file: Self) -> Result<Self, Diagnostic> {
        file.notes.extend(file.source.note());
        // The order in which the YAML has them, so that a station is numbered the same when it is read back.
        file.sections.sort_by_key(|row| (row.is_point, row.is_derailer));
        file.signals.sort_by_key(|row| row.kind.is_end().then_some(row.kind));
        let source = &file.source;
        if file.sections.is_empty() {
            return Err(Diagnostic::error("the station has no sections").at(source, 0..0));
        }
        let sections = file.sections.iter().map(|row| &row.name);
        let names = sections.chain(file.signals.iter().map(|row| &row.name));
        let names = names.chain(file.trains.iter().map(|row| &row.name));
        let groups = file.detection.iter().chain(&file.crossings).chain(&file.level_crossings);
        let names = names.chain(groups.map(|row| &row.name));
        match names.chain(file.routes.iter().map(|row| &row.name)).find(|name| name.value.is_empty()) {
            Some(name) => Err(Diagnostic::error("an id is empty").at(source, name.span.clone())),
            None => Ok(file),
        }
    }
}

fn parse_any_format(source: &Source, options: &Import) -> Result<StationFile, Diagnostic> {
    let not_railml = || Err(Diagnostic::error(format!("{} is not railML, so it has no railML routes", source.name())));
    match source.text().trim_start().chars().next() {
        None => Err(Diagnostic::error("the station file is empty").at(source, 0..0)),
        Some('<') => {
            let (xml, document) = xml::Xml::parse(source)?;
            let root = document.root_element();
            match root
                .descendants()
                .find(|it| xml::has_tag(it, "railml"))
                .or(Some(root).filter(|it| xml::has_tag(it, "infrastructure")))
            {
                Some(root) => railml::parse(xml, root, options),
                None if let Some(error) = foreign::of_xml(source, root) => Err(error),
                None if options.railml_routes => not_railml(),
                None => robustrails::parse(xml, &document),
            }
        }
        Some(_) if options.railml_routes => foreign::of_json(source).map_or_else(not_railml, Err),
        Some(_) => yaml_in::parse(source).map_err(|error| match foreign::of_json(source) {
            Some(foreign) => foreign,
            None if sheets::is_table(source) => {
                Diagnostic::error(format!("{} is an interlocking table, with no layout", source.name()))
                    .help("name the layout as the station, and give this file with `--table`")
            }
            None => error,
        }),
    }
}

pub(crate) fn listed(names: &[String]) -> String {
    match names.len() {
        ..=MAX_LISTED => names.join(", "),
        count => format!("{} and {} more", names[..MAX_LISTED].join(", "), count - MAX_LISTED),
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

pub(crate) fn metres(source: &Source, text: &Name) -> Result<Placed<f64>, Diagnostic> {
    let digits = text.value.trim();
    if digits
        .split_once(',')
        .is_some_and(|(whole, rest)| matches!(whole.len(), 1..=3) && whole != "0" && rest.len() == 3)
    {
        return Err(Diagnostic::error(format!("the comma in `{digits}` could mark decimals or thousands"))
            .at(source, text.span.clone())
            .help("write a decimal point, and nothing between thousands"));
    }
    match digits.replacen(',', ".", 1).parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Placed { value, span: text.span.clone() }),
        _ => Err(Diagnostic::error(format!("`{}` is not a number of metres", text.value))
            .at(source, text.span.clone())
            .help("write digits with a decimal point and no unit, such as 62.5")),
    }
}
