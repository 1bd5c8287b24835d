//! What a wire carries: `CMD`, `POS = plus`, `not (D2U = empty and U2D = empty)`, `DSPL in (locked, occupied)`.

use tappet_model::logic::{Values, members};
use tappet_model::{Model, VariableId};

const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub(super) enum Condition {
    Is(VariableId, Values),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub const ALWAYS: Self = Self::All(Vec::new());

    pub fn holds(&self, value: &impl Fn(VariableId) -> u8) -> bool {
        match self {
            Self::Is(variable, values) => values >> value(*variable) & 1 == 1,
            Self::Not(inner) => !inner.holds(value),
            Self::All(parts) => parts.iter().all(|part| part.holds(value)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(value)),
        }
    }

    pub fn read(&self, variables: &mut Vec<VariableId>) {
        match self {
            Self::Is(variable, _) => variables.push(*variable),
            Self::Not(inner) => inner.read(variables),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.read(variables)),
        }
    }
}

/// Finds a variable by the name that a condition has for it, or says why there is none.
pub(super) type Lookup<'a> = &'a dyn Fn(&str) -> Result<VariableId, String>;

pub(super) struct Parser<'a> {
    /// In reverse.
    words: Vec<String>,
    model: &'a Model,
    lookup: Lookup<'a>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &str, model: &'a Model, lookup: Lookup<'a>) -> Result<Self, String> {
        let (mut words, mut word, mut quoted) = (Vec::new(), String::new(), false);
        let mut characters = text.chars().chain([' ']).peekable();
        while let Some(character) = characters.next() {
            if character == '"' {
                quoted = !quoted;
            } else if quoted || !(character.is_whitespace() || "(),=!".contains(character)) {
                word.push(character);
            } else {
                words.extend((!word.is_empty()).then(|| std::mem::take(&mut word)));
                if character == '!' && characters.next_if_eq(&'=').is_some() {
                    words.push("!=".to_owned());
                } else if !character.is_whitespace() {
                    words.push(character.to_string());
                }
            }
        }
        if quoted {
            return Err("a quotation mark is not closed".to_owned());
        }
        words.reverse();
        Ok(Self { words, model, lookup })
    }

    /// The variable, if the text is only the name of one.
    pub fn lone_variable(&self) -> Option<Result<VariableId, String>> {
        (self.words.len() == 1).then(|| (self.lookup)(&self.words[0]))
    }

    pub fn condition(mut self) -> Result<Condition, String> {
        if self.words == ["otherwise"] {
            return Ok(Condition::ALWAYS);
        }
        let condition = self.disjunction(0)?;
        if self.words.is_empty() { Ok(condition) } else { Err(self.wanted("`and`, `or` or the end")) }
    }

    fn eat(&mut self, word: &str) -> bool {
        self.words.pop_if(|next| next == word).is_some()
    }

    fn expect(&mut self, word: &str) -> Result<(), String> {
        if self.eat(word) { Ok(()) } else { Err(self.wanted(&format!("`{word}`"))) }
    }

    fn wanted(&self, what: &str) -> String {
        format!("expected {what}, found {}", self.words.last().map_or("the end".to_owned(), |it| format!("`{it}`")))
    }

    fn list<T>(&mut self, joint: &str, item: impl Fn(&mut Self) -> Result<T, String>) -> Result<Vec<T>, String> {
        let mut items = vec![item(self)?];
        while self.eat(joint) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn disjunction(&mut self, depth: usize) -> Result<Condition, String> {
        self.list("or", |this| this.list("and", |this| this.term(depth)).map(Condition::All)).map(Condition::Any)
    }

    fn term(&mut self, depth: usize) -> Result<Condition, String> {
        if depth > MAX_DEPTH {
            return Err(format!("this is nested more than {MAX_DEPTH} deep"));
        }
        if self.eat("not") {
            return Ok(Condition::Not(Box::new(self.term(depth + 1)?)));
        }
        if self.eat("(") {
            let inner = self.disjunction(depth + 1)?;
            return self.expect(")").map(|()| inner);
        }
        let name = self.words.pop().ok_or_else(|| self.wanted("a variable"))?;
        let variable = (self.lookup)(&name)?;
        let values = if self.eat("=") {
            self.value(variable)?
        } else if self.eat("!=") {
            !self.value(variable)?
        } else if self.eat("in") {
            self.expect("(")?;
            let values = self.list(",", |this| this.value(variable))?;
            self.expect(")")?;
            values.into_iter().fold(0, |all, one| all | one)
        } else {
            return Err(self.wanted("`=`, `!=` or `in`"));
        };
        Ok(Condition::Is(variable, values))
    }

    fn value(&mut self, id: VariableId) -> Result<Values, String> {
        let word = self.words.pop().ok_or_else(|| self.wanted("a value"))?;
        let (variable, values) = (&self.model[id], members(self.model.logic().domain(id)));
        let found = values.clone().find(|&value| variable.show(value) == word || word.parse() == Ok(value));
        found.map(|value| 1 << value).ok_or_else(|| {
            let known: Vec<String> = values.map(|value| variable.show(value)).collect();
            format!("{} has no value `{word}`; it has {}", variable.name, known.join(", "))
        })
    }
}
