//! Expands the calls of function blocks and of the user's functions.

use tappet_input::Span;

use super::declare::scalars;
use super::expressions::Typed;
use super::statements::jumps;
use super::{Frame, Lowered, Lowering, Members, Object};
use crate::code::{Expression, Storage};
use crate::st::ast::{self, Argument, Declaration, Kind, Name, Section, Unit, UnitKind};

impl<'a> Lowering<'a> {
    /// A call that is a statement.
    pub(super) fn call(&mut self, callee: &'a ast::Expression, arguments: &'a [Argument], span: &Span) -> Lowered<()> {
        if let Kind::Name(name) = &callee.kind
            && self.find(name).is_none()
            && self.units.contains_key(&*name.key)
        {
            return self.call_function(name, arguments, span).map(drop);
        }
        let Object::Instance(instance) = self.object(callee)? else {
            return Err(self.error(&callee.span, "this is not an instance of a function block"));
        };
        let call = instance.is_standard.then(|| self.in_file(span));
        let (unit, name, names) = (Some(instance.unit), instance.name.clone(), instance.members.clone());
        self.invoke(instance.unit, Frame { unit, name, names, call, ..Frame::default() }, arguments, span).map(drop)
    }

    pub(super) fn call_function(&mut self, name: &Name, arguments: &'a [Argument], span: &Span) -> Lowered<Typed> {
        let unit = match self.units.get(&*name.key) {
            Some(&(unit, _)) if unit.kind == UnitKind::Function => unit,
            Some(_) => return Err(self.error(&name.span, format!("{} is no function: declare an instance", name.text))),
            None => return self.call_standard_function(name, arguments, span),
        };
        let names = self.declare_members(&unit.variables, &unit.name.text, Some(Storage::Temporary))?;
        let frame = Frame { unit: Some(unit), name: unit.name.text.clone(), names, ..Frame::default() };
        match self.invoke(unit, frame, arguments, span)?[&*unit.name.key] {
            Object::Scalar(slot) => {
                Ok(Typed::Value(Expression::Read(slot, None), self.code.variables[slot].data_type.clone()))
            }
            ref other => self.read(other, span),
        }
    }

    /// Passes the arguments in, expands the body, and passes the outputs out. Gives the unit's variables.
    fn invoke(
        &mut self,
        unit: &'a Unit,
        mut frame: Frame<'a>,
        arguments: &'a [Argument],
        span: &Span,
    ) -> Lowered<Members<'a>> {
        if self.callers.iter().chain([&self.frame]).any(|it| it.unit.is_some_and(|it| std::ptr::eq(it, unit))) {
            return Err(self.error(span, format!("recursion is not supported: {} calls itself", unit.name.text)));
        }
        let given = self.match_arguments(unit, frame.call.is_some(), arguments)?;
        let mut outputs = Vec::new();
        for parameter in &unit.variables {
            self.grow(span)?;
            let (name, own) = (&parameter.name, frame.names.get(&*parameter.name.key).cloned());
            let argument = given.iter().find(|it| std::ptr::eq(it.0, parameter)).map(|it| &it.1.value);
            match (parameter.section, argument, own) {
                (Section::InOut, Some(value), _) => drop(frame.names.insert(&name.key, self.object(value)?)),
                (Section::InOut, None, _) => return Err(self.error(span, format!("this call must give {}", name.text))),
                (Section::Input, Some(value), Some(own)) => self.assign(&own, value, &value.span, true)?,
                (Section::Input, None, Some(Object::Time(time))) if self.times[time].is_given_in_a_branch => {
                    return Err(self.error(span, format!("this call must give {} too, as another does", name.text)));
                }
                (section, target, Some(own)) => {
                    if unit.kind == UnitKind::Function && section != Section::Temporary {
                        self.start_afresh(&own, span);
                    }
                    outputs.extend(target.map(|target| (target, own)));
                }
                (_, _, None) => {}
            }
        }
        let names = self.expand(frame, span)?;
        for (target, own) in outputs {
            let target = self.object(target)?;
            self.copy(&target, &own, span, false)?;
        }
        Ok(names)
    }

    /// Expands the body of a frame's unit, and gives its variables.
    pub(super) fn expand(&mut self, frame: Frame<'a>, span: &Span) -> Lowered<Members<'a>> {
        let Some(unit) = frame.unit else { return Ok(frame.names) };
        for temporary in unit.variables.iter().filter(|it| it.section == Section::Temporary) {
            self.start_afresh(&frame.names[&*temporary.name.key], span);
        }
        let has_returned = jumps(&unit.body).0.then(|| self.add_flag("RETURN", span));
        Ok(self.within(Frame { has_returned, ..frame }, |this| this.statements(&unit.body, false))?.0.names)
    }

    /// Gives a variable its initial value.
    fn start_afresh(&mut self, object: &Object<'a>, span: &Span) {
        let mut parts = Vec::new();
        scalars(object, String::new(), &mut parts);
        for (_, part) in parts {
            if let Object::Scalar(slot) = part {
                self.size += 1;
                self.store(slot, Expression::Constant(self.code.variables[slot].initial), span);
            }
        }
    }

    fn match_arguments(
        &self,
        unit: &'a Unit,
        is_standard: bool,
        arguments: &'a [Argument],
    ) -> Lowered<Vec<(&'a Declaration, &'a Argument)>> {
        let of_kind = |is_output: bool| {
            let sections = if is_output { [Section::Output; 2] } else { [Section::Input, Section::InOut] };
            unit.variables.iter().filter(move |it| sections.contains(&it.section))
        };
        let mut given: Vec<(&Declaration, &Argument)> = Vec::new();
        for (at, argument) in arguments.iter().enumerate() {
            let (span, mut parameters) = (&argument.value.span, of_kind(argument.is_output));
            let parameter = match &argument.name {
                Some(name) if is_standard && name.key == "ET" => {
                    return Err(self.error(&name.span, "ET, the elapsed time, is not supported: use a second timer"));
                }
                Some(name) => parameters.find(|it| it.name.key == name.key).ok_or_else(|| {
                    let what = if argument.is_output { "output" } else { "input" };
                    self.unknown(name, what, of_kind(argument.is_output).map(|it| &*it.name.key))
                })?,
                None if arguments.iter().filter(|it| !it.is_output).count() != of_kind(false).count() => {
                    return Err(self.error(span, format!("{} takes {} inputs", unit.name.text, parameters.count())));
                }
                None => parameters.nth(at).ok_or_else(|| self.error(span, "this argument needs its name"))?,
            };
            if given.iter().any(|it| std::ptr::eq(it.0, parameter)) {
                return Err(self.error(span, format!("{} is given twice", parameter.name.text)));
            }
            given.push((parameter, argument));
        }
        Ok(given)
    }
}
