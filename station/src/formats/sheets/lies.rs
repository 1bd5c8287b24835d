//! The ways in which tables write a point's lie.

use crate::Lie;

const WORDS: [(Lie, &[&str]); 2] = [
    (Lie::Plus, &["normal", "plus", "nor", "n", "p", "+"]),
    (Lie::Minus, &["reversed", "reverse", "minus", "rev", "r", "m", "-", "−", "–"]),
];

/// What may stand between a point and its lie.
const GAPS: [char; 11] = [':', '=', ' ', '\u{a0}', '(', '[', '_', '/', '.', '-', '\t'];

/// The lie that a word or a sign names.
pub(super) fn named(word: &str) -> Option<Lie> {
    WORDS.iter().find(|(_, words)| words.iter().any(|it| it.eq_ignore_ascii_case(word))).map(|it| it.0)
}

/// Each way to read a text as a point and its lie, such as `t11:p`, `w1_N`, `w1 (normal)`, `101R`, `t11+` or `-t11`.
/// If any has a point that `is_known`, only those are given. Otherwise there is one at most.
pub(super) fn readings(text: &str, is_known: impl Fn(&str) -> bool) -> Vec<(&str, Lie)> {
    let bare = text.trim_end_matches([')', ']']);
    let (mut known, mut other) = (Vec::new(), None);
    for (lie, word) in WORDS.iter().flat_map(|(lie, words)| words.iter().map(move |word| (*lie, *word))) {
        let is_sign = !word.starts_with(char::is_alphabetic);
        if let Some(point) = text.strip_prefix(word).map(str::trim_start).filter(|it| is_sign && is_known(it)) {
            known.push((point, lie));
        }
        let Some((rest, end)) = bare.split_at_checked(bare.len().saturating_sub(word.len())) else { continue };
        if !end.eq_ignore_ascii_case(word) {
            continue;
        }
        // An id may itself end in one of the gaps.
        let spaced = rest.trim_end_matches([':', '=', ' ']);
        let point = if is_sign { rest.trim_end_matches(&GAPS[..7]) } else { rest.trim_end_matches(GAPS) };
        if let Some(point) = [spaced, point].into_iter().find(|it| is_known(it)) {
            known.push((point, lie));
        } else if !point.is_empty() && (is_sign || point != rest || point.ends_with(|c: char| c.is_ascii_digit())) {
            other = other.or(Some((point, lie)));
        }
    }
    known.dedup();
    if known.is_empty() { Vec::from_iter(other) } else { known }
}
