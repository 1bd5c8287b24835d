//! Parses the declarations of a file.

use super::ast::{
    Amendment, Axiom, Binder, Clause, Decision, Declarations, Definition, Expr, Name, Parameter, Relation, Requirement,
    Waiver,
};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::Principle;

impl Parser<'_> {
    pub fn file(&mut self, into: &mut Declarations) -> Parsed<Vec<Name>> {
        let mut imports = Vec::new();
        while self.peek() != Token::EndOfFile {
            if !self.at_boundary() {
                return self.expected("a declaration, such as `module`, `macro` or `requirement`");
            }
            let keyword = self.advance();
            match keyword.text.as_str() {
                "kripke" => drop(into.name.get_or_insert(self.name("the application's name")?)),
                "import" => imports.push(self.text("a file's name in quotes")?),
                "controller" => into.controllers.push(self.name("a module's name")?),
                "faults" => into.fault_modules.push(self.name("a module's name")?),
                "encoding" => into.variables.extend(self.variables()?),
                "macro" => {
                    for (overrides, definition) in
                        self.items(|it| Ok((it.take_word("override"), it.macro_definition()?)))?
                    {
                        if overrides { &mut into.overrides } else { &mut into.macros }.push(definition);
                    }
                }
                "init" => into.initial.extend(self.items(Self::named_condition)?),
                "invariant" => into.invariants.extend(self.items(Self::named_condition)?),
                "lemma" => {
                    let first = into.invariants.len();
                    into.invariants.extend(self.items(Self::named_condition)?);
                    into.lemmas.extend(first..into.invariants.len());
                }
                "concurrent" => into.concurrent.push((self.label()?, self.items(|it| it.name("a module's name"))?)),
                "despite_faults" => into.despite_faults.extend(self.items(Self::named_condition)?),
                "transrel" => into.relations.push((keyword.place, self.relation()?)),
                "module" => into.modules.push(self.definition(Self::relation)?),
                "test_obj" => into.requirements.extend(self.items(Self::test_objective)?),
                "requirement" => into.requirements.push(self.requirement()?),
                "principle" => into.requirements.push(self.principle()?),
                "observer" => into.observers.push(self.name("a module's name")?),
                "models" => into.features.extend(self.items(Self::feature)?),
                "kind" => into.kinds.push(self.name("the kind's name")?),
                "attribute" => into.attributes.push(self.attribute()?),
                "parameter" => into.parameters.push(self.parameter()?),
                "require" => into.preconditions.push((self.text("a sentence in quotes")?, self.expression()?)),
                "waive" => into.waivers.push(self.waiver()?),
                "procedure" => into.procedures.push(self.procedure()?),
                "test" => into.tests.push(self.test()?),
                "set" | "override" | "extend" | "drop" => into.amendments.push(self.amendment(&keyword.text)?),
                "caveat" => into.caveats.push((self.text("a sentence in quotes")?, self.expression()?)),
                "decision" => into.decisions.push(self.decision()?),
                "phrase" => into.phrases.push(self.phrase()?),
                "prologue" => into.prologue.push(self.procedure_call()?),
                "explore" => into.draws.push(self.draw()?),
                "synonyms" => into.synonyms.push(self.synonyms()?),
                "unsupported" => into.unsupported.push(self.unsupported()?),
                "answers" => into.answers.extend(self.events()?),
                "axiom" => into.axioms.extend(self.items(Self::axiom)?),
                "relation" => {
                    for (definition, ranges) in self.items(Self::defined_relation)? {
                        into.signatures.push((definition.name.clone(), ranges));
                        into.macros.push(definition);
                    }
                }
                _ if self.peek() == Token::EndOfFile => {}
                _ => return Err(keyword.place.error("this `end` closes the application, but more follows")),
            }
        }
        Ok(imports)
    }

    /// Items up to the next declaration. The commas between them may be left out.
    pub(super) fn items<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.at_boundary() {
            items.push(item(self)?);
            self.take(Token::Comma);
        }
        Ok(items)
    }

    pub(super) fn definition<T>(&mut self, body: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Definition<T>> {
        let name = self.name("a name")?;
        // `module M (r)` takes a parameter, but `module M ([a] ...)` starts its body.
        let listed = matches!(self.peek_at(1).0, Token::Word | Token::Close) && self.take(Token::Open);
        let parameters = if listed { self.list((Token::Close, ")"), |it| it.name("a parameter"))? } else { Vec::new() };
        Ok(Definition { name, parameters, body: body(self)? })
    }

    fn macro_definition(&mut self) -> Parsed<Definition<Expr>> {
        self.expect_word("def")?;
        self.definition(|parser| parser.expect(Token::Equal, "`=`").and_then(|()| parser.expression()))
    }

    fn feature(&mut self) -> Parsed<Name> {
        let name = self.name("a feature of stations")?;
        match tappet_station::FEATURES.contains(&name.text.as_str()) {
            true => Ok(name),
            false => Err(name
                .place
                .error(format!("`{}` is not a feature of stations", name.text))
                .help(format!("they are {}", tappet_station::FEATURES.join(", ")))),
        }
    }

    /// `name "text" = default`
    fn parameter(&mut self) -> Parsed<Parameter> {
        let (name, text) = (self.name("the parameter's name")?, self.text("what it is, in quotes")?.text);
        self.expect(Token::Equal, "`=` and its default")?;
        Ok(Parameter { name, text, default: self.quantity()?, set: None })
    }

    /// `"ID" "reason"`, or `"ID" for "a", "b" because "reason"`
    fn waiver(&mut self) -> Parsed<Waiver> {
        let (id, mut elements) = (self.text("an id in quotes")?, Vec::new());
        if self.take_word("for") {
            while elements.is_empty() || self.take(Token::Comma) {
                elements.push(self.text("an element's id in quotes")?);
            }
        }
        self.take_word("because");
        let reason = self.text("the reason in quotes")?;
        if reason.text.trim().is_empty() {
            return Err(reason.place.error("a waiver needs a reason"));
        }
        Ok(Waiver { id, elements, reason })
    }

    fn amendment(&mut self, keyword: &str) -> Parsed<Amendment> {
        Ok(match keyword {
            "set" => {
                let name = self.name("a parameter's name")?;
                self.expect(Token::Equal, "`=`")?;
                Amendment::Set(name, self.quantity()?)
            }
            "drop" => Amendment::Drop(self.text("a requirement's id or a field fault's label, in quotes")?),
            "extend" => {
                self.expect_word("module")?;
                Amendment::ExtendModule(self.definition(Self::relation)?)
            }
            _ if self.take_word("procedure") => Amendment::OverrideProcedure(self.procedure()?),
            _ if self.take_word("module") => Amendment::OverrideModule(self.definition(Self::relation)?),
            _ => return self.expected("`module` or `procedure`"),
        })
    }

    /// `"ID" "text" name(a, b) = "FILE"`
    fn decision(&mut self) -> Parsed<Decision> {
        let (id, text) = (self.text("an id in quotes")?, self.text("the decision's text in quotes")?.text);
        let file = |it: &mut Self| it.expect(Token::Equal, "`=`").and_then(|()| it.text("the table's file in quotes"));
        Ok(Decision { id, text, file: self.definition(file)? })
    }

    /// `def name(a : Kind, b in set) = condition`: a macro whose parameters have ranges.
    fn defined_relation(&mut self) -> Parsed<(Definition<Expr>, Vec<Binder>)> {
        self.expect_word("def")?;
        let name = self.name("a name")?;
        self.expect(Token::Open, "`(`")?;
        let ranges = self.list((Token::Close, ")"), |it| it.deepen().and_then(|()| it.name_and_range()))?;
        self.depth -= ranges.len();
        self.expect(Token::Equal, "`=`")?;
        let parameters = ranges.iter().map(|binder| binder.name.clone()).collect();
        Ok((Definition { name, parameters, body: self.expression()? }, ranges))
    }

    /// `[name "what it says"] condition`
    fn axiom(&mut self) -> Parsed<Axiom> {
        self.expect(Token::OpenSquare, "a name in `[ ]`")?;
        let name = self.name("a name")?;
        let text = (self.peek() == Token::Text).then(|| self.text("text")).transpose()?;
        self.expect(Token::CloseSquare, "`]`")?;
        Ok(Axiom { name, text, condition: self.expression()? })
    }

    fn label(&mut self) -> Parsed<Name> {
        self.expect(Token::OpenSquare, "a name in `[ ]`")?;
        let name = self.name("a name")?;
        self.expect(Token::CloseSquare, "`]`").map(|()| name)
    }

    fn named_condition(&mut self) -> Parsed<(Name, Expr)> {
        Ok((self.label()?, self.expression()?))
    }

    /// `[>]` binds tighter than `[=]`.
    fn relation(&mut self) -> Parsed<Relation> {
        self.nested(|parser| {
            let priorities = |it: &mut Self| it.chain(Token::Priority, Self::transition).map(Relation::Priority);
            parser.chain(Token::Choice, priorities).map(Relation::Choice)
        })
    }

    fn chain(&mut self, joint: Token, part: impl Fn(&mut Self) -> Parsed<Relation>) -> Parsed<Vec<Relation>> {
        let mut parts = vec![part(self)?];
        while self.take(joint) {
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn transition(&mut self) -> Parsed<Relation> {
        if self.take(Token::Open) {
            let inner = match self.take(Token::Choice) {
                true => Relation::Each(self.binder()?, Box::new(self.relation()?)),
                false => self.relation()?,
            };
            return self.expect(Token::Close, "`)`").map(|()| inner);
        }
        self.expect(Token::OpenSquare, "a rule or a module in `[ ]`")?;
        let name = self.name("a name")?;
        let arguments = self.take(Token::Open).then(|| self.arguments()).transpose()?;
        let text = (self.peek() == Token::Text).then(|| self.text("text")).transpose()?;
        self.expect(Token::CloseSquare, "`]`")?;
        let ends = self.at_boundary() || matches!(self.peek(), Token::Choice | Token::Priority | Token::Close);
        if arguments.is_some() || ends && text.is_none() {
            return Ok(Relation::Module(name, arguments.unwrap_or_default()));
        }
        let guard = self.expression()?;
        self.expect(Token::Then, "`-->` and the rule's effects")?;
        Ok(Relation::Rule { name, text, guard, update: self.expression()? })
    }

    /// An entry of `test_obj`: a requirement whose id is its label.
    fn test_objective(&mut self) -> Parsed<Requirement> {
        let start = self.place();
        let mut clause = self.clause()?;
        let id = clause.label.take().ok_or_else(|| start.error("a test objective needs a name in `[ ]`"))?;
        Ok(Requirement { id, text: String::new(), out_of_scope: None, clauses: vec![clause], principle: None })
    }

    fn requirement(&mut self) -> Parsed<Requirement> {
        let id = self.text("the requirement's id in quotes")?;
        let text = self.text("the requirement's text in quotes")?.text;
        if self.take_word("out_of_scope") {
            let out_of_scope = Some(self.text("the reason in quotes")?.text);
            return Ok(Requirement { id, text, out_of_scope, clauses: Vec::new(), principle: None });
        }
        let clauses = self.items(Self::clause)?;
        if clauses.is_empty() {
            return self.expected("a formula, or `out_of_scope` and a reason");
        }
        Ok(Requirement { id, text, out_of_scope: None, clauses, principle: None })
    }

    /// `safety` or `availability`, and then as a requirement.
    fn principle(&mut self) -> Parsed<Requirement> {
        let kinds = [("safety", Principle::Safety), ("availability", Principle::Availability)];
        let Some((_, kind)) = kinds.into_iter().find(|(word, _)| self.take_word(word)) else {
            return self.expected("`safety` or `availability`");
        };
        Ok(Requirement { principle: Some(kind), ..self.requirement()? })
    }

    fn clause(&mut self) -> Parsed<Clause> {
        if self.take_word("where_possible") {
            return Ok(Clause { where_possible: true, ..self.nested(Self::clause)? });
        }
        if (self.peek(), self.peek_at(1).0) == (Token::Open, Token::Choice) {
            (0..2).for_each(|_| drop(self.advance()));
            let binder = self.binder()?;
            let mut clause = self.nested(Self::clause)?;
            clause.binders.insert(0, binder);
            return self.expect(Token::Close, "`)`").map(|()| clause);
        }
        let labelled = [0, 1, 2].map(|ahead| self.peek_at(ahead).0)
            == [Token::OpenSquare, Token::Word, Token::CloseSquare]
            && matches!(
                self.peek_at(3),
                (Token::OpenSquare | Token::Open | Token::Not, _) | (_, "G" | "F" | "X" | "E")
            );
        let label = labelled.then(|| self.label()).transpose()?;
        let formula = self.temporal()?;
        let mut waypoints = Vec::new();
        while self.take_word("via") {
            waypoints.push(self.bracketed()?);
        }
        let mut wording = None;
        if self.take_word("expected") {
            let expected = self.text("what a device should do, in quotes")?;
            self.expect_word("observed")?;
            wording = Some([expected, self.text("what one that breaks this does, in quotes")?]);
        }
        Ok(Clause { binders: Vec::new(), label, formula, waypoints, where_possible: false, wording })
    }
}
