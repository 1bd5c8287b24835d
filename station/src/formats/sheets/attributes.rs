//! The columns for routes' attributes.

use tappet_input::Cell;

use super::cells::Reader;
use super::fields::Field;
use super::ids::{date, number, unquoted};
use super::lists::{Item, pieces};
use super::rows::Row;
use crate::file::Name;
use crate::{Attribute, Diagnostic};

/// What is written for an empty list. A word such as `none` could be one of an attribute's choices.
pub(super) const EMPTY: [&str; 4] = ["[]", "-", "–", "—"];

impl Reader<'_> {
    /// The attributes that a route's row has. Cells of one column that are on several rows make one list.
    pub fn attributes(&self, route: &Name, row: &Row) -> Result<Vec<Attribute>, Diagnostic> {
        let mut all: Vec<Attribute> = Vec::new();
        for &(field, cell) in &row.cells {
            let Field::Attribute(name) = field else { continue };
            let values = self.values(cell)?;
            match all.iter_mut().find(|it| it.name == *name) {
                Some(earlier) => earlier.values.extend(values),
                None => all.push(Attribute {
                    element: route.value.clone(),
                    name: name.clone(),
                    values,
                    source: self.sheet.source.clone(),
                    span: cell.span.clone(),
                    is_of_route: true,
                }),
            }
        }
        Ok(all)
    }

    fn values(&self, cell: &Cell) -> Result<Vec<String>, Diagnostic> {
        let (whole, text) = (Item::whole(cell), cell.text.as_str());
        if EMPTY.contains(&text) {
            return Ok(Vec::new());
        } else if cell.is_typed && number(text).is_none() && (date(text).is_some() || text.contains(':')) {
            let error = self.error(whole, format!("cell {} holds a date or a time of day", self.sheet.name_of(cell)));
            return Err(error.help("format the column as text, and type the value again; a time is in seconds"));
        } else if text.contains(',') && number(text).is_some() {
            let error = self.error(whole, format!("`{text}` could be one number or a list of two"));
            return Err(error.help("write a decimal point, and part a list with semicolons"));
        }
        let value = |item: Item| match unquoted(item.text) {
            Some((length, value)) if length == item.text.len() => value,
            _ => item.text.to_owned(),
        };
        Ok(pieces(cell).into_iter().map(value).collect())
    }
}
