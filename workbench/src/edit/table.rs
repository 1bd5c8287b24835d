//! Changes to the interlocking table as a whole.

use tappet_station::rows::{RouteRow, Rows, unplaced};
use tappet_station::{Checked, Diagnostic, TablePart};

use super::{Editor, Item, Kind};
use crate::Result;

/// The rows of a checked station. `what` cannot be done without them.
fn rows_of(checked: Checked, what: &str) -> Result<Rows> {
    let refusal = || Diagnostic::error(format!("{what} while the station has these errors")).help("mend them first");
    checked.station.map(|station| Rows::of(&station.to_file())).ok_or_else(refusal)
}

impl Editor {
    fn generated(&mut self) -> Result<Rows> {
        let file = self.rows.clone().into_file();
        let mut checked = file.generate_table(file.usual_alternatives());
        self.notes.append(&mut checked.notes);
        rows_of(checked, "no table can be generated")
    }

    pub(super) fn generate_table(&mut self) -> Result<()> {
        let Rows { routes, attributes, .. } = self.generated()?;
        (self.rows.routes, self.rows.attributes) = (routes, attributes);
        Ok(())
    }

    /// Makes the generated table the station's own, if it has none, so that a row can be changed.
    pub(super) fn own_table(&mut self) -> Result<()> {
        if self.rows.routes.is_empty() {
            self.generate_table()?;
            self.notes.push("The table is now the station's own, and is no longer generated anew.".to_owned());
        }
        Ok(())
    }

    pub(super) fn drop_table(&mut self) -> Result<()> {
        let routes = std::mem::take(&mut self.rows.routes);
        self.rows.attributes.retain(|attribute| routes.iter().all(|route| route.name.value != attribute.element));
        Ok(())
    }

    pub(super) fn work_out(&mut self) -> Result<()> {
        let parts = [TablePart::Overlaps, TablePart::Protection, TablePart::Conflicts];
        let worked_out =
            rows_of(self.rows.clone().into_file().working_out(&parts).check(), "nothing can be worked out")?;
        self.rows.routes = worked_out.routes;
        Ok(())
    }

    /// With the row that would be generated between the signals, if there is one, but for its conflicts.
    pub(super) fn add_route(&mut self, source: &str, destination: &str) -> Result<()> {
        let [from, to] = [self.signal(source)?, self.signal(destination)?].map(|it| self.rows.signals[it].name.clone());
        let generated = self.generated().map(|it| it.routes).unwrap_or_default();
        self.notes.clear();
        self.own_table()?;
        let found = generated.into_iter().find(|it| it.source.value == source && it.destination.value == destination);
        let name = self.fresh("R");
        let row = found.unwrap_or_else(|| RouteRow::new(unplaced(&name), from, to));
        self.rows.routes.push(RouteRow { name: unplaced(&name), conflicts: Vec::new(), ..row });
        self.made = Some(Item::new(Kind::Route, &name));
        Ok(())
    }

    pub(super) fn delete_route(&mut self, name: &str) -> Result<()> {
        self.own_table()?;
        self.rows.routes.remove(self.route(name)?);
        self.mirror_conflicts(name, &[]);
        if self.rows.routes.is_empty() {
            self.notes.push("A station with no route of its own has the generated table.".to_owned());
        }
        Ok(())
    }

    /// Has just these other routes list a route as conflicting.
    pub(super) fn mirror_conflicts(&mut self, name: &str, others: &[String]) {
        for route in self.rows.routes.iter_mut().filter(|it| it.name.value != name) {
            if !others.contains(&route.name.value) {
                route.conflicts.retain(|it| it.value != name);
            } else if route.conflicts.iter().all(|it| it.value != name) {
                route.conflicts.push(unplaced(&name.to_owned()));
            }
        }
    }
}
