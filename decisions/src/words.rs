//! The words that have a meaning in a table's cells, in any letter case.

use tappet_input::printable;

const YES: [&str; 7] = ["y", "yes", "j", "ja", "t", "true", "1"];
const NO: [&str; 6] = ["n", "no", "nein", "f", "false", "0"];
const EITHER: [&str; 7] = ["-", "--", "–", "—", "−", "'-", "*"];

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn is_label(text: &str, words: &[&str]) -> bool {
    is_among(text.trim_start_matches(['#', ' ']).trim_end_matches(':'), words)
}

/// Y, N or a dash.
pub fn entry(text: &str) -> Option<Option<bool>> {
    let meanings = [(&YES[..], Some(true)), (&NO[..], Some(false)), (&EITHER[..], None)];
    meanings.into_iter().find(|(words, _)| is_among(text, words)).map(|(_, meaning)| meaning)
}

pub fn heads_conditions(text: &str) -> bool {
    is_label(text, &["condition", "conditions"])
}

pub fn heads_rules(text: &str) -> bool {
    is_label(text, &["rule", "rules"])
}

pub fn heads_result(text: &str) -> bool {
    is_label(text, &["result", "results", "action", "actions"])
}

pub fn heads_notes(text: &str) -> bool {
    is_label(text, &["note", "notes", "comment", "comments", "remark", "remarks", "description"])
}

pub fn is_else(text: &str) -> bool {
    is_label(text, &["else", "otherwise"])
}

/// `3`, `R3`, `Rule 3` or `else`.
pub fn is_rule_name(text: &str) -> bool {
    let word = text.trim_end_matches(|it: char| it.is_ascii_digit());
    is_else(text) || word.len() < text.len() && is_among(word.trim_end_matches([' ', '_']), &["", "r", "rule"])
}

/// A name with single spaces, and with nothing that could steer a terminal.
pub fn one_line(text: &str) -> String {
    printable(&text.split_whitespace().collect::<Vec<_>>().join(" ")).into_owned()
}
