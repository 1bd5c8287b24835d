//! Resolves names, and checks and folds expressions.

use crate::code::Millis;
use tappet_input::{Diagnostic, Span};

use super::declare::elementary;
use super::{Lowered, Lowering, Object};
use crate::code::{Contact, Expression, Operator, Type, Value};
use crate::st::ast::{self, DataType, Kind, Name};
use crate::st::parser::MAX_DEPTH;

/// A value with its type. A time is always known before the program runs.
#[derive(Clone)]
pub(super) enum Typed {
    Value(Expression, Type),
    Time(Millis),
}

fn in_words(data_type: &Type) -> String {
    match data_type {
        Type::Bool => "a BOOL".to_owned(),
        Type::Integer { .. } => "a whole number".to_owned(),
        Type::Enumeration(it) => format!("a value of {}", it.name),
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn mismatch(&self, wanted: &str, found: &Typed, span: &Span) -> Diagnostic {
        let found = if let Typed::Value(_, data_type) = found { in_words(data_type) } else { "a time".to_owned() };
        self.error(span, format!("expected {wanted}, but this is {found}"))
    }

    pub(super) fn expression_of(&mut self, written: &'a ast::Expression, wanted: &Type) -> Lowered<Expression> {
        let typed = self.expression(written, Some(wanted))?;
        self.convert(typed, wanted, &written.span)
    }

    /// Any whole number fits any other, unless it is a constant that is out of range. 0 and 1 are also `BOOL`s.
    pub(super) fn convert(&self, typed: Typed, wanted: &Type, span: &Span) -> Lowered<Expression> {
        match (typed, wanted) {
            (Typed::Value(Expression::Constant(value), Type::Integer { .. }), Type::Integer { bits, .. })
                if !wanted.has(value) =>
            {
                Err(self.error(span, format!("{value} does not fit into this type of {bits} bits")))
            }
            (Typed::Value(value @ Expression::Constant(0 | 1), Type::Integer { .. }), Type::Bool)
            | (Typed::Value(value, Type::Integer { .. }), Type::Integer { .. }) => Ok(value),
            (Typed::Value(value, found), _) if found == *wanted => Ok(value),
            (other, _) => Err(self.mismatch(&in_words(wanted), &other, span)),
        }
    }

    pub(super) fn constant(&mut self, written: &'a ast::Expression) -> Lowered<Value> {
        let value = self.expression_of(written, &Type::DINT)?;
        self.fixed(&value, &written.span)
    }

    pub(super) fn fixed(&self, value: &Expression, span: &Span) -> Lowered<Value> {
        match value {
            &Expression::Constant(value) => Ok(value),
            _ => Err(self.error(span, "a value that changes is not supported here: it must be a constant")),
        }
    }

    /// `expected` only tells which enumeration a bare name is of.
    pub(super) fn expression(&mut self, written: &'a ast::Expression, expected: Option<&Type>) -> Lowered<Typed> {
        let span = &written.span;
        let number = |this: &Self, value: i64| match Value::try_from(value) {
            Ok(value) => Ok(Typed::Value(Expression::Constant(value), Type::DINT)),
            Err(_) => Err(this.error(span, format!("{value} does not fit into a DINT"))),
        };
        self.nested(span, |this| match &written.kind {
            &Kind::Bool(value) => Ok(Typed::Value(Expression::Constant(value.into()), Type::Bool)),
            &Kind::Integer(value) => number(this, value),
            &Kind::Time(value) => Ok(Typed::Time(value)),
            Kind::Name(name) if this.find(name).is_none() => this.enumerator(name, expected),
            Kind::Member(whole, member)
                if let Kind::Name(name) = &whole.kind
                    && this.find(name).is_none()
                    && this.types.contains_key(&*name.key) =>
            {
                let data_type = this.literal_type(name)?;
                this.enumerator(member, Some(&data_type)).and_then(|it| this.typed(it, data_type, span))
            }
            Kind::Name(_) | Kind::Member(..) | Kind::Index(_) => {
                let object = this.object(written)?;
                this.read(&object, span)
            }
            Kind::Typed(name, value) => {
                let data_type = this.literal_type(name)?;
                let value = match &value.kind {
                    Kind::Name(member) => this.enumerator(member, Some(&data_type))?,
                    _ => this.expression(value, None)?,
                };
                this.typed(value, data_type, span)
            }
            Kind::Call(name, arguments) => this.call_function(name, arguments, span),
            Kind::Not(inner) => Ok(Typed::Value(this.expression_of(inner, &Type::Bool)?.negated(), Type::Bool)),
            Kind::Minus(inner) if let Kind::Integer(value) = inner.kind => number(this, -value),
            Kind::Minus(inner) => {
                let inner = this.expression_of(inner, &Type::DINT)?;
                Ok(Typed::Value(Expression::binary(Operator::Subtract, Expression::Constant(0), inner), Type::DINT))
            }
            Kind::Chain(first, rest) => this.chain(first, rest, span),
        })
    }

    fn typed(&self, value: Typed, data_type: Type, span: &Span) -> Lowered<Typed> {
        Ok(Typed::Value(self.convert(value, &data_type, span)?, data_type))
    }

    /// The type before the `#` of a literal.
    fn literal_type(&mut self, name: &Name) -> Lowered<Type> {
        match (elementary(&name.key), self.types.get(&*name.key).map(|it| &it.data_type)) {
            (Some(data_type), _) => Ok(data_type),
            (_, Some(DataType::Enumeration(members))) => self.enumeration(&name.text, members),
            _ => Err(self.error(&name.span, format!("a literal of type {} is not supported", name.text))),
        }
    }

    fn enumerator(&self, name: &Name, expected: Option<&Type>) -> Lowered<Typed> {
        let all = self.enumerators.get(&*name.key).map_or(&[][..], |it| it);
        match (all.iter().find(|it| Some(&it.1) == expected), all) {
            (Some((value, data_type)), _) | (None, [(value, data_type)]) => {
                Ok(Typed::Value(Expression::Constant(*value), data_type.clone()))
            }
            (None, []) => Err(self.unknown_variable(name)),
            _ => Err(self.error(&name.span, format!("several types have a value {0}: write Type#{0}", name.text))),
        }
    }

    pub(super) fn find(&self, name: &Name) -> Option<&Object<'a>> {
        self.frame.names.get(&*name.key).or_else(|| self.globals.get(&*name.key))
    }

    pub(super) fn unknown_variable(&self, name: &Name) -> Diagnostic {
        self.unknown(name, "variable", self.frame.names.keys().chain(self.globals.keys()).copied())
    }

    pub(super) fn object(&mut self, written: &'a ast::Expression) -> Lowered<Object<'a>> {
        match &written.kind {
            Kind::Name(name) => self.find(name).cloned().ok_or_else(|| self.unknown_variable(name)),
            Kind::Member(whole, name) => {
                let whole = self.object(whole)?;
                self.member(&whole, name)
            }
            Kind::Index(parts) => {
                let Object::Array(low, elements) = self.object(&parts[0])? else {
                    return Err(self.error(&parts[0].span, "this is not an array"));
                };
                let index = self.constant(&parts[1])?;
                let element = usize::try_from(i64::from(index) - i64::from(low)).ok().and_then(|at| elements.get(at));
                element.cloned().ok_or_else(|| self.error(&parts[1].span, format!("the array has no element {index}")))
            }
            _ => Err(self.error(&written.span, "expected a variable")),
        }
    }

    pub(super) fn member(&self, whole: &Object<'a>, name: &Name) -> Lowered<Object<'a>> {
        let members = match whole {
            Object::Instance(it) if it.is_standard && name.key == "ET" => {
                return Err(self.error(&name.span, "ET, the elapsed time, is not supported: use a second timer"));
            }
            Object::Instance(instance) => &instance.members,
            Object::Structure(members) => members,
            _ => return Err(self.error(&name.span, "only a structure or an instance has members")),
        };
        members.get(&*name.key).cloned().ok_or_else(|| self.unknown(name, "member", members.keys().copied()))
    }

    pub(super) fn read(&mut self, object: &Object<'a>, span: &Span) -> Lowered<Typed> {
        match *object {
            Object::Scalar(slot) => {
                let (data_type, mut contact) = (self.code.variables[slot].data_type.clone(), None);
                if data_type == Type::Bool && self.frame.call.is_none() {
                    let line = self.line(span);
                    contact = Some(self.code.contacts.len());
                    self.code.contacts.push(Contact { slot, line });
                }
                Ok(Typed::Value(Expression::Read(slot, contact), data_type))
            }
            Object::Constant(value, ref data_type) => Ok(Typed::Value(Expression::Constant(value), data_type.clone())),
            Object::Time(time) => {
                self.times[time].is_fixed = true;
                Ok(Typed::Time(self.times[time].value))
            }
            _ => Err(self.error(span, "an array, a structure or an instance is not a value: name one of its parts")),
        }
    }

    fn chain(
        &mut self,
        first: &'a ast::Expression,
        rest: &'a [(&str, ast::Expression)],
        span: &Span,
    ) -> Lowered<Typed> {
        if let operator @ ("AND" | "&" | "OR") = rest[0].0 {
            let operands = std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
            let parts: Vec<_> = operands.map(|it| self.expression_of(it, &Type::Bool)).collect::<Lowered<_>>()?;
            let is_constant = parts.iter().all(|it| matches!(it, Expression::Constant(_)));
            let whole = if operator == "OR" { Expression::Any(parts) } else { Expression::All(parts) };
            return Ok(Typed::Value(
                if is_constant { Expression::Constant(whole.value(&[])) } else { whole },
                Type::Bool,
            ));
        }
        // Each operator makes the result one level deeper.
        self.depth += rest.len();
        if self.depth > 2 * MAX_DEPTH {
            return Err(self.error(span, "this expression has too many operators: split it"));
        }
        let mut left = self.expression(first, None)?;
        for (operator, operand) in rest {
            let right = self.expression(operand, if let Typed::Value(_, it) = &left { Some(it) } else { None })?;
            left = self.binary(operator, left, right, &operand.span)?;
        }
        self.depth -= rest.len();
        Ok(left)
    }

    pub(super) fn binary(&self, operator: &str, left: Typed, right: Typed, span: &Span) -> Lowered<Typed> {
        let operands = match (operator, &left) {
            (_, &Typed::Time(time)) => return self.with_time(operator, time, &right, span),
            ("XOR", _) => Type::Bool,
            ("=" | "<>", Typed::Value(_, data_type @ (Type::Bool | Type::Enumeration(_)))) => data_type.clone(),
            _ => Type::DINT,
        };
        let (left, right) = (self.convert(left, &operands, span)?, self.convert(right, &operands, span)?);
        if matches!(operator, "/" | "MOD") && self.fixed(&right, span)? == 0 {
            return Err(self.error(span, "this divides by 0"));
        }
        let (value, data_type) = match operator {
            "=" => (Expression::binary(Operator::Equal, left, right), Type::Bool),
            "<>" | "XOR" => (Expression::binary(Operator::Equal, left, right).negated(), Type::Bool),
            "<" => (Expression::binary(Operator::Less, left, right), Type::Bool),
            ">" => (Expression::binary(Operator::Less, right, left), Type::Bool),
            "<=" => (Expression::binary(Operator::Less, right, left).negated(), Type::Bool),
            ">=" => (Expression::binary(Operator::Less, left, right).negated(), Type::Bool),
            "+" => (Expression::binary(Operator::Add, left, right), Type::DINT),
            "-" => (Expression::binary(Operator::Subtract, left, right), Type::DINT),
            "*" => (Expression::binary(Operator::Multiply, left, right), Type::DINT),
            "/" => (Expression::binary(Operator::Divide, left, right), Type::DINT),
            _ => (Expression::binary(Operator::Modulo, left, right), Type::DINT),
        };
        Ok(Typed::Value(value, data_type))
    }

    fn with_time(&self, operator: &str, time: Millis, right: &Typed, span: &Span) -> Lowered<Typed> {
        let result = match (operator, right) {
            ("+", &Typed::Time(other)) => time.checked_add(other),
            ("-", &Typed::Time(other)) => time.checked_sub(other),
            ("*" | "/", &Typed::Value(Expression::Constant(number), Type::Integer { .. })) => Millis::try_from(number)
                .ok()
                .and_then(|number| if operator == "*" { time.checked_mul(number) } else { time.checked_div(number) }),
            _ => return Err(self.error(span, "times can only be added, subtracted, or scaled by a constant")),
        };
        let result = result.filter(|&it| it <= Millis::from(u32::MAX));
        result.map(Typed::Time).ok_or_else(|| self.error(span, "this gives no time from T#0s to 49 days"))
    }
}
