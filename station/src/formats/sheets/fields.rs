//! What a column can hold, and the headings that say so.

use std::fmt;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::Lie;

/// What a column holds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Id,
    Source,
    Destination,
    Path,
    Overlap,
    /// Points, each with its lie.
    Points,
    /// The points that have one lie.
    Lying(Lie),
    /// The lie of the point with this id.
    Point(String),
    Signals,
    Conflicts,
    ApproachTime,
    OverlapTime,
    /// The sections that lock the route on a train's approach, and the time for which they do.
    ApproachLocking,
    LevelCrossings,
    Kind,
    /// The attribute of this name, which an application declares.
    Attribute(String),
    Ignore,
}

/// Why a column is taken for a field. Of two columns for a field that has one, the first in this order is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Basis {
    Mapped,
    /// Its heading is one of the field's own names.
    Name,
    /// Its heading is a railway's term for the field.
    Term,
    /// Its heading could well mean something else.
    Hint,
}

pub(super) const REQUIRED: [Field; 4] = [Field::Id, Field::Source, Field::Destination, Field::Path];

/// Each field with its names, the first of which is the one that is written and mapped to. Then its terms, in which
/// the words are those that [`words`] gives, in any order. A term that is only a hint starts with `?`.
const FIELDS: [(Field, &[&str], &str); 15] = [
    (Field::Id, &["id", "route", "routeid"], "route, ?"),
    (Field::Source, &["src", "source", "from", "start", "entry"], "from, from signal, from route, ?signal"),
    (Field::Destination, &["dst", "destination", "dest", "to", "end", "exit"], "to, to signal, to route"),
    (Field::Path, &["path"], "path, track, path track, route track, route path"),
    (Field::Overlap, &["overlap", "overlaps"], "overlap, overlap track"),
    (Field::Points, &["points"], "point, point normal reverse"),
    (Field::Lying(Lie::Plus), &["normal"], "normal, point normal"),
    (Field::Lying(Lie::Minus), &["reverse"], "reverse, point reverse"),
    (
        Field::Signals,
        &["signals", "protectingsignals"],
        "flank signal, signal stop, flank signal stop, conflict signal",
    ),
    (Field::Conflicts, &["conflicts", "conflictingroutes"], "conflict, conflict route"),
    (
        Field::ApproachTime,
        &["approach_time", "approachtime", "approachtimes", "approachtimeseconds"],
        "approach time, approach release, approach release time, approach locking time, approach locking release, \
         approach locking release time",
    ),
    (
        Field::OverlapTime,
        &["overlap_time", "overlaptime", "overlaptimes", "overlaptimeseconds"],
        "overlap time, overlap release, overlap release time",
    ),
    (
        Field::ApproachLocking,
        &["approach_locking"],
        "approach, approach locking, approach track, approach locking track, berth, berth track",
    ),
    (Field::LevelCrossings, &["level_crossings"], "level crossing, lc, ?crossing"),
    (Field::Kind, &["kind"], "route kind, ?kind"),
];

/// Each word of the terms, then others that mean the same in a heading. A plural is read as its singular.
const SYNONYMS: [&str; 18] = [
    "from source src start entry entrance origin begin",
    "to destination dest dst end exit target",
    "signal sig",
    "track section circuit tc tvd",
    "point switch switche turnout pt",
    "normal plus n nor",
    "reverse minus r rev reversed",
    "flank protecting protection protective",
    "stop danger",
    "conflict conflicting opposing incompatible hostile",
    "time timer timing delay timeout",
    "release released releasing",
    "locking lock locked",
    "level grade",
    "lc lx",
    "kind type class classe category",
    "occupied occ",
    "minute min ms msec millisecond",
];

/// Words that add nothing to a heading.
const FILLERS: &str = "id no nr number name list of the in at and or by be must required require set detected \
    detection called clear free vacant closed lie position s sec second";

/// Words that change what a heading means, so that a remark or an upper heading with one cannot be passed over.
const QUALIFIERS: &str = "overlap approach berth release occupied normal reverse flank minute not except";

impl Field {
    /// The field that a mapping names.
    pub fn named(name: &str) -> Option<Self> {
        match name.trim().split_once(':') {
            Some((prefix, id)) if letters(prefix) == "point" => Some(Self::Point(id.trim().to_owned())),
            _ if letters(name) == "ignore" => Some(Self::Ignore),
            _ => attribute(name).or_else(|| by_name(name)),
        }
    }

    /// The names to which a heading can be mapped.
    pub fn choices() -> String {
        format!("{}, point:ID, attribute:NAME or ignore", FIELDS.map(|(_, names, _)| names[0]).join(", "))
    }

    /// Whether several columns may hold it, each with a part of the list.
    pub fn may_repeat(&self) -> bool {
        use Field::*;
        matches!(self, Points | Lying(_) | Point(_) | Signals | Conflicts | LevelCrossings | Ignore)
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Attribute(name) => write!(f, "attribute:{name}"),
            Self::Point(id) => write!(f, "point:{id}"),
            _ => f.write_str(FIELDS.iter().find(|it| it.0 == *self).map_or("ignore", |it| it.1[0])),
        }
    }
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

