//! Parses programs, functions, function blocks, types and variables.

use super::ast::{DataType, Declaration, File, Initial, Section, Unit, UnitKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};

const UNITS: [(&str, UnitKind); 3] =
    [("PROGRAM", UnitKind::Program), ("FUNCTION_BLOCK", UnitKind::FunctionBlock), ("FUNCTION", UnitKind::Function)];
const SECTIONS: [(&str, Section); 6] = [
    ("VAR", Section::Local),
    ("VAR_INPUT", Section::Input),
    ("VAR_OUTPUT", Section::Output),
    ("VAR_IN_OUT", Section::InOut),
    ("VAR_TEMP", Section::Temporary),
    ("VAR_EXTERNAL", Section::External),
];

impl Parser<'_> {
    pub fn file(&mut self) -> Parsed<File> {
        let mut file = File::default();
        while *self.ahead(0) != Token::End {
            if let Some((word, kind)) = UNITS.into_iter().find(|(word, _)| self.take(word)) {
                file.units.push(self.unit(kind)?);
                self.expect(&format!("END_{word}"))?;
            } else if self.take("TYPE") {
                file.types.extend(self.declarations(Section::Local, "END_TYPE")?);
            } else if self.take("VAR_GLOBAL") {
                file.globals.extend(self.variables(Section::Local)?);
            } else if self.take("CONFIGURATION") {
                self.configuration(&mut file)?;
            } else if !self.take(";") {
                return Err(self.unexpected("PROGRAM, FUNCTION_BLOCK, FUNCTION, TYPE, VAR_GLOBAL or CONFIGURATION"));
            }
        }
        Ok(file)
    }

    fn unit(&mut self, kind: UnitKind) -> Parsed<Unit> {
        let (name, mut variables, mut result) = (self.name()?, Vec::new(), None);
        if kind == UnitKind::Function {
            self.expect(":")?;
            let (name, data_type) = (name.clone(), self.data_type()?);
            result = Some(Declaration { name, section: Section::Local, is_located: false, data_type, initial: None });
        }
        while let Some((_, section)) = SECTIONS.into_iter().find(|(word, _)| self.take(word)) {
            variables.extend(self.variables(section)?);
            self.take(";");
        }
        variables.extend(result);
        Ok(Unit { kind, name, variables, body: self.statements()? })
    }

    /// Only its global variables matter. It may run the program once, with no wiring of its own.
    fn configuration(&mut self, file: &mut File) -> Parsed<()> {
        self.name()?;
        let mut has_program = false;
        while !self.take("END_CONFIGURATION") {
            if self.take("VAR_GLOBAL") {
                file.globals.extend(self.variables(Section::Local)?);
            } else if self.take("RESOURCE") {
                self.name()?;
                self.expect("ON")?;
                self.name()?;
            } else if self.take("TASK") {
                self.name()?;
                self.arguments()?;
            } else if self.is_at("PROGRAM") {
                if std::mem::replace(&mut has_program, true) {
                    return Err(self.error("a configuration that runs more than one program is not supported"));
                }
                self.advance();
                self.name()?;
                if self.take("WITH") {
                    self.name()?;
                }
                self.expect(":")?;
                self.name()?;
                if self.is_at("(") {
                    return Err(self.error("arguments of a program in a configuration are not supported"));
                }
            } else if !self.take("END_RESOURCE") && !self.take(";") {
                return Err(self.unexpected("`END_CONFIGURATION`"));
            }
        }
        Ok(())
    }

    fn variables(&mut self, mut section: Section) -> Parsed<Vec<Declaration>> {
        if self.take("CONSTANT") && section == Section::Local {
            section = Section::Constant;
        }
        // A reset is a cold start, so these make no difference.
        while ["RETAIN", "NON_RETAIN", "PERSISTENT"].into_iter().any(|word| self.take(word)) {}
        self.declarations(section, "END_VAR")
    }

    fn declarations(&mut self, section: Section, end: &str) -> Parsed<Vec<Declaration>> {
        let mut all = Vec::new();
        while !self.take(end) {
            if !self.is_at_name() {
                return Err(self.unexpected(&format!("a name or `{end}`")));
            }
            let names = self.list(Self::name)?;
            let located = if self.take("AT") { self.address()? } else { None };
            self.expect(":")?;
            let data_type = self.data_type()?;
            let initial = if self.take(":=") { Some(self.initial()?) } else { None };
            if !self.take(";") && !self.is_at(end) && !matches!(data_type, DataType::Structure(_)) {
                return Err(self.unexpected("`;`"));
            }
            if names.len() > 1 && !matches!(data_type, DataType::Named(_)) && all.len() + names.len() > 10_000 {
                return Err(self.error("too many names share this type: give it a name in a TYPE declaration"));
            }
            for name in names {
                let (section, data_type, initial) = (located.unwrap_or(section), data_type.clone(), initial.clone());
                all.push(Declaration { name, section, is_located: located.is_some(), data_type, initial });
            }
        }
        Ok(all)
    }

    /// Whether an address is an input or an output.
    fn address(&mut self) -> Parsed<Option<Section>> {
        let section = match self.ahead(0) {
            Token::Address(it) if it.starts_with("%I") => Section::Input,
            Token::Address(it) if it.starts_with("%Q") => Section::Output,
            Token::Address(_) => {
                return Err(self.error("only %I and %Q addresses are supported, since others may overlap in memory"));
            }
            _ => return Err(self.unexpected("an address such as %IX0.1")),
        };
        self.note_address()?;
        self.advance();
        Ok(Some(section))
    }

    fn data_type(&mut self) -> Parsed<DataType> {
        if self.take("(") {
            let member = |it: &mut Self| Ok((it.name()?, if it.take(":=") { Some(it.expression()?) } else { None }));
            let members = self.list(member)?;
            self.expect(")")?;
            // The type that holds its values makes no difference.
            _ = ["SINT", "USINT", "INT", "UINT", "DINT", "BYTE", "WORD"].into_iter().any(|word| self.take(word));
            Ok(DataType::Enumeration(members))
        } else if self.take("STRUCT") {
            Ok(DataType::Structure(self.nested(1, |it| it.declarations(Section::Local, "END_STRUCT"))?))
        } else if self.take("ARRAY") {
            self.expect("[")?;
            let ranges = self.list(|it| Ok([it.expression()?, it.expect("..").and_then(|()| it.expression())?]))?;
            self.expect("]")?;
            self.expect("OF")?;
            let element = self.nested(ranges.len(), Self::data_type)?;
            Ok(ranges.into_iter().rfold(element, |inner, range| DataType::Array(Box::new(range), Box::new(inner))))
        } else {
            let name = self.name()?;
            if self.is_at("(") || self.is_at("[") {
                return Err(self.error(format!("{} with a range or a length is not supported", name.text)));
            }
            Ok(DataType::Named(name))
        }
    }

    fn initial(&mut self) -> Parsed<Initial> {
        if self.take("[") {
            let elements = self.nested(1, |it| it.list(Self::initial))?;
            self.expect("]").map(|()| Initial::Elements(elements))
        } else if self.is_at("(") && self.is_ahead(2, ":=") {
            self.advance();
            let member = |it: &mut Self| Ok((it.name()?, it.expect(":=").and_then(|()| it.initial())?));
            let members = self.nested(1, |it| it.list(member))?;
            self.expect(")").map(|()| Initial::Members(members))
        } else {
            self.expression().map(Initial::Value)
        }
    }
}
