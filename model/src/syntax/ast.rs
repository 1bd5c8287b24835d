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
    /// The modules whose rules work out what the principles read.
    pub observers: Vec<Name>,
    /// What it models of all that a station may have beyond format 1.
    pub features: Vec<Name>,
    /// The kinds of element that it adds to the built-in ones.
    pub kinds: Vec<Name>,
    pub attributes: Vec<super::own::Attribute>,
    pub parameters: Vec<Parameter>,
    /// Conditions that the parameters and the station's data must meet, each with the error if they do not.
    pub preconditions: Vec<(Name, Expr)>,
    pub procedures: Vec<Procedure>,
    pub tests: Vec<Test>,
    /// The steps with which each scenario and each random test begins.
    pub prologue: Vec<Call>,
    pub draws: Vec<Draw>,
    /// Each is a word of the phrases, and then what a step may have in its place.
    pub synonyms: Vec<Vec<Name>>,
    /// Words for what no phrase can speak of, each list with the reason.
    pub unsupported: Vec<(Vec<Name>, Name)>,
    pub waivers: Vec<Waiver>,
    /// Changes to other declarations, which are made once all files are read.
    pub amendments: Vec<Amendment>,
    /// The ids of requirements and the labels of field faults that an amendment has dropped.
    pub dropped: Vec<Name>,
    /// The position of the file that holds the user's settings.
    pub settings: Option<usize>,
}

impl Declarations {
    pub fn has_principles(&self) -> bool {
        self.requirements.iter().any(|it| it.principle.is_some())
    }
}

/// A number that users may set.
#[derive(Debug)]
pub(crate) struct Parameter {
    pub name: Name,
    pub text: String,
    pub default: Quantity,
    pub set: Option<Quantity>,
}

/// A whole number, or a time in milliseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantity {
    pub number: i64,
    pub is_time: bool,
    pub place: Place,
}

/// A principle or a static rule that is not to count, for all elements or for some.
#[derive(Debug)]
pub(crate) struct Waiver {
    pub id: Name,
    pub elements: Vec<Name>,
    pub reason: Name,
}

#[derive(Debug)]
pub(crate) enum Amendment {
    Set(Name, Quantity),
    OverrideModule(Definition<Relation>),
    ExtendModule(Definition<Relation>),
    OverrideProcedure(Procedure),
    Drop(Name),
}

/// Statements under a name. With a text, each call is one step of a test.
#[derive(Debug)]
pub(crate) struct Procedure {
    pub text: Option<Name>,
    pub definition: Definition<Vec<Statement>>,
}

/// One test for each choice of its binders that passes the filter.
#[derive(Debug)]
pub(crate) struct Test {
    pub name: Name,
    pub binders: Vec<Binder>,
    pub filter: Option<Expr>,
    pub body: Vec<Statement>,
}

/// A step that random tests may take, for each choice of its binders that passes the filter.
#[derive(Debug)]
pub(crate) struct Draw {
    pub weight: Expr,
    pub binders: Vec<Binder>,
    pub filter: Option<Expr>,
    pub guard: Option<Expr>,
    pub call: Call,
}

/// A rule, a procedure or a principle, with its arguments.
#[derive(Debug)]
pub(crate) struct Call {
    pub name: Name,
    pub arguments: Vec<Expr>,
}

/// A statement, and the place of its first word.
pub(crate) type Statement = (Place, StatementKind);

#[derive(Debug)]
pub(crate) enum StatementKind {
    Call(Call),
    For(Binder, Option<Expr>, Vec<Statement>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    Covers { principle: Call, situation: Name, premise: Option<Expr>, relies_on: Option<Call> },
    Event { rule: Call, is_optional: bool },
    Delay(Call),
    Resume(Call),
    Wait { time: Expr, from: crate::procedure::Since, until: Option<Expr> },
    Need(Expr),
    Repeat { times: Expr, until: Expr, body: Vec<Statement> },
    Reset,
    Stopwatch,
    Measure { what: Name, specified: Expr },
    Expect { condition: Expr, is_relative: bool, period: crate::procedure::Period<Expr>, wording: [Name; 2] },
    GiveUp { why: Name, after: Option<Expr> },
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
    Does {
        prepares: Option<Expr>,
        events: Vec<Events>,
        until: Vec<Expr>,
        delays: Vec<Events>,
    },
    Performs(Vec<Statement>),
    /// A situation in closed loop: how a `Given` brings it about, and how a `Then` checks it. There is at least one.
    Situation {
        arranges: Option<Vec<Statement>>,
        checks: Option<Vec<Statement>>,
    },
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
    pub timer: Option<Timer>,
}

/// What makes a variable a timer.
#[derive(Debug)]
pub(crate) struct Timer {
    pub duration: Expr,
    /// It runs while this holds.
    pub condition: Expr,
    /// The timers that it never ends before.
    pub outlasts: Vec<Expr>,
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
    pub principle: Option<crate::Principle>,
}

#[derive(Debug)]
pub(crate) struct Clause {
    pub binders: Vec<Binder>,
    pub label: Option<Name>,
    pub formula: Temporal,
    pub waypoints: Vec<Expr>,
    pub where_possible: bool,
    /// For a principle: what a device should do, and what one that breaks it does.
    pub wording: Option<[Name; 2]>,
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

impl Clause {
    /// The name of its instances without their elements: the requirement's id, and its own label if it has one.
    pub fn name(&self, id: &Name) -> String {
        self.label.as_ref().map_or_else(|| id.text.clone(), |label| format!("{}.{}", id.text, label.text))
    }
}

impl Binder {
    /// Whether it is `t : Time`, which only a phrase may have.
    pub fn is_time(&self) -> bool {
        matches!(&*self.range.kind, Kind::Name(name) if name == crate::vocabulary::TIME)
    }
}