/// The field for `attribute:speed`.
fn attribute(heading: &str) -> Option<Field> {
    let (prefix, name) = heading.split_once(':')?;
    let is_attribute = prefix.trim().eq_ignore_ascii_case("attribute") && !name.trim().is_empty();
    is_attribute.then(|| Field::Attribute(name.trim().to_owned()))
}

fn by_name(heading: &str) -> Option<Field> {
    static NAMES: LazyLock<FxHashMap<String, Field>> = LazyLock::new(|| {
        FIELDS.iter().flat_map(|(field, names, _)| names.iter().map(|name| (letters(name), field.clone()))).collect()
    });
    let word = letters(heading.trim().trim_end_matches("(r)"));
    let of_signal =
        || NAMES.get(word.strip_suffix("signal")?).filter(|it| matches!(it, Field::Source | Field::Destination));
    NAMES.get(&word).or_else(of_signal).cloned()
}

fn has(list: &str, word: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

/// The words of a heading that bear on its meaning, each in one spelling, sorted.
fn words(heading: &str) -> Vec<String> {
    /// The usual spelling of each word, or none for a filler.
    static USUAL: LazyLock<FxHashMap<&str, Option<&str>>> = LazyLock::new(|| {
        let synonyms = SYNONYMS.iter().flat_map(|group| group.split(' ').map(|word| (word, group.split(' ').next())));
        synonyms.chain(FILLERS.split(' ').map(|word| (word, None))).collect()
    });
    let mut spaced = String::new();
    for (before, letter) in std::iter::once(' ').chain(heading.chars()).zip(heading.chars()) {
        if before.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    let spaced = spaced.replace("to be", "");
    let all = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let usual = |word: &str| {
        let singular = word.strip_suffix('s').filter(|it| it.len() > 1).unwrap_or(word);
        USUAL.get(word).or(USUAL.get(singular)).map_or(Some(singular), |it| *it).map(str::to_owned)
    };
    let mut words: Vec<String> = all.filter_map(usual).collect();
    words.extend(sign(heading).map(str::to_owned));
    words.sort_unstable();
    words.dedup();
    words
}

/// The lie for which a heading such as `Points (+)` ends in a sign.
fn sign(heading: &str) -> Option<&'static str> {
    match heading.trim_end_matches([')', ']', ' ']).chars().next_back()? {
        '+' if !heading.contains(['-', '−']) => Some("normal"),
        '-' | '−' if !heading.contains('+') => Some("reverse"),
        _ => None,
    }
}

fn by_term(heading: &str) -> Option<(Field, Basis)> {
    static TERMS: LazyLock<FxHashMap<Vec<String>, (Field, Basis)>> = LazyLock::new(|| {
        let basis = |term: &str| if term.starts_with('?') { Basis::Hint } else { Basis::Term };
        let all = FIELDS.iter().flat_map(|(field, _, terms)| terms.split(", ").map(move |term| (field, term)));
        all.map(|(field, term)| (words(term), (field.clone(), basis(term)))).collect()
    });
    let mut words = words(heading);
    // A route has one list of points, whichever part of it needs them.
    if words.iter().any(|it| matches!(it.as_str(), "point" | "normal" | "reverse")) {
        words.retain(|it| !has("route path overlap flank locking", it));
    } else if words.iter().any(|it| it == "conflict") {
        words.retain(|it| it != "locking");
    }
    // Of fillers alone, few head the routes' ids. And `Rev` by itself is as likely to be the revision.
    match TERMS.get(&words)? {
        _ if words.is_empty() && !has("no nr number name", &letters(heading)) || letters(heading) == "rev" => None,
        found => Some(found.clone()),
    }
}

/// Whether a remark or an upper heading could make a heading mean something else.
pub(super) fn qualifies(text: &str) -> bool {
    words(text).iter().any(|word| has(QUALIFIERS, word))
}

/// The field that a heading stands for. It may end in a remark: in brackets, or after a colon, a dash or a line break.
pub(super) fn of_heading(heading: &str) -> Option<(Field, Basis)> {
    /// Longer text is a note, and not worth the time that matching takes.
    const MAX_BYTES: usize = 300;
    if let Some(field) = attribute(heading) {
        return Some((field, Basis::Name));
    } else if heading.len() > MAX_BYTES {
        return None;
    }
    match (by_name(heading), by_term(heading)) {
        (Some(Field::Points), Some(lying)) if sign(heading).is_some() => Some(lying),
        (Some(field), _) => Some((field, Basis::Name)),
        (None, Some(found)) => Some(found),
        (None, None) => {
            let (plain, remark) = heading.split_at(heading.rfind(['(', '[', '\n', ':']).max(heading.rfind(" - "))?);
            let (field, basis) = of_heading(plain).filter(|_| !qualifies(remark))?;
            Some((field, basis.max(Basis::Term)))
        }
    }
}
