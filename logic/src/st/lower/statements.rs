//! Expands statements.

use tappet_input::Span;

use super::declare::scalars;
use super::expressions::Typed;
use super::{Lowered, Lowering, Object};
use crate::code::{Arm, Expression, Slot, Statement, Storage, Type, Value};
use crate::st::ast::{self, Label, Name, StatementKind};

/// Whether some statements may leave the unit, and whether they may leave the loop that they are in.
pub(super) fn jumps(statements: &[ast::Statement]) -> (bool, bool) {
    let either = |a: (bool, bool), b: (bool, bool)| (a.0 || b.0, a.1 || b.1);
    let of = |statement: &ast::Statement| match &statement.kind {
        StatementKind::Return => (true, false),
        StatementKind::Exit => (false, true),
        StatementKind::If(arms, otherwise) => arms.iter().map(|it| jumps(&it.1)).fold(jumps(otherwise), either),
        StatementKind::Case(_, arms, otherwise) => arms.iter().map(|it| jumps(&it.1)).fold(jumps(otherwise), either),
        StatementKind::For { body, .. } => (jumps(body).0, false),
        StatementKind::Assign(..) | StatementKind::Call(..) => (false, false),
    };
    statements.iter().map(of).fold((false, false), either)
}

impl<'a> Lowering<'a> {
    /// `may_have_left` says that a `RETURN` or an `EXIT` may have come before.
    pub(super) fn statements(&mut self, statements: &'a [ast::Statement], mut may_have_left: bool) -> Lowered<()> {
        for statement in statements {
            let expand = |this: &mut Self| this.nested(&statement.span, |this| this.statement(statement));
            if may_have_left {
                self.unless_left(&statement.span, expand)?;
            } else {
                expand(self)?;
                may_have_left = jumps(std::slice::from_ref(statement)) != (false, false);
            }
        }
        Ok(())
    }

    fn unless_left(&mut self, span: &Span, work: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let flags = self.frame.has_returned.into_iter().chain(self.frame.has_exited);
        let condition = Expression::Any(flags.map(|flag| Expression::Read(flag, None)).collect()).negated();
        let (body, ()) = self.branch(work)?;
        self.block.push(Statement::Branch(vec![Arm { before: Vec::new(), condition, line: None, body }]));
        self.grow(span)
    }

    /// A new variable that is false from here on, until a `RETURN` or an `EXIT` sets it.
    pub(super) fn add_flag(&mut self, name: &str, span: &Span) -> Slot {
        let flag = self.add_variable(name.to_owned(), Type::Bool, Storage::Temporary, span);
        self.store(flag, Expression::Constant(0), span);
        flag
    }

    pub(super) fn store(&mut self, target: Slot, value: Expression, span: &Span) {
        self.block.push(Statement::Assign { target, value, line: self.line(span) });
    }

    fn statement(&mut self, statement: &'a ast::Statement) -> Lowered<()> {
        let span = &statement.span;
        match &statement.kind {
            StatementKind::Assign(target, value) => {
                let target = self.object(target)?;
                self.assign(&target, value, span, false)
            }
            StatementKind::Call(callee, arguments) => self.call(callee, arguments, span),
            StatementKind::If(written, otherwise) => {
                let mut arms = Vec::new();
                for (condition, body) in written {
                    let (before, lowered) = self.branch(|this| this.expression_of(condition, &Type::Bool))?;
                    arms.push(Arm { before, ..self.arm(lowered, Some(&condition.span), body)? });
                }
                self.add_branch(arms, otherwise)
            }
            StatementKind::Case(selector, written, otherwise) => {
                let (selector, mut arms) = (self.expression(selector, None)?, Vec::new());
                let selector = self.kept_aside(selector, "CASE", span);
                for (labels, body) in written {
                    let matches = labels.iter().map(|it| self.matches(&selector, it)).collect::<Lowered<_>>()?;
                    arms.push(self.arm(Expression::Any(matches), Some(&labels[0].0.span), body)?);
                }
                self.add_branch(arms, otherwise)
            }
            StatementKind::For { counter, bounds, step, body } => {
                let (first, last) = (self.constant(&bounds[0])?, self.constant(&bounds[1])?);
                let step = step.as_ref().map_or(Ok(1), |it| self.constant(it))?;
                self.unroll(counter, [first, last, step], body)
            }
            StatementKind::Return | StatementKind::Exit => {
                let is_return = matches!(statement.kind, StatementKind::Return);
                let flag = if is_return { self.frame.has_returned } else { self.frame.has_exited };
                self.store(flag.ok_or_else(|| self.error(span, "EXIT is in no loop"))?, Expression::Constant(1), span);
                Ok(())
            }
        }
    }

    /// The same value in a form that may be copied: a constant or a variable.
    pub(super) fn kept_aside(&mut self, value: Typed, name: &str, span: &Span) -> Typed {
        match value {
            Typed::Value(value, data_type) if !matches!(value, Expression::Constant(_) | Expression::Read(_, None)) => {
                let slot = self.add_variable(name.to_owned(), data_type.clone(), Storage::Temporary, span);
                self.store(slot, value, span);
                Typed::Value(Expression::Read(slot, None), data_type)
            }
            simple => simple,
        }
    }

    fn arm(&mut self, condition: Expression, span: Option<&Span>, body: &'a [ast::Statement]) -> Lowered<Arm> {
        let (body, ()) = self.branch(|this| this.statements(body, false))?;
        Ok(Arm { before: Vec::new(), condition, line: span.map(|span| self.line(span)), body })
    }

