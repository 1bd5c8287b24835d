//! The standard functions.

use tappet_input::Span;

use super::declare::elementary;
use super::expressions::Typed;
use super::{Lowered, Lowering, Object};
use crate::code::{Expression, Operator, Statement, Storage, Timer, Type};
use crate::st::ast::{Argument, Name};

impl<'a> Lowering<'a> {
    pub(super) fn call_standard_function(
        &mut self,
        name: &Name,
        arguments: &'a [Argument],
        span: &Span,
    ) -> Lowered<Typed> {
        let converts_to = name
            .key
            .rsplit_once("TO_")
            .filter(|(from, _)| from.is_empty() || from.strip_suffix('_').and_then(elementary).is_some());
        let converts_to = converts_to.and_then(|(_, to)| elementary(to));
        let parameters: &[&str] = match name.key.as_str() {
            "ELAPSED" if self.frame.call.is_some() => &["IN", "PT"],
            "SEL" => &["G", "IN0", "IN1"],
            "LIMIT" => &["MN", "IN", "MX"],
            "MIN" | "MAX" => &["IN1", "IN2"],
            "ABS" => &["IN"],
            _ if converts_to.is_some() => &["IN"],
            _ => {
                let error =
                    self.error(&name.span, format!("the function {} is not declared, or not supported", name.text));
                return Err(error.help("the standard ones are SEL, MIN, MAX, LIMIT, ABS, and those like BOOL_TO_INT"));
            }
        };
        let is_in_place = |(argument, parameter): (&Argument, &&str)| {
            !argument.is_output && argument.name.as_ref().is_none_or(|it| it.key == *parameter)
        };
        if arguments.len() != parameters.len() || !arguments.iter().zip(parameters).all(is_in_place) {
            return Err(self.error(span, format!("{} takes {}, in this order", name.key, parameters.join(", "))));
        }
        let mut values = Vec::new();
        for argument in arguments {
            let value = self.expression(&argument.value, None)?;
            values.push(self.kept_aside(value, &name.key, span));
        }
        let number = |at: usize| self.convert(values[at].clone(), &Type::DINT, &arguments[at].value.span);
        let value = match (name.key.as_str(), &values[..], converts_to) {
            ("ELAPSED", [Typed::Value(condition, _), Typed::Time(time)], _) => {
                return Ok(Typed::Value(self.elapsed(condition.clone(), *time, span), Type::Bool));
            }
            ("SEL", [_, Typed::Value(otherwise, data_type), then], _) => {
                let data_type = if let Type::Integer { .. } = data_type { Type::DINT } else { data_type.clone() };
                let condition = self.convert(values[0].clone(), &Type::Bool, &arguments[0].value.span)?;
                let then = self.convert(then.clone(), &data_type, &arguments[2].value.span)?;
                return Ok(Typed::Value(choose(condition, then, otherwise.clone()), data_type));
            }
            (_, [Typed::Value(value, _)], Some(Type::Bool)) => {
                let is_zero = Expression::binary(Operator::Equal, value.clone(), Expression::Constant(0));
                return Ok(Typed::Value(is_zero.negated(), Type::Bool));
            }
            (_, [Typed::Value(value, _)], Some(data_type)) => {
                let converted = self.add_variable(name.key.clone(), data_type.clone(), Storage::Temporary, span);
                self.store(converted, value.clone(), span);
                return Ok(Typed::Value(Expression::Read(converted, None), data_type));
            }
            ("MIN", ..) => least(number(0)?, number(1)?),
            ("MAX", ..) => greatest(number(0)?, number(1)?),
            ("LIMIT", ..) => least(greatest(number(0)?, number(1)?), number(2)?),
            ("ABS", ..) => {
                greatest(number(0)?, Expression::binary(Operator::Subtract, Expression::Constant(0), number(0)?))
            }
            _ => return Err(self.error(span, format!("{} of a time is not supported", name.key))),
        };
        Ok(Typed::Value(value, Type::DINT))
    }

    /// Runs the timer of the present instance, and gives whether it is over.
    fn elapsed(&mut self, condition: Expression, duration: u64, span: &Span) -> Expression {
        let Some(&Object::Scalar(input)) = self.frame.names.get("IN").filter(|_| duration > 0) else {
            return condition;
        };
        let (name, line, timers) = (self.frame.name.clone(), self.line(span), &mut self.code.timers);
        let timer = *self.timers.entry(input).or_insert_with(|| {
            timers.push(Timer { name: name.clone(), duration, line });
            timers.len() - 1
        });
        let is_over = self.add_variable(name, Type::Bool, Storage::Temporary, span);
        self.block.push(Statement::Time { timer, condition, is_over, line });
        Expression::Read(is_over, None)
    }
}

fn choose(condition: Expression, then: Expression, otherwise: Expression) -> Expression {
    match condition {
        Expression::Constant(0) => otherwise,
        Expression::Constant(_) => then,
        _ => Expression::Choose(Box::new([condition, then, otherwise])),
    }
}

fn least(a: Expression, b: Expression) -> Expression {
    choose(Expression::binary(Operator::Less, a.clone(), b.clone()), a, b)
}

fn greatest(a: Expression, b: Expression) -> Expression {
    choose(Expression::binary(Operator::Less, a.clone(), b.clone()), b, a)
}
