//! The known steps that an unknown one most likely means. They are compared by what they speak of: the kinds of their
//! elements, a time, and their words with all synonyms, whatever the order and the endings. A word counts for more the
//! fewer phrases have it.

use std::collections::{BTreeMap, BTreeSet};

use gherkin::StepType;
use tappet_model::vocabulary::{Phrase, Slot, Usage};

use crate::lexicon::noun_for;
use crate::lexicon::{filled, folded, parameter, words};
use crate::reading::Reader;
use crate::times;

/// More suggestions hit the meaning more often, but take longer to read.
const MAX_SUGGESTIONS: usize = 3;
/// Only so many words of a step are compared.
const MAX_WORDS: usize = 40;
/// What a word of a wording costs if the step lacks it, as a share of what it gains if the step has it.
const COST_OF_SURPLUS: f64 = 0.4;
/// A suggestion has at least this share of the best one's score.
const SHARE_OF_BEST: f64 = 0.6;
const TIME: &str = "<time>";
const NEGATIONS: [&str; 7] = ["not", "never", "no", "cannot", "can't", "doesn't", "won't"];

/// What a step speaks of.
#[derive(Default)]
struct Gist {
    /// For each of its words, the words of the phrases that it may stand for.
    meanings: Vec<BTreeSet<String>>,
    /// The kind and the name of each element.
    elements: Vec<(&'static str, String)>,
    time: Option<String>,
}

fn stem(word: &str) -> &str {
    let ending =
        ["ing", "ion", "ed", "es", "s", "e"].iter().find_map(|it| word.strip_suffix(it).filter(|it| it.len() > 2));
    let stem = ending.unwrap_or(word);
    // As in `cancelled` and `setting`.
    ["ll", "tt", "pp", "bb", "nn"].iter().find(|it| stem.ends_with(*it)).map_or(stem, |_| &stem[..stem.len() - 1])
}

/// Whether two words differ only in their endings, as `occupied` and `occupation` do, or by a slip of the pen.
fn is_alike(a: &str, b: &str) -> bool {
    let shared = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    stem(a) == stem(b)
        || shared > 4 && shared < a.len().min(b.len())
        || a.len().min(b.len()) > 4 && strsim::damerau_levenshtein(a, b) == 1
}

fn goes_with(phrase: &Phrase, keyword: StepType) -> bool {
    match keyword {
        StepType::Given => phrase.usage != Usage::Lasting,
        StepType::When => phrase.usage == Usage::Action,
        StepType::Then => matches!(phrase.usage, Usage::Situation | Usage::Lasting) && !phrase.is_only_given,
    }
}

/// For each word of a wording, the words of which a step should have one.
fn topics(phrase: &Phrase, wording: &str) -> BTreeSet<Vec<String>> {
    let topic = |word: &str| match parameter(phrase, word).map(|at| &phrase.parameters[at].1) {
        None if NEGATIONS.contains(&word) => Some(vec![NEGATIONS[0].to_owned()]),
        None => Some(vec![folded(word)]),
        Some(slot) if slot.is_time() => Some(vec![TIME.to_owned()]),
        Some(Slot::Element(kind)) => Some(vec![noun_for(kind).replace("linear", "section")]),
        Some(Slot::Word(values)) => Some(BTreeSet::from_iter(values.iter().map(|it| folded(it))).into_iter().collect()),
        Some(Slot::NewName) => None,
    };
    wording.split_whitespace().filter_map(topic).collect()
}

impl Reader<'_> {
    /// Steps that go with the keyword, the likeliest first, with the step's own elements and time filled in.
    pub fn similar_steps(&self, text: &str, keyword: StepType) -> Vec<String> {
        let wordings: Vec<_> = self.lexicon.wordings().map(|it| (it, topics(it.1, it.2))).collect();
        let mut phrases_with = BTreeMap::<&str, BTreeSet<usize>>::new();
        for ((at, ..), topics) in &wordings {
            topics.iter().flatten().for_each(|word| _ = phrases_with.entry(word).or_default().insert(*at));
        }
        let weight = |word: &str| (1.0 + self.lexicon.phrases.len() as f64 / phrases_with[word].len() as f64).ln();
        let gist = self.gist(text, &Vec::from_iter(phrases_with.keys().copied()));
        let mut scored = Vec::new();
        for &((at, phrase, wording), ref topics) in wordings.iter().filter(|((_, it, _), _)| goes_with(it, keyword)) {
            // Each word of the step stands for one word of the wording at most.
            let (mut unused, mut score) = (Vec::from_iter(&gist.meanings), 0.0);
            for topic in topics {
                match unused.iter().position(|meanings| topic.iter().any(|it| meanings.contains(it))) {
                    Some(used) => {
                        // A word with several meanings, such as `is`, says no more than the commonest of them.
                        let meanings = unused.remove(used).iter().filter(|it| phrases_with.contains_key(it.as_str()));
                        score += meanings.map(|it| weight(it)).fold(weight(&topic[0]), f64::min);
                    }
                    None => score -= COST_OF_SURPLUS * weight(&topic[0]),
                }
            }
            // A step that says the opposite would mislead, and so would one about another kind of element.
            if unused.iter().any(|meanings| meanings.contains(NEGATIONS[0])) {
                score /= 2.0;
            }
            if !gist.elements.is_empty() && !gist.has_elements_for(phrase) {
                score /= 2.0;
            }
            scored.push((score, at, gist.fill(phrase, wording)));
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (least, mut seen) = (scored.first().map_or(0.0, |best| best.0 * SHARE_OF_BEST), BTreeSet::new());
        scored.retain(|&(score, phrase, _)| score > 0.0 && score >= least && seen.insert(phrase));
        scored.into_iter().take(MAX_SUGGESTIONS).map(|(.., text)| text).collect()
    }

    /// `known` has the words of the phrases.
    fn gist(&self, text: &str, known: &[&str]) -> Gist {
        let (mut gist, mut words) = (Gist::default(), words(text));
        words.truncate(MAX_WORDS);
        for (at, written) in words.iter().enumerate() {
            let (word, rest) = (folded(written.trim_end_matches([',', '.'])), &words[at..]);
            let mut meanings = BTreeSet::new();
            if let Some(time) =
                [2, 1].into_iter().filter_map(|count| rest.get(..count)).find(|it| times::parse(it).is_ok())
            {
                gist.time = Some(time.join(" "));
                meanings.insert(TIME.to_owned());
            } else if let Some(&element) = self.elements.get(&word).and_then(|alike| alike.first()) {
                let element = &self.model[element];
                let kind = ["route", "signal", "point", "crossing"]
                    .into_iter()
                    .find(|&it| it == element.kind)
                    .unwrap_or("section");
                gist.elements.push((kind, element.name.clone()));
                meanings.insert(kind.to_owned());
            } else if NEGATIONS.contains(&word.as_str()) {
                meanings.insert(NEGATIONS[0].to_owned());
            } else {
                let stands_for = |own: &&&str| {
                    let mut synonyms = self.lexicon.synonyms.get(**own).into_iter().flatten();
                    is_alike(own, &word)
                        || self.lexicon.spellings(own, rest).last() > Some(&0)
                        || synonyms.any(|run| {
                            run.len() < 3 && run.last().is_some_and(|it| it.len() > 3 && is_alike(it, &word))
                        })
                };
                meanings.extend(known.iter().filter(stands_for).map(|it| (*it).to_owned()));
            }
            gist.meanings.push(meanings);
        }
        gist
    }
}

impl Gist {
    /// The first of its elements that fits a slot.
    fn element(&self, slot: &str) -> Option<&String> {
        let fits = |kind: &str| {
            noun_for(slot) == kind
                || [("Section", "point"), ("Detection", "point"), ("Linear", "section")].contains(&(slot, kind))
        };
        self.elements.iter().find(|(kind, _)| fits(kind)).map(|(_, name)| name)
    }

    fn has_elements_for(&self, phrase: &Phrase) -> bool {
        phrase.parameters.iter().all(|(_, slot)| match slot {
            Slot::Element(kind) if !slot.is_time() => self.element(kind).is_some(),
            _ => true,
        })
    }

    fn fill(&self, phrase: &Phrase, wording: &str) -> String {
        filled(phrase, wording, |at| {
            let (name, slot) = &phrase.parameters[at];
            let own = match slot {
                slot if slot.is_time() => self.time.clone().or(Some("TIME".to_owned())),
                Slot::Element(kind) => self.element(kind).cloned(),
                Slot::Word(values) => {
                    let said = values.iter().find(|value| self.meanings.iter().any(|it| it.contains(&folded(value))));
                    said.cloned().or(Some(values.join("|")))
                }
                Slot::NewName => None,
            };
            own.unwrap_or_else(|| name.to_uppercase())
        })
    }
}
