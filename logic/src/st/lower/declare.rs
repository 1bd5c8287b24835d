//! Makes the variables that declarations stand for.

use std::rc::Rc;
use std::sync::Arc;

use tappet_input::Span;

use super::expressions::Typed;
use super::{Frame, Instance, Lowered, Lowering, Members, Object, TimeVariable};
use crate::code::{Enumeration, Storage, Type, Value};
use crate::st::ast::{DataType, Declaration, Expression, File, Initial, Name, Section, UnitKind};

const UNSUPPORTED_TYPES: &str = "REAL LREAL STRING WSTRING CHAR WCHAR LINT ULINT UDINT DWORD LWORD DATE DT DATE_AND_TIME \
    TOD TIME_OF_DAY";

pub(super) fn elementary(name: &str) -> Option<Type> {
    let (bits, is_signed) = match name {
        "BOOL" => return Some(Type::Bool),
        "SINT" => (8, true),
        "INT" => (16, true),
        "DINT" => (32, true),
        "USINT" | "BYTE" => (8, false),
        "UINT" | "WORD" => (16, false),
        _ => return None,
    };
    Some(Type::Integer { bits, is_signed })
}

/// What is being declared.
#[derive(Clone, Copy)]
struct Declared<'d> {
    name: &'d str,
    storage: Storage,
    span: &'d Span,
}

impl<'a> Lowering<'a> {
    /// Enumerations go first, as a constant may be of one, and then the constants, as an array's bounds may use them.
    pub(super) fn declare_globals(&mut self, file: &'a File) -> Lowered<()> {
        for declared in &file.types {
            if let DataType::Enumeration(members) = &declared.data_type {
                self.enumeration(&declared.name.text, members)?;
            }
        }
        self.globals = self.declare_members(&file.globals, "", None)?;
        Ok(())
    }

