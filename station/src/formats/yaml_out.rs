//! Writes the YAML station file, one element a line, as a person would lay it out.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::{seconds, yaml_drawing, yaml_own};
use crate::file::{GroupRow, Name, RouteRow, SAFETY_DISTANCE, SectionRow, SignalRow};
use crate::{SignalKind, Station, StationFile, printable};

/// YAML allows a key 1,024 characters, unless it is marked with `?`. This is in bytes, as some readers count.
const LONGEST_PLAIN_KEY: usize = 1000;

impl StationFile {
    /// The same data as a YAML station file.
    pub fn to_yaml(&self) -> String {
        write(self)
    }
}

impl Station {
    /// The station as a YAML station file.
    pub fn to_yaml(&self) -> String {
        self.to_file().to_yaml()
    }
}

fn write(file: &StationFile) -> String {
    let by_element = file.attributes_by_element();
    let attributes = |name: &Name| by_element.get(name.value.as_str()).map(|it| yaml_own::written(it));
    let last_field = |name: &Name| attributes(name).map(|it| format!(", attributes: {it}")).unwrap_or_default();
    let track: FxHashSet<&String> = file.sections.iter().map(|row| &row.name.value).collect();
    let sections = |kind: (bool, bool)| -> String {
        file.sections
            .iter()
            .filter(|row| (row.is_point, row.is_derailer) == kind)
            .map(|row| section(row, &last_field(&row.name)))
            .collect()
    };
    let signals = |kinds: &[SignalKind]| -> String {
        file.signals
            .iter()
            .filter(|row| kinds.contains(&row.kind))
            .map(|row| signal(row, &last_field(&row.name)))
            .collect()
    };
    let groups = |rows: &[GroupRow]| -> String {
        // A section that has the id of one of its elements has its attributes on that element's row.
        let group = |row: &GroupRow| match attributes(&row.name).filter(|_| !track.contains(&row.name.value)) {
            Some(it) => format!("  {}: {{track: [{}], attributes: {it}}}\n", row_key(&row.name), list(&row.track)),
            None => format!("  {}: [{}]\n", row_key(&row.name), list(&row.track)),
        };
        rows.iter().map(group).collect()
    };
    let trains = file
        .trains
        .iter()
        .map(|row| format!("  {}: {{path: [{}]{}}}\n", row_key(&row.name), list(&row.path), last_field(&row.name)));
    let assumed = file
        .assumed
        .iter()
        .filter(|_| file.format > 1)
        .map(|it| format!("  - {{kind: {}, name: {}, note: {}}}\n", id(&it.kind), id(&it.name), id(&it.note)));
    let mut text = format!("{}format: {}\nname: {}\n", assumed_as_comments(file), file.format_needed(), id(&file.name));
    if file.safety_distance != SAFETY_DISTANCE {
        text += &format!("safety_distance: {}\n", file.safety_distance);
    }
    let blocks: [(&str, String, bool); 15] = [
        ("assumed", assumed.collect(), false),
        ("linears", sections((false, false)), true),
        ("points", sections((true, false)), false),
        ("derailers", sections((true, true)), false),
        ("crossings", groups(&file.crossings), false),
        ("detection", groups(&file.detection), false),
        ("undetected", file.undetected.iter().map(|name| format!("  - {}\n", id(&name.value))).collect(), false),
        ("level_crossings", groups(&file.level_crossings), false),
        ("signals", signals(&[SignalKind::Main, SignalKind::Shunting]), file.trains.is_empty()),
        ("buffer_stops", signals(&[SignalKind::BufferStop]), false),
        ("edges", signals(&[SignalKind::Edge]), false),
        ("elements", yaml_own::elements(file, attributes), false),
        ("routes", file.routes.iter().map(|row| route(row, attributes(&row.name))).collect(), false),
        ("trains", trains.collect(), false),
        ("drawing", yaml_drawing::written(file), false),
    ];
    for (key, rows, required) in blocks {
        if !rows.is_empty() {
            text += &format!("{key}:\n{rows}");
        } else if required {
            text += &format!("{key}: {{}}\n");
        }
    }
    text
}

