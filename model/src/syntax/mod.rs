//! The text of IDL: its tokens, its tree and the parser between them.

pub(crate) mod ast;
mod declarations;
mod encoding;
mod expressions;
mod lexer;
pub(crate) mod own;
mod parser;
mod phrases;
mod procedures;

pub(crate) use parser::{parse, parse_expression};
