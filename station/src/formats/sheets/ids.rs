//! Ids in cells. A spreadsheet turns `083` into 83 and `1-2` into a date, and this finds the way back.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::yaml_out::quoted;

/// What is written in a cell that has nothing to list.
const NOTHING: [&str; 10] = ["-", "–", "—", "--", "---", "none", "nil", "n/a", "[]", "{}"];
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// What is left of an id after a spreadsheet has read it.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Number(u64),
    /// Day, month and year, as far as they are given, from the least: which is which depends on the locale.
    Date(Vec<u32>),
    Letters(String),
}

pub(super) fn is_nothing(text: &str) -> bool {
    NOTHING.iter().any(|it| it.eq_ignore_ascii_case(text))
}

pub(super) fn number(text: &str) -> Option<f64> {
    text.replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite())
}

/// The numbers of a text that a spreadsheet could take for a date, with years in two digits.
pub(super) fn date(text: &str) -> Option<Vec<u32>> {
    let lower = text.trim_end_matches(" 00:00:00").to_lowercase();
    let letters = lower.trim_matches(|c: char| !c.is_alphabetic());
    let month = MONTHS.iter().position(|month| letters.starts_with(month) && letters.len() <= 4);
    let spaced = month.map_or_else(|| lower.clone(), |month| lower.replace(letters, &format!("-{}-", month + 1)));
    let parts = spaced.split(['-', '/', '.', ' ']).filter(|part| !part.is_empty());
    let part = |it: &str| it.parse().ok().filter(|it| matches!(it, 0..100 | 1900..2100)).map(|it: u32| it % 100);
    let mut parts: Vec<u32> = parts.map(part).collect::<Option<_>>()?;
    parts.sort_unstable();
    (matches!(parts.len(), 2 | 3) && parts.iter().any(|it| (1..=12).contains(it))).then_some(parts)
}

/// The ids of one kind of element.
pub(super) struct Known<'a> {
    exact: FxHashSet<&'a str>,
    by_key: FxHashMap<Key, Vec<&'a str>>,
}

impl<'a> Known<'a> {
    pub fn new(ids: impl Iterator<Item = &'a str>) -> Self {
        let mut known = Self { exact: FxHashSet::default(), by_key: FxHashMap::default() };
        for id in ids {
            if known.exact.insert(id) {
                let keys = [number(id).map(|it| Key::Number(it.to_bits())), date(id).map(Key::Date)];
                for key in keys.into_iter().flatten().chain([Key::Letters(id.to_lowercase())]) {
                    known.by_key.entry(key).or_default().push(id);
                }
            }
        }
        known
    }

    fn with(&self, key: &Key) -> impl Iterator<Item = &'a str> + use<'_, 'a> {
        self.by_key.get(key).into_iter().flatten().copied()
    }

    /// The ids that a text may stand for. Text that a spreadsheet has not touched stands for itself, if that is known.
    pub fn candidates(&self, text: &str, is_typed: bool) -> Vec<&'a str> {
        let plain = text.strip_prefix('\'').filter(|_| !self.exact.contains(text)).unwrap_or(text);
        if let Some(&id) = self.exact.get(plain).filter(|_| !is_typed) {
            return vec![id];
        }
        let mut keys = vec![Key::Letters(text.to_lowercase())];
        match (number(text), date(text)) {
            (Some(number), _) => keys.push(Key::Number(number.to_bits())),
            (None, Some(parts)) => {
                // The spreadsheet has supplied the year or the day, or has left one out.
                let without = |at: usize| Key::Date([&parts[..at], &parts[at + 1..]].concat());
                keys.extend((0..parts.len()).map(without).chain([Key::Date(parts.clone())]));
            }
            (None, None) => {}
        }
        let mut found: Vec<&str> = keys.iter().flat_map(|key| self.with(key)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    pub fn is_exactly(&self, text: &str) -> bool {
        self.exact.contains(text)
    }

    /// Whether a text is one id: in quotation marks, or in some spelling of one of these.
    pub fn has(&self, text: &str) -> bool {
        unquoted(text).is_some_and(|(length, _)| length == text.len()) || !self.candidates(text, false).is_empty()
    }

    /// Whether any of the ids is a number.
    pub fn has_numbers(&self) -> bool {
        self.by_key.keys().any(|key| matches!(key, Key::Number(_)))
    }

    /// An id for a cell: in quotes if it could be taken for a list, a formula, nothing, or another id.
    pub fn written(&self, id: &str) -> String {
        let is_plain = id.starts_with(char::is_alphanumeric)
            && id.trim() == id
            && !id.contains(|c: char| c.is_control() || ";,:=\"\u{feff}\u{fffe}\u{ffff}".contains(c))
            && !is_nothing(id)
            && number(id).is_none_or(|it| self.with(&Key::Number(it.to_bits())).count() < 2);
        if is_plain { id.to_owned() } else { quoted(id) }
    }
}

/// The length of the id in quotes that a text starts with, and that id.
pub(super) fn unquoted(text: &str) -> Option<(usize, String)> {
    let (mut id, mut rest) = (String::new(), text.strip_prefix('"')?.chars());
    loop {
        match rest.next()? {
            '"' => return Some((text.len() - rest.as_str().len(), id)),
            '\\' => match rest.next()? {
                'u' => {
                    id.push(char::from_u32(u32::from_str_radix(&rest.by_ref().take(4).collect::<String>(), 16).ok()?)?)
                }
                escaped => id.push(escaped),
            },
            other => id.push(other),
        }
    }
}
