//! Formats of railway data that Tappet does not read, told by their content so that the error can name them.

use roxmltree::Node;

use super::xml::has_tag;
use crate::{Diagnostic, Source};

fn refusal(source: &Source, format: &str) -> Diagnostic {
    Diagnostic::error(format!("{} is {format}, which Tappet does not read", source.name()))
        .help("Tappet reads a station from its own YAML, railML 2, railML 3 or RobustRailS XML")
}

/// The error for an XML document, if it is of a known format that Tappet does not read.
pub(super) fn of_xml(source: &Source, root: Node) -> Option<Diagnostic> {
    let name = root.tag_name();
    let is_planpro = |text: &str| text.to_lowercase().contains("planpro");
    if is_planpro(name.name()) || name.namespace().is_some_and(is_planpro) {
        Some(refusal(source, "PlanPro"))
    } else if ["osm", "osmChange"].iter().any(|tag| has_tag(&root, tag)) {
        Some(refusal(source, "OpenStreetMap XML"))
    } else {
        None
    }
}

/// Likewise for a text that is not a station in YAML.
pub(super) fn of_json(source: &Source) -> Option<Diagnostic> {
    let text = source.text().trim_start();
    let has = |word: &str| text.contains(&format!("\"{word}\""));
    let format = if !text.starts_with('{') || has("linears") {
        return None;
    } else if has("track_sections") {
        "RailJSON"
    } else if has("FeatureCollection") || has("geometry") && has("coordinates") {
        "GeoJSON"
    } else if has("elements") && (has("osm3s") || has("tags") && has("lat")) {
        "OpenStreetMap JSON"
    } else {
        return None;
    };
    Some(refusal(source, format))
}
