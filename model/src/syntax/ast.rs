//! An application as written.

use crate::Role;

/// A stretch of one of the application's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

/// An error in an application. It becomes a `Diagnostic` once it is joined with the text of its file.
#[derive(Clone, Debug)]
pub(crate) struct IdlError {
    pub place: Place,
    pub message: String,
    pub help: Option<String>,
}

impl Place {
    pub fn error(self, message: impl Into<String>) -> IdlError {
        IdlError { place: self, message: message.into(), help: None }
    }
}

impl IdlError {
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub place: Place,
}

/// The declarations of all of an application's files.
#[derive(Debug, Default)]
pub(crate) struct Declarations {
    pub name: Option<Name>,
    pub controllers: Vec<Name>,
    /// The modules whose rules are field faults.
    pub fault_modules: Vec<Name>,
    pub variables: Vec<Variable>,
    pub macros: Vec<Definition<Expr>>,
    /// Macros that are to take the place of others, once all files are read.
    pub overrides: Vec<Definition<Expr>>,
    pub modules: Vec<Definition<Relation>>,
    pub relations: Vec<(Place, Relation)>,
    pub initial: Vec<(Name, Expr)>,
    pub invariants: Vec<(Name, Expr)>,
    /// The positions in `invariants` of those that are only there to help prove the others.
    pub lemmas: Vec<usize>,
    /// A label, and the modules of which each use is a process that runs beside the others.
    pub concurrent: Vec<(Name, Vec<Name>)>,
    /// Invariants of runs with field faults.
    pub despite_faults: Vec<(Name, Expr)>,
    pub requirements: Vec<Requirement>,
    /// Sentences for a report's first page, each with the condition on the station under which it applies.
    pub caveats: Vec<(Name, Expr)>,
    pub axioms: Vec<Axiom>,
    pub phrases: Vec<Phrase>,
    /// What the environment does by itself after an action of a scenario.
    pub answers: Vec<Events>,
    /// The macros that were declared as relations, each with the ranges of its parameters.
    pub signatures: Vec<(Name, Vec<Binder>)>,
    /// The decisions whose tables are still to be read.
    pub decisions: Vec<Decision>,
}

/// A macro whose body is the table in a file, and the requirement that each of its rules is tested.
#[derive(Debug)]
pub(crate) struct Decision {
    pub id: Name,
    pub text: String,
    pub file: Definition<Name>,
}

/// A decision table that gives each situation one result.
#[derive(Debug)]
pub(crate) struct Table {
    /// Its position in [`Declarations::requirements`].
    pub requirement: usize,
    pub conditions: Vec<Expr>,
    pub rules: Vec<tappet_decisions::Rule>,
}

/// A step that scenarios may use.
#[derive(Debug)]
pub(crate) struct Phrase {
    /// Its wordings, with a `{name}` for each parameter.
    pub texts: Vec<Name>,
    pub parameters: Vec<Binder>,
    pub body: PhraseBody,
}

#[derive(Debug)]
pub(crate) enum PhraseBody {
    Chooses(Binder, Option<Expr>),
    Means(Expr),
    Keeps(Expr),
    Does { prepares: Option<Expr>, events: Vec<Events>, until: Vec<Expr>, delays: Vec<Events> },
}

/// `label(a, b) where condition`: some of the environment's rules.
#[derive(Debug)]
pub(crate) struct Events {
    pub label: Name,
    /// The rule's first elements. A parameter of the phrase must match, and any other name is bound.
    pub elements: Vec<Name>,
    pub condition: Option<Expr>,
}

/// A condition on a station's data.
#[derive(Debug)]
pub(crate) struct Axiom {
    pub name: Name,
    pub text: Option<Name>,
    pub condition: Expr,
}

/// Each value of a variable, with its name if it has one.
pub(crate) type Domain = Vec<(u8, Option<Name>)>;

#[derive(Debug)]
pub(crate) struct Variable {
    pub kind: Name,
    /// What the declaration calls the element that has the variable.
    pub owner: Option<Name>,
    pub name: Name,
    /// The element has one variable for each choice of these that passes the filter.
    pub indices: Vec<Binder>,
    pub filter: Option<Expr>,
    pub role: Role,
    pub values: Domain,
    pub initial: u8,
    /// An initial value that depends on the element. It overrides `initial`.
    pub initially: Option<Expr>,
    pub peer: Option<Peer>,
}

/// The other end of a variable that is a message.
#[derive(Debug)]
pub(crate) enum Peer {
    From(Expr),
    To(Expr),
}

#[derive(Debug)]
pub(crate) struct Definition<T> {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: T,
}

/// `x : Route`, or `x in path(r)`.
#[derive(Debug)]
pub(crate) struct Binder {
    pub name: Name,
    pub range: Expr,
}

#[derive(Debug)]
pub(crate) enum Relation {
    Rule {
        name: Name,
        text: Option<Name>,
        guard: Expr,
        update: Expr,
    },
    Module(Name, Vec<Expr>),
    Choice(Vec<Relation>),
    /// The highest priority first.
    Priority(Vec<Relation>),
    Each(Binder, Box<Relation>),
}

#[derive(Debug)]
pub(crate) struct Requirement {
    pub id: Name,
    pub text: String,
    pub out_of_scope: Option<String>,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub(crate) struct Clause {
    pub binders: Vec<Binder>,
    pub label: Option<Name>,
    pub formula: Temporal,
    pub waypoints: Vec<Expr>,
    pub where_possible: bool,
}

#[derive(Debug)]
pub(crate) enum Temporal {
    State(Expr),
    Not(Box<Temporal>),
    Always(Box<Temporal>),
    Eventually(Box<Temporal>),
    Next(Box<Temporal>),
    Until(Box<Temporal>, Box<Temporal>),
    And(Box<Temporal>, Box<Temporal>),
    Or(Box<Temporal>, Box<Temporal>),
    Implies(Box<Temporal>, Box<Temporal>),
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: Box<Kind>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Number(i64),
    Name(String),
    /// An element's id in quotes.
    Element(String),
    Call(Name, Vec<Expr>),
    /// An element, its variable, and that variable's indices.
    Field(Expr, Name, Vec<Expr>),
    Primed(Expr),
    Not(Expr),
    Binary(Operator, Expr, Expr),
    Quantified(Quantifier, Binder, Expr),
    If(Expr, Expr, Expr),
    /// A branch with no pattern is the default.
    Case(Expr, Vec<(Option<Expr>, Expr)>),
    Let(Name, Expr, Expr),
    Set(Vec<Expr>),
    Index(Expr, Expr, Option<Expr>),
    /// Only ever the whole body of a macro.
    Table(Table),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantifier {
    All,
    Some,
    One,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Implies,
    Or,
    Xor,
    And,
    Equal,
    Unequal,
    Member,
    NotMember,
    Union,
    Intersection,
    Without,
    Order(Order),
    Arithmetic(Arithmetic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}
