//! `check`, `table`, `import` and `why`.

mod commands;
mod imports;
mod schemas;
mod why;

use crate::support::station;

/// The text of an example station.
fn example(name: &str) -> String {
    std::fs::read_to_string(station(name)).unwrap()
}

/// A station file without its comments, as Tappet would write it.
fn uncommented(text: &str) -> String {
    text.lines().filter(|line| !line.starts_with('#')).map(|line| format!("{line}\n")).collect()
}

/// A station file without its table.
fn layout(text: &str) -> &str {
    text.split("routes:").next().unwrap()
}

/// The example stations, and whether their tables have alternatives.
const EXAMPLES: [(&str, bool); 7] = [
    ("mini", true),
    ("terminus", true),
    ("crossovers", true),
    ("lvr", true),
    ("overlaps", false),
    ("junction", false),
    ("line", false),
];