    /// With no `storage` these are the program's own variables, whose inputs and outputs are its wires. Those of
    /// `VAR_IN_OUT` are left for each call to add.
    pub(super) fn declare_members(
        &mut self,
        declarations: &'a [Declaration],
        prefix: &str,
        storage: Option<Storage>,
    ) -> Lowered<Members<'a>> {
        let frame = Frame { call: self.frame.call.clone(), ..Frame::default() };
        let is_constant = |it: &&Declaration| it.section == Section::Constant;
        let mut in_order =
            declarations.iter().filter(is_constant).chain(declarations.iter().filter(|it| !is_constant(it)));
        let declared = self.within(frame, |it| in_order.try_for_each(|one| it.declare_member(one, prefix, storage)))?;
        Ok(declared.0.names)
    }

    fn declare_member(&mut self, declared: &'a Declaration, prefix: &str, storage: Option<Storage>) -> Lowered<()> {
        let Declaration { name, section, .. } = declared;
        let storage = match (section, storage) {
            (_, Some(_)) if declared.is_located => {
                return Err(self.error(&name.span, "AT is supported only in the program and in VAR_GLOBAL"));
            }
            (Section::InOut, None) => return Err(self.error(&name.span, "VAR_IN_OUT of a program is not supported")),
            (Section::InOut, _) => return Ok(()),
            (Section::External, _) if self.globals.contains_key(&*name.key) => return Ok(()),
            (Section::External, _) => return Err(self.unknown(name, "global variable", self.globals.keys().copied())),
            (Section::Temporary | Section::Constant, _) => Storage::Temporary,
            (_, Some(storage)) => storage,
            (Section::Input, None) => Storage::Input,
            (Section::Output, None) => Storage::Output,
            (Section::Local, None) => Storage::Kept,
        };
        let path = if prefix.is_empty() { name.text.clone() } else { format!("{prefix}.{}", name.text) };
        let mut object = self.declare(&declared.data_type, Declared { name: &path, storage, span: &name.span })?;
        if let Some(initial) = &declared.initial {
            self.initialise(&object, initial, &name.span)?;
        }
        if *section == Section::Constant {
            object = self.frozen(&object);
        }
        match self.frame.names.insert(&name.key, object) {
            Some(_) => Err(self.declared_twice(name)),
            None => Ok(()),
        }
    }

    fn declare(&mut self, data_type: &'a DataType, it: Declared) -> Lowered<Object<'a>> {
        self.nested(it.span, |this| match data_type {
            DataType::Named(name) => this.declare_named(name, it),
            DataType::Enumeration(members) => {
                let data_type = this.enumeration(it.name, members)?;
                Ok(this.declare_scalar(data_type, it))
            }
            DataType::Structure(members) => {
                Ok(Object::Structure(Rc::new(this.declare_members(members, it.name, Some(it.storage))?)))
            }
            DataType::Array(bounds, element) => {
                let (low, high) = (this.constant(&bounds[0])?, this.constant(&bounds[1])?);
                let declare = |at| this.declare(element, Declared { name: &format!("{}[{at}]", it.name), ..it });
                Ok(Object::Array(low, (low..=high).map(declare).collect::<Lowered<_>>()?))
            }
        })
    }

    fn declare_scalar(&mut self, data_type: Type, it: Declared) -> Object<'a> {
        let initial = if let Type::Enumeration(it) = &data_type { it.members[0].1 } else { 0 };
        let slot = self.add_variable(it.name.to_owned(), data_type, it.storage, it.span);
        self.code.variables[slot].initial = initial;
        Object::Scalar(slot)
    }

    fn declare_named(&mut self, name: &Name, it: Declared) -> Lowered<Object<'a>> {
        if let Some(data_type) = elementary(&name.key) {
            Ok(self.declare_scalar(data_type, it))
        } else if name.key == "TIME" || name.key == "LTIME" {
            if matches!(it.storage, Storage::Input | Storage::Output) {
                return Err(self.error(it.span, "an input or output of the program of type TIME is not supported"));
            }
            self.times.push(TimeVariable { value: 0, is_fixed: false, is_given_in_a_branch: false });
            Ok(Object::Time(self.times.len() - 1))
        } else if let Some(&named) = self.types.get(&*name.key) {
            let object = self.declare(&named.data_type, it)?;
            named.initial.iter().try_for_each(|initial| self.initialise(&object, initial, it.span))?;
            Ok(object)
        } else if let Some(&(unit, is_standard)) = self.units.get(&*name.key) {
            if unit.kind != UnitKind::FunctionBlock {
                return Err(self.error(&name.span, format!("{} is not a function block", name.text)));
            } else if it.storage != Storage::Kept {
                return Err(self.error(it.span, "an instance must be declared in VAR of a program or a function block"));
            }
            let frame = Frame { call: is_standard.then(|| self.in_file(it.span)), ..Frame::default() };
            let members =
                self.within(frame, |this| this.declare_members(&unit.variables, it.name, Some(it.storage)))?.1;
            Ok(Object::Instance(Rc::new(Instance { name: it.name.to_owned(), unit, is_standard, members })))
        } else if UNSUPPORTED_TYPES.split(' ').any(|it| it == name.key) {
            let error = self.error(&name.span, format!("the type {} is not supported", name.key));
            Err(error.help("there are BOOL, SINT, INT, DINT, USINT, UINT, BYTE, WORD, enumerations, and constant TIME"))
        } else {
            let known = self.types.keys().chain(self.units.keys()).copied();
            Err(self.unknown(name, "type or function block", known.chain(["BOOL", "INT", "TIME"])))
        }
    }

    pub(super) fn enumeration(&mut self, name: &str, members: &'a [(Name, Option<Expression>)]) -> Lowered<Type> {
        let place = members[0].0.span.start;
        if let Some(known) = self.enumerations.get(&place) {
            return Ok(Type::Enumeration(known.clone()));
        }
        let mut values: Vec<(String, Value)> = Vec::new();
        for (member, value) in members {
            let next = values.last().map_or(0, |last| last.1 + 1);
            let value = value.as_ref().map_or(Ok(next), |it| self.constant(it))?;
            if !(0..=Value::from(u16::MAX)).contains(&value) {
                return Err(self.error(&member.span, "an enumerated value must be from 0 to 65535"));
            }
            values.push((member.text.clone(), value));
        }
        let enumeration = Arc::new(Enumeration { name: name.to_owned(), members: values });
        for ((member, _), &(_, value)) in members.iter().zip(&enumeration.members) {
            let types = self.enumerators.entry(&member.key).or_default();
            if matches!(types.last(), Some((_, Type::Enumeration(last))) if Arc::ptr_eq(last, &enumeration)) {
                return Err(self.declared_twice(member));
            }
            types.push((value, Type::Enumeration(enumeration.clone())));
        }
        self.enumerations.insert(place, enumeration.clone());
        Ok(Type::Enumeration(enumeration))
    }

    fn initialise(&mut self, object: &Object<'a>, initial: &'a Initial, span: &Span) -> Lowered<()> {
        match (object, initial) {
            (&Object::Scalar(slot), Initial::Value(value)) => {
                let data_type = self.code.variables[slot].data_type.clone();
                let lowered = self.expression_of(value, &data_type)?;
                self.code.variables[slot].initial = self.fixed(&lowered, &value.span)?;
            }
            (&Object::Time(time), Initial::Value(value)) => match self.expression(value, None)? {
                Typed::Time(value) => self.times[time].value = value,
                other => return Err(self.mismatch("a time", &other, &value.span)),
            },
            (Object::Array(_, elements), Initial::Elements(values)) if values.len() <= elements.len() => {
                elements.iter().zip(values).try_for_each(|(element, value)| self.initialise(element, value, span))?;
            }
            (Object::Structure(_) | Object::Instance(_), Initial::Members(values)) => {
                for (name, value) in values {
                    let member = self.member(object, name)?;
                    self.initialise(&member, value, &name.span)?;
                }
            }
            _ => return Err(self.error(span, "the initial value does not have the form of this variable")),
        }
        Ok(())
    }

    /// The constant that has a variable's initial value.
    fn frozen(&mut self, object: &Object<'a>) -> Object<'a> {
        match object {
            &Object::Scalar(slot) => {
                let variable = &self.code.variables[slot];
                Object::Constant(variable.initial, variable.data_type.clone())
            }
            &Object::Time(time) => {
                self.times[time].is_fixed = true;
                Object::Time(time)
            }
            Object::Array(low, elements) => Object::Array(*low, elements.iter().map(|it| self.frozen(it)).collect()),
            Object::Structure(members) => {
                let frozen = members.iter().map(|(&name, it)| (name, self.frozen(it)));
                Object::Structure(Rc::new(frozen.collect()))
            }
            Object::Constant(..) | Object::Instance(_) => object.clone(),
        }
    }
}

/// The scalars in an object, in an order that is the same for all objects of one type, each with its path.
pub(super) fn scalars<'a>(object: &Object<'a>, path: String, into: &mut Vec<(String, Object<'a>)>) {
    match object {
        Object::Array(low, elements) => {
            elements.iter().zip(i64::from(*low)..).for_each(|(it, at)| scalars(it, format!("{path}[{at}]"), into))
        }
        Object::Structure(members) => {
            let mut members: Vec<_> = members.iter().collect();
            members.sort_by_key(|&(name, _)| name);
            members.into_iter().for_each(|(name, it)| scalars(it, format!("{path}.{name}"), into));
        }
        _ => into.push((path, object.clone())),
    }
}
