//! Checks names and types, and turns the syntax into [`Code`]: each instance gets variables of its own, each call is
//! expanded, and each loop unrolled.

mod calls;
mod declare;
mod expressions;
mod functions;
mod statements;

use std::rc::Rc;
use std::sync::Arc;

use crate::code::Millis;
use rustc_hash::FxHashMap;
use tappet_input::{Diagnostic, Source, Span, nearest};

use super::ast::{Declaration, File, Name, Unit, UnitKind};
use super::parser::MAX_DEPTH;
use crate::code::{Code, Enumeration, Line, Slot, Statement, Storage, Type, Value, Variable};

/// The most variables, statements and operands that a program may have once it is expanded. The logic of a station with
/// 90 routes has about 20,000.
const MAX_SIZE: usize = 2_000_000;

type Lowered<T> = Result<T, Diagnostic>;
type Members<'a> = FxHashMap<&'a str, Object<'a>>;

/// What a name stands for.
#[derive(Clone)]
enum Object<'a> {
    Scalar(Slot),
    Constant(Value, Type),
    /// A position in [`Lowering::times`].
    Time(usize),
    /// With its lowest index.
    Array(Value, Rc<[Self]>),
    Structure(Rc<Members<'a>>),
    Instance(Rc<Instance<'a>>),
}

struct Instance<'a> {
    name: String,
    unit: &'a Unit,
    is_standard: bool,
    members: Members<'a>,
}

/// A variable of type `TIME`. It has one value throughout, so that each timer has one duration.
#[derive(Clone, Copy)]
struct TimeVariable {
    value: Millis,
    /// Whether it has been read or assigned, after which it may not change.
    is_fixed: bool,
    /// Whether it has got that value in a call that not every scan makes. Then every call must give it.
    is_given_in_a_branch: bool,
}

/// The program, function or function block whose statements are being expanded.
#[derive(Default)]
struct Frame<'a> {
    unit: Option<&'a Unit>,
    /// The name of the instance.
    name: String,
    names: Members<'a>,
    /// In a standard block: the user's call, to which its lines and messages point.
    call: Option<Span>,
    /// The variables that a `RETURN`, and an `EXIT` of the innermost loop, set.
    has_returned: Option<Slot>,
    has_exited: Option<Slot>,
}

struct Lowering<'a> {
    source: &'a Source,
    /// Where each line starts.
    lines: Vec<usize>,
    /// Each with whether it is a standard one.
    units: FxHashMap<&'a str, (&'a Unit, bool)>,
    types: FxHashMap<&'a str, &'a Declaration>,
    /// By where they are declared.
    enumerations: FxHashMap<usize, Arc<Enumeration>>,
    /// For each name of an enumerated value, the types that have it.
    enumerators: FxHashMap<&'a str, Vec<(Value, Type)>>,
    globals: Members<'a>,
    times: Vec<TimeVariable>,
    /// The timer of each instance of a standard block, by the instance's variable `IN`. Two instances may have one name.
    timers: FxHashMap<Slot, usize>,
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    code: Code,
    /// The statements of the block that is being expanded.
    block: Vec<Statement>,
    /// How many branches that block is in.
    branches: usize,
    depth: usize,
    size: usize,
}

/// The code of the file's one program.
pub fn lower(source: &Source, file: &File, standard: &File) -> Lowered<Code> {
    let lines = std::iter::once(0).chain(source.text().match_indices('\n').map(|(at, _)| at + 1)).collect();
    let units = standard.units.iter().map(|unit| (unit.name.key.as_str(), (unit, true))).collect();
    let (types, enumerations, enumerators, globals, times, timers) = Default::default();
    let (frame, callers, code, block, branches, depth, size) = Default::default();
    #[rustfmt::skip]
    let lowering = Lowering {
        source, lines, units, types, enumerations, enumerators, globals, times, timers, frame, callers, code, block,
        branches, depth, size,
    };
    lowering.file(file)
}

impl<'a> Lowering<'a> {
    fn file(mut self, file: &'a File) -> Lowered<Code> {
        for unit in &file.units {
            if let Some((_, false)) = self.units.insert(&unit.name.key, (unit, false)) {
                return Err(self.declared_twice(&unit.name));
            }
        }
        for declared in &file.types {
            if self.units.contains_key(&*declared.name.key) || self.types.insert(&declared.name.key, declared).is_some()
            {
                return Err(self.declared_twice(&declared.name));
            }
        }
        let mut programs = file.units.iter().filter(|unit| unit.kind == UnitKind::Program);
        let program = programs.next().ok_or_else(|| self.error(&(0..0), "this file has no PROGRAM"))?;
        if let Some(second) = programs.next() {
            return Err(self.error(&second.name.span, "more than one PROGRAM is not supported"));
        }
        self.declare_globals(file)?;
        let names = self.declare_members(&program.variables, "", None)?;
        self.expand(Frame { unit: Some(program), names, ..Frame::default() }, &program.name.span)?;
        self.code.body = self.block;
        Ok(self.code)
    }

    /// Where a place in the present frame is in the user's file.
    fn in_file(&self, span: &Span) -> Span {
        self.frame.call.clone().unwrap_or_else(|| span.clone())
    }

    fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.in_file(span))
    }

    fn declared_twice(&self, name: &Name) -> Diagnostic {
        self.error(&name.span, format!("{} is declared twice; upper and lower case are the same", name.text))
    }

    fn unknown<'k>(&self, name: &Name, what: &str, known: impl Iterator<Item = &'k str>) -> Diagnostic {
        let mut known: Vec<&str> = known.collect();
        known.sort_unstable();
        let error = self.error(&name.span, format!("there is no {what} {}", name.text));
        match nearest(&name.key, known) {
            Some(near) => error.help(format!("did you mean {near}?")),
            None => error,
        }
    }

    fn line(&self, span: &Span) -> Line {
        let start = self.in_file(span).start;
        self.lines.partition_point(|&line| line <= start)
    }

    /// Counts one more part of the program.
    fn grow(&mut self, span: &Span) -> Lowered<()> {
        self.size += 1;
        if self.size > MAX_SIZE {
            let message = format!("with its calls and loops expanded, the program has more than {MAX_SIZE} parts");
            return Err(self.error(span, message));
        }
        Ok(())
    }

    fn nested<T>(&mut self, span: &Span, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.grow(span)?;
        self.depth += 1;
        if self.depth > 2 * MAX_DEPTH {
            return Err(self.error(span, "calls or types are nested too deeply here, or contain themselves"));
        }
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn add_variable(&mut self, name: String, data_type: Type, storage: Storage, span: &Span) -> Slot {
        self.code.variables.push(Variable { name, data_type, initial: 0, storage, span: self.in_file(span) });
        self.code.variables.len() - 1
    }

    /// Gives the statements that some work adds, apart from the present block.
    fn branch<T>(&mut self, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(Vec<Statement>, T)> {
        let outer = std::mem::take(&mut self.block);
        self.branches += 1;
        let result = work(self)?;
        self.branches -= 1;
        Ok((std::mem::replace(&mut self.block, outer), result))
    }

    /// Does some work in another frame.
    fn within<T>(&mut self, frame: Frame<'a>, work: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(Frame<'a>, T)> {
        self.callers.push(std::mem::replace(&mut self.frame, frame));
        let result = work(self)?;
        Ok((std::mem::replace(&mut self.frame, self.callers.pop().unwrap_or_default()), result))
    }
}
