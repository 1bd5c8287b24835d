//! Writes the table as CSV or XLSX.

use std::collections::BTreeSet;

use tappet_input::Sheet;

use super::attributes::EMPTY;
use super::fields::Field;
use super::ids::Known;
use crate::file::{Name, RouteRow};
use crate::formats::seconds;
use crate::{Diagnostic, Lie, StationFile};

const MAX_CELL_CHARACTERS: usize = 32_767;

impl StationFile {
    /// The table as CSV.
    pub fn to_csv(&self) -> String {
        Sheet::csv(&self.cells())
    }

    /// The table as an XLSX workbook in which every cell is text.
    pub fn to_xlsx(&self) -> Result<Vec<u8>, Diagnostic> {
        let (rows, most) = (self.cells(), MAX_CELL_CHARACTERS);
        if let Some(row) = rows.iter().find(|row| row.iter().any(|cell| cell.chars().count() > most)) {
            let message = format!("route {} has a list longer than the {most} characters of a cell", row[0]);
            return Err(Diagnostic::error(message).help("write the table as CSV"));
        }
        Sheet::xlsx("Routes", &rows)
    }

    fn cells(&self) -> Vec<Vec<String>> {
        let elements = self.sections.iter().map(|it| &it.name).chain(self.signals.iter().map(|it| &it.name));
        let groups = self.detection.iter().chain(&self.level_crossings).map(|it| &it.name);
        let names = elements
            .chain(groups)
            .chain(self.own_elements.iter().map(|it| &it.name))
            .chain(self.routes.iter().map(|it| &it.name));
        let known = Known::new(names.map(|it| it.value.as_str()));
        let id = |name: &Name| known.written(&name.value);
        let list = |names: &[Name]| names.iter().map(id).collect::<Vec<_>>().join(";");
        let lie = |(point, lie): &(Name, Lie)| format!("{}:{}", id(point), if *lie == Lie::Plus { 'p' } else { 'm' });
        let column = |field: Field, cell: &dyn Fn(&RouteRow) -> String| -> Vec<String> {
            std::iter::once(field.to_string()).chain(self.routes.iter().map(cell)).collect()
        };
        let mut columns = vec![
            column(Field::Id, &|it| id(&it.name)),
            column(Field::Source, &|it| id(&it.source)),
            column(Field::Destination, &|it| id(&it.destination)),
            column(Field::Path, &|it| list(&it.path)),
            column(Field::Overlap, &|it| list(&it.overlap)),
            column(Field::Points, &|it| it.points.iter().map(lie).collect::<Vec<_>>().join(";")),
            column(Field::Signals, &|it| list(&it.signals)),
            column(Field::Conflicts, &|it| list(&it.conflicts)),
        ];
        let if_used = [
            column(Field::ApproachTime, &|it| it.times.approach.map(seconds::written).unwrap_or_default()),
            column(Field::OverlapTime, &|it| it.times.overlap.map(seconds::written).unwrap_or_default()),
            column(Field::LevelCrossings, &|it| list(&it.level_crossings)),
        ];
        columns.extend(if_used.into_iter().filter(|cells| cells[1..].iter().any(|it| !it.is_empty())));
        if self.routes.iter().any(|it| it.is_shunting) {
            columns.push(column(Field::Kind, &|it| if it.is_shunting { "shunting" } else { "train" }.to_owned()));
        }
        let by_element = self.attributes_by_element();
        let attributes: BTreeSet<&String> =
            self.attributes.iter().filter(|it| it.is_of_route).map(|it| &it.name).collect();
        for name in attributes {
            let cell = |route: &RouteRow| {
                let stated = by_element.get(route.name.value.as_str())?.iter().find(|it| it.name == *name)?;
                let values: Vec<String> = stated.values.iter().map(|it| known.written(it)).collect();
                Some(if values.is_empty() { EMPTY[0].to_owned() } else { values.join(";") })
            };
            columns.push(column(Field::Attribute(name.clone()), &|it| cell(it).unwrap_or_default()));
        }
        let row = |at: usize| columns.iter_mut().map(|cells| std::mem::take(&mut cells[at])).collect();
        (0..=self.routes.len()).map(row).collect()
    }
}
