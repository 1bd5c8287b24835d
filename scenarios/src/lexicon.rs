//! Which phrases a step's words fit, before any name in it is looked up.

use serde::Serialize;
use tappet_model::Application;
use tappet_model::vocabulary::{Phrase, Slot, Usage};

/// A name of more words than this goes in quotes.
const MAX_NAME_WORDS: usize = 6;
/// The most characters of an undefined step that are compared with the known steps, to suggest the nearest.
const MAX_COMPARED: usize = 200;

pub(crate) const EVENT: &str = "event:";
pub(crate) const UNCHANGED: &str = "no output changes";

/// The steps that an application's scenarios may use.
pub struct Lexicon {
    pub(crate) phrases: Vec<Phrase>,
}

/// One wording of a step, for a list of them.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Entry {
    /// What it is for, and which keywords it goes with.
    pub group: &'static str,
    /// Its words, with capitals for names and `|` between alternatives.
    pub step: String,
    /// A line that uses it.
    pub example: String,
}

/// A wording that a step's words fit.
pub(crate) struct Fit<'l> {
    pub phrase: usize,
    pub wording: &'l str,
    /// The step's words for each of the phrase's parameters.
    pub arguments: Vec<Vec<String>>,
}

/// The steps that every application has.
pub(crate) enum BuiltIn {
    Event(String),
    Output { name: String, value: String },
    Unchanged,
}

impl BuiltIn {
    pub fn of(text: &str) -> Option<Self> {
        let words = words(text);
        let is = |word: &String, wanted: &str| word.eq_ignore_ascii_case(wanted);
        match &words[..] {
            [first, _, ..] if is(first, EVENT) => Some(Self::Event(text.split_once(':')?.1.trim().to_owned())),
            [first, name @ .., verb, value] if is(first, "output") && is(verb, "is") && !name.is_empty() => {
                Some(Self::Output { name: name.join(" "), value: value.clone() })
            }
            _ => (folded(text) == UNCHANGED).then_some(Self::Unchanged),
        }
    }
}

impl Lexicon {
    /// The application's phrases, and the built-in steps.
    pub fn new(application: &Application) -> Self {
        Self { phrases: application.phrases() }
    }

    fn wordings(&self) -> impl Iterator<Item = (usize, &Phrase, &str)> {
        self.phrases.iter().enumerate().flat_map(|(at, it)| it.texts.iter().map(move |text| (at, it, text.as_str())))
    }

    /// Every step, group by group.
    pub fn entries(&self) -> Vec<Entry> {
        let mut wordings: Vec<_> = self.wordings().collect();
        wordings.sort_by_key(|(_, phrase, _)| phrase.usage);
        let entry = |(_, phrase, wording): (usize, &Phrase, &str)| {
            let (group, keyword) = match phrase.usage {
                Usage::Choice => ("Choices (Given)", "Given"),
                Usage::Situation => ("Situations (Given, Then)", "Given"),
                Usage::Action => ("Actions (When, Given)", "When"),
                Usage::Lasting => ("Throughout the actions before it (Then)", "Then"),
            };
            let example = format!("{keyword} {}", for_display(phrase, wording, |words| words.last().cloned()));
            Entry { group, step: for_display(phrase, wording, |words| Some(words.join("|"))), example }
        };
        let built_in = [
            (format!("{EVENT} TEXT"), format!("When {EVENT} point t11 starts to move")),
            ("output NAME is VALUE".to_owned(), "Then output 1a.DSPL is locked".to_owned()),
            (UNCHANGED.to_owned(), format!("Then {UNCHANGED}")),
        ];
        let built_in = built_in.map(|(step, example)| Entry { group: "In every application", step, example });
        wordings.into_iter().map(entry).chain(built_in).collect()
    }

    pub(crate) fn fits(&self, text: &str) -> Vec<Fit<'_>> {
        let (words, mut fits) = (words(text), Vec::new());
        for (at, phrase, wording) in self.wordings() {
            let pattern: Vec<&str> = wording.split_whitespace().collect();
            let mut found = |arguments: &[Vec<String>]| {
                fits.push(Fit { phrase: at, wording, arguments: arguments.to_vec() });
            };
            match_words(phrase, &pattern, &words, &mut vec![Vec::new(); phrase.parameters.len()], &mut found);
        }
        fits
    }

    /// Whether a text has the form of a step.
    pub(crate) fn knows(&self, text: &str) -> bool {
        BuiltIn::of(text).is_some() || !self.fits(text).is_empty()
    }

    /// The known step that an unknown one is most like.
    pub(crate) fn nearest(&self, text: &str) -> String {
        let text: String = folded(text).chars().take(MAX_COMPARED).collect();
        let closest = |words: &[String]| {
            let distance = |word: &&String| text.split(' ').map(|it| strsim::damerau_levenshtein(it, word)).min();
            words.iter().min_by_key(distance).cloned()
        };
        let known = self.wordings().map(|(_, phrase, wording)| for_display(phrase, wording, closest));
        let distance = |known: &String| strsim::damerau_levenshtein(&text, &known.to_lowercase());
        known.chain([UNCHANGED.to_owned()]).min_by_key(distance).unwrap_or_default()
    }
}

