//! Which phrases a step's words fit, before any name in it is looked up.

use std::collections::BTreeMap;

use serde::Serialize;
use tappet_model::Application;
use tappet_model::vocabulary::{Phrase, Slot, Usage};

use crate::times;

/// A name of more words than this goes in quotes.
const MAX_NAME_WORDS: usize = 6;
/// The most characters of an undefined step that are compared with the known steps, to suggest the nearest.
const MAX_COMPARED: usize = 200;

pub(crate) const EVENT: &str = "event:";
pub(crate) const UNCHANGED: &str = "no output changes";

/// The steps that an application's scenarios may use.
pub struct Lexicon {
    pub(crate) phrases: Vec<Phrase>,
    /// Whether the phrases stand for statements. There are no built-in steps then.
    pub(crate) is_closed_loop: bool,
    /// For a word of the phrases, the other runs of words that a step may have in its place. All are in lower case.
    pub(crate) synonyms: BTreeMap<String, Vec<Vec<String>>>,
    /// Words for what no phrase can speak of, each with the reason.
    unsupported: Vec<(String, String)>,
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
        let mut synonyms = BTreeMap::<_, Vec<_>>::new();
        for (word, others) in application.synonyms() {
            let split = |other: &&str| other.split_whitespace().map(str::to_lowercase).collect();
            synonyms.entry(folded(word)).or_default().extend(others.iter().map(split));
        }
        let unsupported =
            application.unsupported_words().into_iter().map(|(words, why)| (folded(words), why.to_owned()));
        Self {
            phrases: application.phrases(),
            is_closed_loop: !application.principle_ids().is_empty(),
            synonyms,
            unsupported: unsupported.collect(),
        }
    }

    /// Each word of the steps that has synonyms, with those. An empty one means that it may be left out.
    pub fn synonyms(&self) -> Vec<(&str, Vec<String>)> {
        self.synonyms
            .iter()
            .map(|(word, others)| (word.as_str(), others.iter().map(|it| it.join(" ")).collect()))
            .collect()
    }

    /// The words in a step for something that no phrase can speak of, and the reason.
    pub(crate) fn unsupported(&self, text: &str) -> Option<&(String, String)> {
        let text = format!(" {} ", folded(text));
        self.unsupported.iter().find(|(words, _)| text.contains(&format!(" {words} ")))
    }

    /// For each way in which some words begin with a word of the phrases or a synonym of it, how many that takes.
    pub(crate) fn spellings(&self, expected: &str, words: &[String]) -> Vec<usize> {
        let expected = folded(expected);
        let own = [vec![expected.clone()]];
        let begins =
            |run: &&Vec<String>| run.len() <= words.len() && run.iter().zip(words).all(|(a, b)| *a == folded(b));
        let all = own.iter().chain(self.synonyms.get(&expected).into_iter().flatten());
        let mut counts: Vec<usize> = all.filter(begins).map(Vec::len).collect();
        counts.sort_unstable();
        counts.dedup();
        counts
    }

    pub(crate) fn wordings(&self) -> impl Iterator<Item = (usize, &Phrase, &str)> {
        self.phrases.iter().enumerate().flat_map(|(at, it)| it.texts.iter().map(move |text| (at, it, text.as_str())))
    }

    /// Every step, group by group.
    pub fn entries(&self) -> Vec<Entry> {
        let mut wordings: Vec<_> = self.wordings().collect();
        wordings.sort_by_key(|(_, phrase, _)| (phrase.usage, phrase.is_only_given));
        let entry = |(_, phrase, wording): (usize, &Phrase, &str)| {
            let (group, keyword) = match phrase.usage {
                Usage::Choice => ("Choices (Given)", "Given"),
                Usage::Situation if phrase.is_only_given => ("Set-up (Given)", "Given"),
                Usage::Lasting if self.is_closed_loop => ("Checks (Then)", "Then"),
                Usage::Situation => ("Situations (Given, Then)", "Given"),
                Usage::Action => ("Actions (When, Given)", "When"),
                Usage::Lasting => ("Throughout the actions before it (Then)", "Then"),
            };
            let example = for_display(phrase, wording, "30 seconds", |words| words.last().cloned());
            let step = for_display(phrase, wording, "TIME", |words| Some(words.join("|")));
            Entry { group, step, example: format!("{keyword} {example}") }
        };
        let built_in = [
            (format!("{EVENT} TEXT"), format!("When {EVENT} point t11 starts to move")),
            ("output NAME is VALUE".to_owned(), "Then output 1a.DSPL is locked".to_owned()),
            (UNCHANGED.to_owned(), format!("Then {UNCHANGED}")),
        ];
        let built_in = built_in.map(|(step, example)| Entry { group: "In every application", step, example });
        wordings.into_iter().map(entry).chain(built_in.into_iter().filter(|_| !self.is_closed_loop)).collect()
    }

    pub(crate) fn fits(&self, text: &str) -> Vec<Fit<'_>> {
        let (words, mut fits) = (words(text), Vec::new());
        for (at, phrase, wording) in self.wordings() {
            let pattern: Vec<&str> = wording.split_whitespace().collect();
            let mut found = |arguments: &[Vec<String>]| {
                fits.push(Fit { phrase: at, wording, arguments: arguments.to_vec() });
            };
            self.match_words(phrase, &pattern, &words, &mut vec![Vec::new(); phrase.parameters.len()], &mut found);
        }
        fits
    }

    /// Calls `found` for each way in which `words` match `pattern`. An element's name may be several words, so there can
    /// be more than one.
    fn match_words(
        &self,
        phrase: &Phrase,
        pattern: &[&str],
        words: &[String],
        arguments: &mut [Vec<String>],
        found: &mut impl FnMut(&[Vec<String>]),
    ) {
        let Some((expected, rest)) = pattern.split_first() else {
            if words.is_empty() {
                found(arguments);
            }
            return;
        };
        let Some(at) = parameter(phrase, expected) else {
            for taken in self.spellings(expected, words) {
                self.match_words(phrase, rest, &words[taken..], arguments, found);
            }
            return;
        };
        let up_to = |most: usize| (1..=most.min(words.len())).map(|taken| (taken, words[..taken].to_vec())).collect();
        let ways: Vec<(usize, Vec<String>)> = match &phrase.parameters[at].1 {
            Slot::Word(values) if words.first().is_some_and(|it| values.iter().any(|x| folded(x) == folded(it))) => {
                up_to(1)
            }
            Slot::Word(values) => {
                let ways = values
                    .iter()
                    .flat_map(|it| self.spellings(it, words).into_iter().map(|taken| (taken, vec![it.clone()])));
                ways.collect()
            }
            Slot::NewName => up_to(1),
            slot if slot.is_time() => {
                up_to(if words.first().is_some_and(|it| times::may_begin_with(it)) { 2 } else { 0 })
            }
            Slot::Element(_) => up_to(MAX_NAME_WORDS),
        };
        for (taken, argument) in ways {
            arguments[at] = argument;
            self.match_words(phrase, rest, &words[taken..], arguments, found);
        }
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
        let known = self.wordings().map(|(_, phrase, wording)| for_display(phrase, wording, "TIME", closest));
        let distance = |known: &String| strsim::damerau_levenshtein(&text, &known.to_lowercase());
        known.chain([UNCHANGED.to_owned()]).min_by_key(distance).unwrap_or_default()
    }
}

