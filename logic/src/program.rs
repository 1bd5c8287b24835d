//! A program's file, and its inputs and outputs as wires.

use std::io::Read;
use std::path::Path;

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};
use tappet_input::{Diagnostic, Source, nearest, printable};

use crate::code::{Code, Slot, Storage, Value};
use crate::{aiger, st};

/// No larger file is read.
const MAX_BYTES: u64 = 32 << 20;
/// A message lists so many wires, and counts the rest.
const WIRES_NAMED: usize = 12;
/// Enough for the deepest nesting that the reader allows.
const STACK_SIZE: usize = 64 << 20;

/// Interlocking logic that has been read and checked.
#[derive(Clone, Debug)]
pub struct Program {
    source: Source,
    sha256: String,
    code: Code,
}

/// A wire of a bench.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Wire<'w> {
    pub name: &'w str,
    pub is_input: bool,
    /// The highest level that it carries.
    pub highest: u32,
}

impl Program {
    /// Reads Structured Text, or AIGER in either of its forms. The content tells which it is.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let (text, mut bytes) = (Source::read(path), Vec::new());
        let refuse = |why: &str| Diagnostic::error(format!("cannot read {}: {why}", path.display()));
        if path.is_file() {
            let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
            read.map_err(|error| refuse(&error.to_string()))?;
        } else {
            bytes.extend(text.clone()?.text().as_bytes());
        }
        if bytes.len() as u64 > MAX_BYTES {
            return Err(refuse("a program may have at most 32 MiB"));
        }
        let source = match bytes.starts_with(b"aig ") {
            true => Source::new(&path.display().to_string(), &aiger::to_ascii(&bytes).map_err(|why| refuse(&why))?),
            false => text?,
        };
        Ok(Self { sha256: sha256(&bytes), ..Self::parse(source)? })
    }

    /// The same for text that is in memory.
    pub fn parse(source: Source) -> Result<Self, Diagnostic> {
        let read = || if source.text().starts_with("aag ") { aiger::read(&source) } else { st::read(&source) };
        let code = std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, read);
            let thread = thread.map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")))?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })?;
        Ok(Self { sha256: sha256(source.text().as_bytes()), source, code })
    }

    /// Its text. For binary AIGER that is the same circuit in the ASCII form.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The name of its file, with no folder.
    pub fn file_name(&self) -> &str {
        self.source.name().rsplit(['/', '\\']).next().unwrap_or_default()
    }

    /// The SHA-256 of its file, in lower-case hex.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    #[doc(hidden)]
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The variable of each wire, by its name in either letter case. Fails unless the program has every wire, and the
    /// wires drive every input.
    #[doc(hidden)]
    pub fn connect(&self, wires: &[Wire]) -> Result<Vec<Slot>, Diagnostic> {
        let variables = &self.code.variables;
        let terminals =
            || (0..variables.len()).filter(|&it| matches!(variables[it].storage, Storage::Input | Storage::Output));
        let named: FxHashMap<String, Slot> = terminals().map(|it| (variables[it].name.to_uppercase(), it)).collect();
        let (mut slots, mut lacking, mut wire_at) = (Vec::new(), Vec::new(), vec![None; variables.len()]);
        for wire in wires {
            let Some(&slot) = named.get(&wire.name.to_uppercase()) else {
                lacking.push(wire.name);
                continue;
            };
            let (variable, name) = (&variables[slot], printable(wire.name));
            let why = if let Some(other) = wire_at[slot].replace(wire.name) {
                format!(
                    "the map's wires {} and {name} are one variable: upper and lower case are the same",
                    printable(other)
                )
            } else if wire.is_input != (variable.storage == Storage::Input) {
                let [own, mapped] = if wire.is_input { ["output", "input"] } else { ["input", "output"] };
                format!("{name} is an {own} of the program, but an {mapped} in the map")
            } else if !Value::try_from(wire.highest).is_ok_and(|it| variable.data_type.has(it)) {
                format!("the map gives {name} the level {}, which its type does not have", wire.highest)
            } else {
                slots.push(slot);
                continue;
            };
            return Err(Diagnostic::error(why).at(&self.source, variable.span.clone()));
        }
        let unwired: Vec<Slot> = terminals().filter(|&it| wire_at[it].is_none()).collect();
        let undriven: Vec<Slot> =
            unwired.iter().copied().filter(|&it| variables[it].storage == Storage::Input).collect();
        let mut faults = Vec::new();
        if !lacking.is_empty() {
            faults.push(format!("{} lacks these wires of the map: {}", self.file_name(), listed(&lacking)));
        }
        if !undriven.is_empty() {
            let names: Vec<&str> = undriven.iter().map(|&it| variables[it].name.as_str()).collect();
            faults.push(format!("the map does not drive these inputs of {}: {}", self.file_name(), listed(&names)));
        }
        if faults.is_empty() {
            return Ok(slots);
        }
        let mut error = Diagnostic::error(faults.join("; "));
        if let Some(&first) = undriven.first() {
            error = error.at(&self.source, variables[first].span.clone());
        }
        let spare = || unwired.iter().map(|&it| variables[it].name.as_str());
        Err(error.help(match lacking.iter().find_map(|wire| Some((wire, nearest(wire, spare())?))) {
            Some((wire, near)) => format!("is the map's {} the program's {near}?", printable(wire)),
            None => "the `map` of the bench file gives each wire the name that it has in the program".to_owned(),
        }))
    }
}

fn listed(names: &[&str]) -> String {
    let first = printable(&names[..names.len().min(WIRES_NAMED)].join(", ")).into_owned();
    if names.len() > WIRES_NAMED { format!("{first} and {} more", names.len() - WIRES_NAMED) } else { first }
}

fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