/// Format 1 has no place for assumptions, so they head the file as comments.
fn assumed_as_comments(file: &StationFile) -> String {
    let all = file.assumed.iter().filter(|_| file.format == 1);
    let lines: String = all
        .map(|it| format!("#   {} {}: {}\n", id(&it.kind), id(&it.name), printable(&it.note).replace('\n', " ")))
        .collect();
    if lines.is_empty() { lines } else { format!("# Assumed, and not in the file that this was made from:\n{lines}") }
}

fn section(row: &SectionRow, attributes: &str) -> String {
    let ends: String = row.neighbours.iter().map(|(end, other)| format!("{end}: {}, ", id(&other.value))).collect();
    let one_way = row.one_way.map(|direction| format!(", direction: {direction}")).unwrap_or_default();
    let worked_by = row.worked_by.as_ref().map(|it| format!(", worked_by: {}", id(&it.value))).unwrap_or_default();
    format!("  {}: {{{ends}length: {}{one_way}{worked_by}{attributes}}}\n", row_key(&row.name), row.length.value)
}

fn signal(row: &SignalRow, attributes: &str) -> String {
    let rest = match row.kind {
        SignalKind::Main => format!(", distance: {}", row.distance.value),
        SignalKind::Shunting => format!(", distance: {}, kind: shunting", row.distance.value),
        SignalKind::BufferStop | SignalKind::Edge => String::new(),
    };
    format!(
        "  {}: {{section: {}, direction: {}{rest}{attributes}}}\n",
        row_key(&row.name),
        id(&row.section.value),
        row.direction
    )
}

fn list(names: &[Name]) -> String {
    names.iter().map(|name| id(&name.value)).collect::<Vec<_>>().join(", ")
}

fn route(row: &RouteRow, attributes: Option<String>) -> String {
    let points: Vec<String> = row.points.iter().map(|(point, lie)| format!("{}: {lie}", key(point, " "))).collect();
    let fields = [
        ("kind", if row.is_shunting { "shunting" } else { "" }.to_owned()),
        ("source", id(&row.source.value).into_owned()),
        ("destination", id(&row.destination.value).into_owned()),
        ("path", format!("[{}]", list(&row.path))),
        ("overlap", format!("[{}]", list(&row.overlap))),
        ("points", format!("{{{}}}", points.join(", "))),
        ("signals", format!("[{}]", list(&row.signals))),
        ("level_crossings", format!("[{}]", list(&row.level_crossings))),
        ("conflicts", format!("[{}]", list(&row.conflicts))),
        ("approach_time", row.times.approach.map(seconds::written).unwrap_or_default()),
        ("overlap_time", row.times.overlap.map(seconds::written).unwrap_or_default()),
        ("attributes", attributes.unwrap_or_default()),
    ];
    let filled = fields.iter().filter(|(_, value)| !["", "[]", "{}"].contains(&value.as_str()));
    let fields: String = filled.map(|(key, value)| format!("    {key}: {value}\n")).collect();
    format!("  {}:\n{fields}", row_key(&row.name))
}

/// An id as the key of an element's row, up to the colon.
pub(super) fn row_key(name: &Name) -> String {
    key(name, "\n  ")
}

/// An id as a key, up to the colon. A long one is marked with `?`, and has `gap` before its colon.
pub(super) fn key(name: &Name, gap: &str) -> String {
    let id = id(&name.value);
    if id.len() > LONGEST_PLAIN_KEY { format!("? {id}{gap}") } else { id.into_owned() }
}

/// An id, quoted unless every YAML reader would print it back unchanged.
pub(super) fn id(text: &str) -> Cow<'_, str> {
    const SPECIAL: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let word = text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
        && !SPECIAL.iter().any(|special| special.eq_ignore_ascii_case(text));
    let numbered = text.starts_with(|c: char| matches!(c, '1'..='9'))
        && text.trim_start_matches(|c: char| c.is_ascii_digit()).chars().all(|c| c.is_ascii_lowercase());
    if word || numbered {
        return text.into();
    }
    quoted(text).into()
}

/// Text in double quotes, with YAML's escapes.
pub(super) fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}') => {
            format!("\\u{:04x}", c as u32)
        }
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
