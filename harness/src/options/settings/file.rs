//! Reads the settings file.

use serde::{Deserialize, Deserializer};
use tappet_input::yaml::{self, AnyCase, Entries, Text};
use tappet_station::{Diagnostic, Source};

use super::{Assignment, Given, Settings, Waiver};
use crate::exit::Result;

const FORMAT: &str = "1";

#[derive(Deserialize)]
struct Version {
    format: Option<Text>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<Text>,
    parameters: Option<Entries<Text>>,
    waivers: Option<Vec<AnyCase<WaiverEntry>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WaiverEntry {
    id: Text,
    #[serde(default, deserialize_with = "listed")]
    elements: Option<Vec<Text>>,
    reason: Option<String>,
}

/// A field that is there but blank is an empty list, so that it is not taken for all elements.
fn listed<'de, D: Deserializer<'de>>(field: D) -> std::result::Result<Option<Vec<Text>>, D::Error> {
    Ok(Some(Option::deserialize(field)?.unwrap_or_default()))
}

pub(super) fn read(source: &Source) -> Result<Settings> {
    if source.text().trim().is_empty() {
        return Err(Diagnostic::error("the settings file is empty").at(source, 0..0).into());
    }
    let given = |text: Text| Given { source: source.clone(), span: yaml::span(source, &text), text: text.value };
    // A later format may have fields that this one lacks: say that, and not that a field is unknown.
    let Version { format } = yaml::read(source)?;
    if let Some(format) = format.map(given).filter(|it| it.text != FORMAT) {
        return Err(format
            .error(format!("this is settings format {}, and Tappet reads format {FORMAT}", format.text))
            .into());
    }
    let File { parameters, waivers, .. } = yaml::read(source)?;
    let parameters = parameters.into_iter().flat_map(|entries| entries.0);
    let parameters = parameters.map(|(name, value)| Assignment { name: given(name), value: given(value) }).collect();
    let waiver = |AnyCase(WaiverEntry { id, elements, reason })| {
        let id = given(id);
        if elements.as_ref().is_some_and(Vec::is_empty) {
            let error = id.error(format!("the waiver of {} lists no elements", id.text));
            return Err(error.help("list some, or leave `elements` out to waive it for all").into());
        }
        let elements = elements.into_iter().flatten().map(given).collect();
        Waiver::new(id, elements, &reason.unwrap_or_default(), "add `reason:` with a sentence for the first page")
    };
    Ok(Settings { parameters, waivers: waivers.into_iter().flatten().map(waiver).collect::<Result<_>>()? })
}