    fn add_branch(&mut self, mut arms: Vec<Arm>, otherwise: &'a [ast::Statement]) -> Lowered<()> {
        if !otherwise.is_empty() {
            arms.push(self.arm(Expression::Constant(1), None, otherwise)?);
        }
        self.block.push(Statement::Branch(arms));
        Ok(())
    }

    fn matches(&mut self, selector: &Typed, (first, last): &'a Label) -> Lowered<Expression> {
        let mut compare = |operator: &str, written: &'a ast::Expression| {
            let label = self.expression(written, if let Typed::Value(_, it) = selector { Some(it) } else { None })?;
            if let Typed::Value(value, _) = &label {
                self.fixed(value, &written.span)?;
            }
            let holds = self.binary(operator, selector.clone(), label, &written.span)?;
            self.convert(holds, &Type::Bool, &written.span)
        };
        match last {
            Some(last) => Ok(Expression::All(vec![compare(">=", first)?, compare("<=", last)?])),
            None => compare("=", first),
        }
    }

    /// Within the body the counter is a constant. Its variable is set too, for whatever reads it from elsewhere.
    fn unroll(
        &mut self,
        counter: &'a Name,
        [first, last, step]: [Value; 3],
        body: &'a [ast::Statement],
    ) -> Lowered<()> {
        let span = &counter.span;
        let Object::Scalar(slot) = *self.find(counter).ok_or_else(|| self.unknown_variable(counter))? else {
            return Err(self.error(span, "the counter of a loop must be a variable that no outer loop counts with"));
        };
        let (data_type, (may_return, may_exit)) = (self.code.variables[slot].data_type.clone(), jumps(body));
        let fits =
            |it: Option<Value>| matches!(data_type, Type::Integer { .. }) && it.is_some_and(|it| data_type.has(it));
        if step == 0 || !fits(Some(first)) || !fits(last.checked_add(step)) {
            return Err(self.error(span, "this loop may never end: its step is 0, or its counter cannot pass its end"));
        }
        let (outer, flag) =
            (self.frame.names.get(&*counter.key).cloned(), may_exit.then(|| self.add_flag("EXIT", span)));
        let outer_flag = std::mem::replace(&mut self.frame.has_exited, flag);
        for round in (0..).map(|round: i64| (i64::from(first) + round * i64::from(step)) as Value) {
            let count = Typed::Value(Expression::Constant(round), Type::DINT);
            let set = |this: &mut Self| this.write(&Object::Scalar(slot), count, span, false);
            if may_return || may_exit {
                self.unless_left(span, set)?
            } else {
                set(self)?
            }
            if if step > 0 { round > last } else { round < last } {
                break;
            }
            self.frame.names.insert(&counter.key, Object::Constant(round, data_type.clone()));
            self.statements(body, may_return || may_exit)?;
        }
        self.frame.has_exited = outer_flag;
        match outer {
            Some(outer) => self.frame.names.insert(&counter.key, outer),
            None => self.frame.names.remove(&*counter.key),
        };
        Ok(())
    }

    pub(super) fn assign(
        &mut self,
        target: &Object<'a>,
        value: &'a ast::Expression,
        span: &Span,
        is_argument: bool,
    ) -> Lowered<()> {
        let expected = match *target {
            Object::Array(..) | Object::Structure(_) => {
                let source = self.object(value)?;
                return self.copy(target, &source, span, is_argument);
            }
            Object::Scalar(slot) => Some(self.code.variables[slot].data_type.clone()),
            _ => None,
        };
        let value = self.expression(value, expected.as_ref())?;
        self.write(target, value, span, is_argument)
    }

    pub(super) fn copy(
        &mut self,
        target: &Object<'a>,
        source: &Object<'a>,
        span: &Span,
        is_argument: bool,
    ) -> Lowered<()> {
        let (mut targets, mut sources) = (Vec::new(), Vec::new());
        scalars(target, String::new(), &mut targets);
        scalars(source, String::new(), &mut sources);
        if !targets.iter().map(|it| &it.0).eq(sources.iter().map(|it| &it.0)) {
            return Err(self.error(span, "the two sides do not have the same type"));
        }
        targets.iter().zip(&sources).try_for_each(|((_, target), (_, source))| {
            let value = self.read(source, span)?;
            self.write(target, value, span, is_argument)
        })
    }

    pub(super) fn write(&mut self, target: &Object<'a>, value: Typed, span: &Span, is_argument: bool) -> Lowered<()> {
        self.grow(span)?;
        match (target, value) {
            (&Object::Scalar(slot), value) => {
                let variable = &self.code.variables[slot];
                if variable.storage == Storage::Input {
                    return Err(self.error(span, format!("{} is an input, so it cannot be assigned", variable.name)));
                }
                let value = self.convert(value, &variable.data_type, span)?;
                self.store(slot, value, span);
                Ok(())
            }
            (&Object::Time(time), Typed::Time(value)) => {
                let (is_in_a_branch, time) = (self.branches > 0, &mut self.times[time]);
                if time.value != value && (time.is_fixed || is_in_a_branch && !is_argument) {
                    let error = self.error(span, "a time that changes is not supported");
                    return Err(error.help("use a timer of its own for each time"));
                }
                time.is_given_in_a_branch |= is_in_a_branch && time.value != value;
                (time.value, time.is_fixed) = (value, true);
                Ok(())
            }
            (Object::Time(_), value) => Err(self.mismatch("a time", &value, span)),
            _ => Err(self.error(span, "a constant, a loop's counter or an instance cannot be assigned")),
        }
    }
}
