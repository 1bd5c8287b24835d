//! Holds waivers against a station, and takes the findings that they cover out of its check.

use std::fmt;

use serde::Serialize;
use tappet_station::{Checked, Diagnostic, Station, is_static_rule, nearest, printable};

use super::{Settings, Waiver};
use crate::console::Console;
use crate::exit::Result;

/// A finding that does not count, and why.
#[derive(Serialize)]
pub struct Waived {
    #[serde(flatten)]
    finding: Diagnostic,
    reason: String,
}

impl fmt::Display for Waived {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rule, message) = (self.finding.rule().unwrap_or_default(), printable(self.finding.message()));
        write!(f, "waived[{rule}]: {message}\n  reason: {}", printable(&self.reason))
    }
}

impl Settings {
    /// Gives the findings that it has taken out.
    pub fn waive(&self, console: &Console, checked: &mut Checked) -> Result<Vec<Waived>> {
        if let Some(station) = &checked.station {
            self.elements_exist(station)?;
        }
        let waivers: Vec<&Waiver> = self.waivers.iter().filter(|it| is_static_rule(&it.id.text)).collect();
        for waiver in &waivers {
            waiver.is_possible(checked)?;
            // Errors that leave no station may hide other findings.
            if checked.station.is_some() && !checked.findings.iter().any(|it| waiver.covers(it, checked)) {
                console.notes(&[format!("the waiver of {} matches no finding", waiver.subject())]);
            }
        }
        let mut waived = Vec::new();
        for finding in std::mem::take(&mut checked.findings) {
            match waivers.iter().find(|waiver| waiver.covers(&finding, checked)) {
                Some(waiver) => waived.push(Waived { finding, reason: waiver.reason.clone() }),
                None => checked.findings.push(finding),
            }
        }
        Ok(waived)
    }

    fn elements_exist(&self, station: &Station) -> Result<()> {
        let names = (station.sections().iter().map(|it| &it.name))
            .chain(station.signals().iter().map(|it| &it.name))
            .chain(station.detection().iter().map(|it| &it.name))
            .chain(station.level_crossings().iter().map(|it| &it.name))
            .chain(station.routes().iter().map(|it| &it.name))
            .chain(station.trains().iter().map(|it| &it.name))
            .map(String::as_str);
        let mut elements = self.waivers.iter().flat_map(|waiver| &waiver.elements);
        let Some(unknown) = elements.find(|element| names.clone().all(|name| name != element.text)) else {
            return Ok(());
        };
        let help = match nearest(&unknown.text, names) {
            Some(similar) => format!("did you mean {similar}?"),
            None => "name sections, points, signals or routes by their ids, with commas between them".to_owned(),
        };
        Err(unknown.error(format!("the station has no element `{}`", unknown.text)).help(help).into())
    }
}

impl Waiver {
    fn subject(&self) -> String {
        let elements: Vec<&str> = self.elements.iter().map(|it| it.text.as_str()).collect();
        if elements.is_empty() { self.id.text.clone() } else { format!("{} for {}", self.id.text, elements.join(", ")) }
    }

    fn covers(&self, finding: &Diagnostic, checked: &Checked) -> bool {
        let is_in_scope = |named: &[String]| self.elements.is_empty() || named.iter().any(|it| self.is_for(it));
        finding.rule() == Some(&self.id.text) && checked.waivable(finding).is_some_and(is_in_scope)
    }

    fn is_possible(&self, checked: &Checked) -> Result<()> {
        let id = &self.id.text;
        let Some(finding) = checked.findings.iter().find(|it| it.rule() == Some(id) && checked.waivable(it).is_none())
        else {
            return Ok(());
        };
        let error = self.id.error(format!("{id} cannot be waived: a station that breaks it cannot be modelled"));
        Err(vec![finding.clone(), error.help("mend the station, as the finding above says")].into())
    }
}
