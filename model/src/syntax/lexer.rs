//! The tokens of IDL. Each symbol of the published language has an ASCII spelling.

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[token("/*", block_comment)]
    UnclosedComment,
    #[regex("[_a-zA-Z][_a-zA-Z0-9]*", priority = 1)]
    Word,
    #[regex("[0-9][_a-zA-Z0-9]*")]
    Number,
    #[regex(r#""([^"\\]|\\.)*""#)]
    #[regex(r#"[“”][^“”]*[“”]"#)]
    Text,
    #[regex(r"∀|all|forall")]
    All,
    #[regex(r"∃|exists")]
    Exists,
    #[regex(r"∃!|exists!")]
    ExistsOne,
    #[regex(r"•|:-")]
    SuchThat,
    #[regex(r"∧|and|/\\|&&")]
    And,
    #[regex(r"∨|or|\\/|\|\|")]
    Or,
    #[regex(r"⊕|xor")]
    Xor,
    #[regex(r"¬|not|~|!")]
    Not,
    #[regex(r"⇒|=>")]
    Implies,
    #[regex(r"⟶|−→|-->")]
    Then,
    #[regex(r"→|->")]
    Arrow,
    #[regex(r"′|'|’")]
    Prime,
    #[regex(r"∈|isin")]
    Member,
    #[regex(r"∉|notin|~isin")]
    NotMember,
    #[token("in")]
    In,
    #[regex(r"∪|union")]
    Union,
    #[regex(r"∩|inter")]
    Intersection,
    #[token("\\")]
    Without,
    #[token("=")]
    Equal,
    #[regex(r"≠|~=|!=")]
    Unequal,
    #[token("<")]
    Less,
    #[regex(r"≤|<=")]
    AtMost,
    #[token(">")]
    Greater,
    #[regex(r"≥|>=")]
    AtLeast,
    #[regex(r"≪|<<")]
    ShiftLeft,
    #[regex(r"≫|>>")]
    ShiftRight,
    #[token("+")]
    Plus,
    #[regex(r"−|-")]
    Minus,
    #[regex(r"∗|\*")]
    Times,
    #[token("/")]
    Divide,
    #[token("%")]
    Remainder,
    #[token("&")]
    BitAnd,
    #[token("|")]
    BitOr,
    #[token("^")]
    BitXor,
    #[token("[=]")]
    Choice,
    #[token("[>]")]
    Priority,
    #[token("::")]
    DoubleColon,
    #[token(":")]
    Colon,
    #[token("?")]
    Question,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token("{")]
    OpenCurly,
    #[token("}")]
    CloseCurly,
    EndOfFile,
}

fn block_comment(lexer: &mut Lexer<Token>) -> FilterResult<(), ()> {
    match lexer.remainder().find("*/") {
        Some(at) => {
            lexer.bump(at + 2);
            FilterResult::Skip
        }
        None => FilterResult::Emit(()),
    }
}