/// The position of the parameter that a word of a wording stands for.
fn parameter(phrase: &Phrase, word: &str) -> Option<usize> {
    let name = word.strip_prefix('{')?.strip_suffix('}')?;
    phrase.parameters.iter().position(|(known, _)| known == name)
}

/// A wording with a text for each parameter, by its position.
pub(crate) fn filled(phrase: &Phrase, wording: &str, text: impl Fn(usize) -> String) -> String {
    let word = |word: &str| parameter(phrase, word).map_or_else(|| word.to_owned(), &text);
    wording.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
}

/// A wording as it is shown to users: names in capitals, and the word that `value` picks for each set of values.
fn for_display(phrase: &Phrase, wording: &str, value: impl Fn(&[String]) -> Option<String>) -> String {
    filled(phrase, wording, |at| match &phrase.parameters[at] {
        (_, Slot::Word(words)) => value(words).unwrap_or_default(),
        (name, _) => name.to_uppercase(),
    })
}

/// Calls `found` for each way in which `words` match `pattern`. An element's name may be several words, so there can be
/// more than one.
fn match_words(
    phrase: &Phrase,
    pattern: &[&str],
    words: &[String],
    arguments: &mut [Vec<String>],
    found: &mut impl FnMut(&[Vec<String>]),
) {
    let (Some((expected, rest)), Some(first)) = (pattern.split_first(), words.first()) else {
        if pattern.is_empty() && words.is_empty() {
            found(arguments);
        }
        return;
    };
    let slot = parameter(phrase, expected);
    let most = match slot.map(|at| &phrase.parameters[at].1) {
        None => usize::from(folded(first) == folded(expected)),
        Some(Slot::Word(values)) => usize::from(values.iter().any(|value| folded(value) == folded(first))),
        Some(Slot::NewName) => 1,
        Some(Slot::Element(_)) => MAX_NAME_WORDS.min(words.len()),
    };
    for taken in 1..=most {
        slot.inspect(|&at| arguments[at] = words[..taken].to_vec());
        match_words(phrase, rest, &words[taken..], arguments, found);
    }
}

/// A text in lower case with single spaces, for comparing.
pub(crate) fn folded(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Writes a name as one word that reads back unchanged. Each space, quote or invisible character becomes its code, as
/// in `W\u{22}1`.
pub(crate) fn escaped(name: &str) -> String {
    let is_plain = |it: char| it.is_alphanumeric() || it.is_ascii_punctuation() && !"\"'`\\<>".contains(it);
    name.chars().map(|it| if is_plain(it) { it.to_string() } else { it.escape_unicode().to_string() }).collect()
}

/// Undoes [`escaped`].
pub(crate) fn unescaped(name: &str) -> String {
    const OPENING: &str = "\\u{";
    let decoded = |piece: &str| {
        let (code, rest) = piece.split_once('}')?;
        Some(format!("{}{rest}", char::from_u32(u32::from_str_radix(code, 16).ok()?)?))
    };
    let mut pieces = name.split(OPENING);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| text + &decoded(piece).unwrap_or_else(|| format!("{OPENING}{piece}")))
}

/// A text's words. What stands in quotes, straight or curled, is one.
fn words(text: &str) -> Vec<String> {
    const QUOTES: [&[char]; 2] = [&['"', '“', '”', '„', '«', '»'], &['\'', '‘', '’', '`']];
    let (mut rest, mut words) = (text.trim(), Vec::new());
    while !rest.is_empty() {
        let quoted = QUOTES.into_iter().find_map(|quotes| {
            let inner = rest.strip_prefix(quotes)?;
            let mut ends = inner.match_indices(quotes).map(|(at, quote)| (&inner[..at], &inner[at + quote.len()..]));
            ends.find(|(_, after)| after.chars().next().is_none_or(char::is_whitespace))
        });
        let (word, after) = quoted.or_else(|| rest.split_once(char::is_whitespace)).unwrap_or((rest, ""));
        words.push(word.to_owned());
        rest = after.trim_start();
    }
    words
}