/// The position of the parameter that a word of a wording stands for.
pub(crate) fn parameter(phrase: &Phrase, word: &str) -> Option<usize> {
    let name = word.strip_prefix('{')?.strip_suffix('}')?;
    phrase.parameters.iter().position(|(known, _)| known == name)
}

/// A wording with a text for each parameter, by its position.
pub(crate) fn filled(phrase: &Phrase, wording: &str, text: impl Fn(usize) -> String) -> String {
    let word = |word: &str| parameter(phrase, word).map_or_else(|| word.to_owned(), &text);
    wording.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
}

/// A wording as it is shown to users: names in capitals, and the word that `value` picks for each set of values.
fn for_display(phrase: &Phrase, wording: &str, time: &str, value: impl Fn(&[String]) -> Option<String>) -> String {
    filled(phrase, wording, |at| match &phrase.parameters[at] {
        (_, Slot::Word(words)) => value(words).unwrap_or_default(),
        (_, slot) if slot.is_time() => time.to_owned(),
        (name, _) => name.to_uppercase(),
    })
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
pub(crate) fn words(text: &str) -> Vec<String> {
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

/// What a step or a message calls an element of one of IDL's kinds.
pub(crate) fn noun_for(kind: &str) -> String {
    match kind {
        "Detection" => "section".to_owned(),
        "PointMachine" => "point".to_owned(),
        "LevelCrossing" => "crossing".to_owned(),
        _ => kind.to_lowercase(),
    }
}
