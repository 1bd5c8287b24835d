//! Parses the vocabulary: the phrases that scenarios are written in.

use super::ast::{Events, Expr, Name, Phrase, PhraseBody};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

/// The most parameters of a phrase. Matching a step tries every way to divide its words among them, which takes
/// exponential time.
const MAX_PARAMETERS: usize = 5;

impl Parser<'_> {
    /// `"wording" or "wording" (parameters) sense`
    pub fn phrase(&mut self) -> Parsed<Phrase> {
        let texts = self.wordings("the phrase's words in quotes")?;
        let listed = self.take(Token::Open).then(|| self.list((Token::Close, ")"), Self::name_and_range));
        let (parameters, body) = (listed.transpose()?.unwrap_or_default(), self.body()?);
        let chosen = if let PhraseBody::Chooses(binder, _) = &body { Some(binder) } else { None };
        let names: Vec<&Name> = parameters.iter().chain(chosen).map(|binder| &binder.name).collect();
        if let Some(surplus) = names.get(MAX_PARAMETERS) {
            return Err(surplus.place.error(format!("a phrase has at most {MAX_PARAMETERS} parameters")));
        }
        if let Some(at) = (0..names.len()).find(|&at| names[..at].iter().any(|it| it.text == names[at].text)) {
            return Err(names[at].place.error(format!("parameter {} is declared twice", names[at].text)));
        }
        texts.iter().try_for_each(|text| has_each_once(text, &names))?;
        Ok(Phrase { texts, parameters, body })
    }

    fn wordings(&mut self, what: &str) -> Parsed<Vec<Name>> {
        let mut texts = vec![self.text(what)?];
        while self.take(Token::Or) {
            texts.push(self.text("another wording in quotes")?);
        }
        Ok(texts)
    }

    /// `"word" or "other words" or ""`
    pub(super) fn synonyms(&mut self) -> Parsed<Vec<Name>> {
        let texts = self.wordings("a word in quotes")?;
        if texts[0].text.split_whitespace().count() != 1 {
            return Err(texts[0].place.error("the first of some synonyms is one word, as the phrases have it"));
        } else if texts.len() == 1 {
            return self.expected("`or`, and what a step may have in the place of this word");
        }
        Ok(texts)
    }

    /// `"words" or "words" because "reason"`
    pub(super) fn unsupported(&mut self) -> Parsed<(Vec<Name>, Name)> {
        let texts = self.wordings("words in quotes")?;
        if let Some(empty) = texts.iter().find(|it| it.text.trim().is_empty()) {
            return Err(empty.place.error("this has no words"));
        }
        self.expect_word("because")?;
        Ok((texts, self.text("the reason in quotes")?))
    }

    fn body(&mut self) -> Parsed<PhraseBody> {
        if self.take_word("chooses") {
            return Ok(PhraseBody::Chooses(self.name_and_range()?, self.after("where")?));
        } else if let Some(condition) = self.after("means")? {
            return Ok(PhraseBody::Means(condition));
        } else if let Some(condition) = self.after("keeps")? {
            return Ok(PhraseBody::Keeps(condition));
        }
        if self.take_word("performs") {
            return Ok(PhraseBody::Performs(self.statements()?));
        }
        let arranges = self.take_word("arranges").then(|| self.statements()).transpose()?;
        let checks = self.take_word("checks").then(|| self.statements()).transpose()?;
        if arranges.is_some() || checks.is_some() {
            return Ok(PhraseBody::Situation { arranges, checks });
        }
        let prepares = self.after("prepares")?;
        let events = if self.take_word("does") { self.events()? } else { Vec::new() };
        let mut until = Vec::new();
        while !events.is_empty()
            && let Some(condition) = self.after("until")?
        {
            until.push(condition);
        }
        let delays = if self.take_word("delays") { self.events()? } else { Vec::new() };
        if events.is_empty() && delays.is_empty() {
            return self.expected("`chooses`, `means`, `keeps`, `does` or `delays`, or with principles `performs`, `arranges` or `checks`");
        }
        Ok(PhraseBody::Does { prepares, events, until, delays })
    }

    pub(super) fn after(&mut self, keyword: &str) -> Parsed<Option<Expr>> {
        self.take_word(keyword).then(|| self.expression()).transpose()
    }

    /// `label(a, b) where condition, label, ...`
    pub fn events(&mut self) -> Parsed<Vec<Events>> {
        let mut all = Vec::new();
        while all.is_empty() || self.take(Token::Comma) {
            let label = self.name("a rule's label")?;
            let listed = self.take(Token::Open).then(|| self.list((Token::Close, ")"), |it| it.name("a name")));
            let elements = listed.transpose()?.unwrap_or_default();
            all.push(Events { label, elements, condition: self.after("where")? });
        }
        Ok(all)
    }
}

fn has_each_once(text: &Name, parameters: &[&Name]) -> Parsed<()> {
    let mut missing: Vec<String> = parameters.iter().map(|name| format!("{{{}}}", name.text)).collect();
    for word in text.text.split_whitespace().filter(|word| word.contains(['{', '}'])) {
        let Some(at) = missing.iter().position(|it| it == word) else {
            let error = text.place.error(format!("`{word}` is not a parameter of this phrase, or is used twice"));
            return Err(error.help("write each parameter once, as a word of its own in `{ }`"));
        };
        missing.remove(at);
    }
    match missing.first() {
        Some(name) => Err(text.place.error(format!("this wording lacks `{name}`"))),
        None if text.text.split_whitespace().all(|word| word.starts_with('{')) => {
            Err(text.place.error("this wording has no words"))
        }
        None => Ok(()),
    }
}
