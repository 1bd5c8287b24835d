//! Structured Text as it is written.

use crate::code::Millis;
use tappet_input::Span;

#[derive(Clone, Debug)]
pub struct Name {
    /// As it is written.
    pub text: String,
    /// In upper case, by which names are compared.
    pub key: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub types: Vec<Declaration>,
    pub globals: Vec<Declaration>,
    pub units: Vec<Unit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    Program,
    FunctionBlock,
    Function,
}

/// A program organisation unit. A function's result is the last of its variables, and has its name.
#[derive(Debug)]
pub struct Unit {
    pub kind: UnitKind,
    pub name: Name,
    pub variables: Vec<Declaration>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Input,
    Output,
    InOut,
    Local,
    Temporary,
    External,
    Constant,
}

/// A variable, a member of a structure, or a named type.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: Name,
    pub section: Section,
    /// Whether `AT` puts it on a terminal of the controller.
    pub is_located: bool,
    pub data_type: DataType,
    pub initial: Option<Initial>,
}

#[derive(Clone, Debug)]
pub enum DataType {
    Named(Name),
    Enumeration(Vec<(Name, Option<Expression>)>),
    Array(Box<[Expression; 2]>, Box<Self>),
    Structure(Vec<Declaration>),
}

#[derive(Clone, Debug)]
pub enum Initial {
    Value(Expression),
    Elements(Vec<Self>),
    Members(Vec<(Name, Self)>),
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Assign(Expression, Expression),
    Call(Expression, Vec<Argument>),
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    Case(Expression, Vec<(Vec<Label>, Vec<Statement>)>, Vec<Statement>),
    For { counter: Name, bounds: Box<[Expression; 2]>, step: Option<Expression>, body: Vec<Statement> },
    Return,
    Exit,
}

/// A value of a `CASE`, or the two ends of a range.
pub type Label = (Expression, Option<Expression>);

#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Name>,
    /// Whether it is written with `=>`.
    pub is_output: bool,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Bool(bool),
    Integer(i64),
    Time(Millis),
    Name(Name),
    /// `Type#value`.
    Typed(Name, Box<Expression>),
    Member(Box<Expression>, Name),
    Index(Box<[Expression; 2]>),
    Call(Name, Vec<Argument>),
    Not(Box<Expression>),
    Minus(Box<Expression>),
    /// Operators of one precedence, from left to right. The first operand has none before it.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
}
