//! Reads Structured Text, the language of IEC 61131-3.

mod ast;
mod declarations;
mod expressions;
mod lexer;
mod lower;
mod parser;
mod statements;

use tappet_input::{Diagnostic, Source};

use crate::code::Code;

/// The standard function blocks, themselves in Structured Text.
const STANDARD: &str = include_str!("standard.st");

/// The code of the file's one program.
pub fn read(source: &Source) -> Result<Code, Diagnostic> {
    let standard = parser::parse(&Source::new("the standard function blocks", STANDARD))?;
    lower::lower(source, &parser::parse(source)?, &standard)
}
