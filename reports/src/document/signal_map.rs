//! The signal map: which wire stood for what, from the bench file in the journal.

use std::fmt;

use indexmap::IndexSet;
use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use tappet_model::Role;
use tappet_model::logic::members;

use super::{Cell, Chapter, Medium, row};
use crate::content::Content;

const WIRES_ON_PAPER: usize = 3000;
/// The keys of a bench file, beside `map` and `elements`, that say how wires are used.
const USES: [(&str, &str); 5] = [
    ("buttons", "Buttons"),
    ("absent", "Absent"),
    ("pulsed_inputs", "Pulsed inputs"),
    ("pulsed_outputs", "Pulsed outputs"),
    ("blank_after_reset", "Blank at first"),
];

pub(super) fn signal_map(content: &Content, medium: Medium) -> Chapter {
    let mut chapter = Chapter::new("map", "Signal map");
    chapter.text("These are the device's inputs and outputs, as the application has them.");
    let columns = [("Element", 16), ("Variable", 16), ("Direction", 20), ("Values, with their codes", 48)];
    chapter.table(None, &columns, variables(content));
    let benches = content.results.sessions().map(|it| &it.start.bench);
    let files: IndexSet<_> = benches.map(|it| it.file.as_ref().map(|file| &file.name).zip(it.text.as_ref())).collect();
    for file in files {
        let Some((name, text)) = file else {
            chapter.text("With no bench file, each variable is a wire of its own name, such as \"ELEMENT.VARIABLE\".");
            continue;
        };
        chapter.heading(format!("Wires of {name}"));
        match serde_saphyr::from_str::<Node>(text.trim_start_matches('\u{feff}')) {
            Ok(file) => wires(&mut chapter, &file, medium),
            Err(_) => chapter.text(text),
        }
    }
    chapter
}

/// A row for each kind of input and output.
fn variables(content: &Content) -> Vec<Vec<Cell>> {
    let model = &content.view.model;
    let mut kinds = IndexSet::new();
    for (at, it) in model.variables().iter().enumerate().filter(|(_, it)| it.role != Role::Local) {
        let own = it.name[model[it.element].name.len() + 1..].split('.').next().unwrap_or_default();
        let values = members(model.logic().domain(tappet_model::VariableId::new(at)));
        let values: Vec<String> = values.map(|value| format!("{} ({value})", it.show(value))).collect();
        let direction = if it.role == Role::Input { "to the device" } else { "from the device" };
        kinds.insert((model[it.element].kind, own, direction, values.join(", ")));
    }
    kinds.sort_by_key(|it| it.0);
    kinds.into_iter().map(|(kind, name, direction, values)| row![kind, name, direction, values]).collect()
}

fn wires(chapter: &mut Chapter, file: &Node, medium: Medium) {
    let mut rows = Vec::new();
    for (key, before) in [("map", "each "), ("elements", "")] {
        for (owner, wires) in file.get(key).map_or(&[][..], Node::entries) {
            let row = |(wire, level): &(String, Node)| row![format!("{before}{owner}"), &**wire, level.to_string()];
            rows.extend(wires.entries().iter().map(row));
        }
    }
    chapter.text(match file.get("map") {
        Some(_) => {
            "In a wire's name, {id} is the element's id. A wire with a condition is 1 while that holds, and else 0."
        }
        None if rows.is_empty() => "Each variable is a wire of its own name, such as \"ELEMENT.VARIABLE\".",
        None => "Each variable is a wire of its own name, but for those of these elements.",
    });
    chapter.shorten(medium, &mut rows, WIRES_ON_PAPER);
    chapter.table((rows.len() > 30).then_some("wires"), &[("Of", 18), ("Wire", 28), ("Level", 54)], rows);
    chapter.facts(USES.into_iter().filter_map(|(key, label)| Some((label, file.get(key)?.to_string()))));
}

/// Any YAML, in the order in which it is written.
enum Node {
    Text(String),
    List(Vec<Node>),
    Map(Vec<(String, Node)>),
}

impl Node {
    fn entries(&self) -> &[(String, Self)] {
        if let Self::Map(entries) = self { entries } else { &[] }
    }

    fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::Text(text) => text.clone(),
            Self::List(items) => items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "),
            Self::Map(entries) => entries.iter().map(|(key, it)| format!("{key}: {it}")).collect::<Vec<_>>().join("; "),
        })
    }
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

macro_rules! scalars {
    ($($method:ident($kind:ty)),*) => {$(
        fn $method<E: Error>(self, value: $kind) -> Result<Node, E> {
            Ok(Node::Text(value.to_string()))
        }
    )*};
}

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("YAML")
    }

    scalars!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str));

    fn visit_unit<E: Error>(self) -> Result<Node, E> {
        Ok(Node::Text(String::new()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Node::List)
    }

    /// A key is read as text, so that an id such as `007` stays as it is written.
    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect::<Result<_, _>>().map(Node::Map)
    }
}
