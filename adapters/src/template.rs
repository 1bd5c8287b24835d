//! A bench file, and a DBC file, to start from. `simulate` serves them as they are.

use std::collections::BTreeSet;
use std::fmt::Write;

use tappet_model::logic::members;
use tappet_model::{Model, Role, VariableId};
use tappet_station::Diagnostic;

use crate::Address;
use crate::address::{Place, Protocol};
use crate::can::signal_name;

const DBC_FILE: &str = "bench.dbc";
/// YAML allows a key 1,024 characters. This is in bytes, and leaves room for `{id}.` before a variable's name.
const LONGEST_KEY: usize = 1000;

/// The files for one station and link.
pub struct Template {
    bench: String,
    dbc: Option<String>,
}

/// One variable of every element of a kind.
struct Column<'a> {
    kind: &'a str,
    name: &'a str,
    variables: Vec<VariableId>,
    is_input: bool,
    is_bit: bool,
}

impl Template {
    /// Each variable is a wire. Unless the device is free-running, a link without `DONE` gets a handshake.
    pub fn new(model: &Model, address: &Address, free_running: bool) -> Result<Self, Diagnostic> {
        if let Place::Channels(channels) = &address.place {
            return Ok(Self { bench: crate::eulynx::template(model, address, &channels[0])?, dbc: None });
        }
        let columns = columns(model);
        let has_handshake = !free_running && matches!(address.protocol, Protocol::Can | Protocol::Modbus);
        let mut bench = format!("format: 1\nlink: {:?}\n", address.to_string());
        if let Place::Port { .. } = address.place {
            bench += "serial: {baud: 115200, parity: none, stop_bits: 1, flow_control: none}\n";
        }
        if model.has_principles() {
            bench += "\n# The device keeps its own time. Give its speed if that is not the real one.\n";
            if matches!(address.protocol, Protocol::Sim | Protocol::Line) && !free_running {
                bench += "# Write `clock: simulated` instead if its clock moves only when Tappet sends WAIT.\n";
            }
            bench += "clock: {speed: 1}\n";
            if free_running && matches!(address.protocol, Protocol::Can | Protocol::Modbus) {
                bench += "\n# After a reset the outputs must show by the deadline, and then rest for the quiet time.\n\
                          timing: {deadline_ms: 1000, quiet_ms: 50}\n";
            }
        } else if free_running {
            bench += "\n# The expected outputs must show by the deadline, and then nothing may change for the quiet time.\n\
                      timing: {deadline_ms: 1000, quiet_ms: 50}\n";
        }
        if matches!(address.protocol, Protocol::Can | Protocol::Modbus) {
            let (hold, wait) = if has_handshake { (10, 0) } else { (100, 100) };
            bench += "\n# When RESET falls, the device starts from its initial state and shows all of its outputs.\n";
            let _ = writeln!(bench, "reset: {{wire: RESET, hold_ms: {hold}, wait_ms: {wait}}}");
        }
        if has_handshake {
            bench += "\n# When STEP changes, the device takes its inputs, comes to rest, and then copies STEP to DONE.\n\
                      handshake: {send: STEP, echo: DONE}\n";
        }
        match address.protocol {
            Protocol::Can => _ = write!(bench, "\ncan:\n  dbc: {DBC_FILE}\n  bitrate: 500000   # set only on slcan\n"),
            Protocol::Modbus => bench += &modbus(model, &columns, has_handshake),
            Protocol::Sim | Protocol::Own | Protocol::Logic | Protocol::Line | Protocol::Eulynx => {}
        }
        bench += &wires(model, &columns);
        let dbc = (address.protocol == Protocol::Can).then(|| dbc(model, has_handshake)).transpose()?;
        Ok(Self { bench, dbc })
    }

    /// Each file's name and text.
    pub fn files(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [("bench.yaml", self.bench.as_str())].into_iter().chain(self.dbc.as_deref().map(|text| (DBC_FILE, text)))
    }
}

fn bits(model: &Model, variable: VariableId) -> u32 {
    members(model.logic().domain(variable)).last().unwrap_or(1).max(1).ilog2() + 1
}

fn wired(model: &Model) -> impl Iterator<Item = VariableId> + Clone {
    (0..model.variables().len()).map(VariableId::new).filter(|&variable| model[variable].role != Role::Local)
}

fn columns(model: &Model) -> Vec<Column<'_>> {
    let mut columns: Vec<Column> = Vec::new();
    for variable in wired(model) {
        let element = &model[model[variable].element];
        let (kind, name) = (element.kind, &model[variable].name[element.name.len() + 1..]);
        match columns.iter_mut().find(|column| (column.kind, column.name) == (kind, name)) {
            Some(column) => column.variables.push(variable),
            None => {
                let (is_input, is_bit) = (model[variable].role == Role::Input, bits(model, variable) == 1);
                columns.push(Column { kind, name, variables: vec![variable], is_input, is_bit });
            }
        }
    }
    columns.sort_by_key(|column| column.kind);
    columns
}

/// Whether a line of a map can name a variable. Its name has the ids of its indices, which may be any text: braces
/// would be taken for a pattern, and a quotation mark would end the name.
fn can_be_mapped(name: &str) -> bool {
    !name.contains(['{', '}', '"']) && quoted(name).len() <= LONGEST_KEY
}

/// By kind if all elements of a kind have the same variables, and else element by element. An element that cannot be
/// listed is left out, which gives it the same wires.
fn wires(model: &Model, columns: &[Column]) -> String {
    let line = |variable: VariableId, name: &str| {
        let values = members(model.logic().domain(variable));
        let values: Vec<String> = values.map(|it| format!("{it} {}", model[variable].show(it))).collect();
        let role = if model[variable].role == Role::Input { "input" } else { "output" };
        let is_plain = name.chars().all(|it| it.is_ascii_alphanumeric() || "_.".contains(it));
        let carries = if is_plain { name.to_owned() } else { quoted(&format!("\"{name}\"")) };
        format!(
            "    {:24}# {role}: {}\n",
            format!("{}: {carries} ", quoted(&format!("{{id}}.{name}"))),
            values.join(", ")
        )
    };
    let count = |kind: &str| model.elements().iter().filter(|element| element.kind == kind).count();
    if columns.iter().all(|column| column.variables.len() == count(column.kind) && can_be_mapped(column.name)) {
        let mut text = "\n# The wires of each kind of element. {id} stands for the element's id.\nmap:\n".to_owned();
        for of_kind in columns.chunk_by(|a, b| a.kind == b.kind) {
            let _ = writeln!(text, "  {}:", of_kind[0].kind);
            text.extend(of_kind.iter().map(|column| line(column.variables[0], column.name)));
        }
        return text;
    }
    let (mut rows, mut is_whole) = (String::new(), true);
    for own in wired(model).collect::<Vec<_>>().chunk_by(|&a, &b| model[a].element == model[b].element) {
        let id = &model[model[own[0]].element].name;
        let name = |variable: VariableId| &model[variable].name[id.len() + 1..];
        if quoted(id).len() > LONGEST_KEY || !own.iter().all(|&variable| can_be_mapped(name(variable))) {
            is_whole = false;
            continue;
        }
        let _ = writeln!(rows, "  {}:", quoted(id));
        rows.extend(own.iter().map(|&variable| line(variable, name(variable))));
    }
    let mut text = String::new();
    if !is_whole {
        text += "\n# An element that is not listed has a wire for each variable, under the variable's name.\n";
    }
    if !rows.is_empty() {
        text += "\n# The wires of each element. {id} stands for its id.\nelements:\n";
    }
    text + &rows
}

/// Every wire by name, so that the file is also the device's list of addresses.
fn modbus(model: &Model, columns: &[Column], has_handshake: bool) -> String {
    let mut text =
        "\n# Each list gives the wires from an address on. Addresses count from 0.\nmodbus:\n  unit: 1\n  poll_ms: 5\n"
            .to_owned();
    let tables = [
        ("coils", true, true, Some("RESET")),
        ("discrete_inputs", false, true, None),
        ("holding_registers", true, false, has_handshake.then_some("STEP")),
        ("input_registers", false, false, has_handshake.then_some("DONE")),
    ];
    for (table, is_input, is_bit, control) in tables {
        let variables =
            columns.iter().filter(|it| (it.is_input, it.is_bit) == (is_input, is_bit)).flat_map(|it| &it.variables);
        let names: Vec<String> = control.into_iter().chain(variables.map(|&it| &*model[it].name)).map(quoted).collect();
        text += &if names.is_empty() { String::new() } else { format!("  {table}:\n") };
        for (row, names) in names.chunks(8).enumerate() {
            let _ = writeln!(text, "    {}: [{}]", row * 8, names.join(", "));
        }
    }
    text
}

pub(crate) fn quoted(text: &str) -> String {
    let needs_code = |it: char| it.is_control() || "\"\\\u{2028}\u{2029}\u{feff}\u{fffe}\u{ffff}".contains(it);
    let escape = |it: char| if needs_code(it) { format!("\\u{:04x}", u32::from(it)) } else { it.into() };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// An element's inputs share a frame, and so do its outputs. The counts have the lowest priority, and so come last.
fn dbc(model: &Model, has_handshake: bool) -> Result<String, Diagnostic> {
    let mut names = BTreeSet::new();
    if let Some(twin) = wired(model).find(|&it| !names.insert(signal_name(&model[it].name))) {
        let name = &model[twin].name;
        return Err(Diagnostic::error(format!(
            "{name} and another variable would both be the signal {}",
            signal_name(name)
        )));
    }
    let plain = |name: &str, size: u32| (name.to_owned(), size, None);
    let mut messages = Vec::new();
    for (role, title) in [(Role::Input, "Inputs"), (Role::Output, "Outputs")] {
        let mut variables: Vec<VariableId> = wired(model).filter(|&it| model[it].role == role).collect();
        variables.sort_by_key(|&it| model[it].element);
        let mut frames: Vec<Vec<(String, u32, Option<VariableId>)>> = Vec::new();
        for of_element in variables.chunk_by(|&a, &b| model[a].element == model[b].element).flat_map(|it| it.chunks(10))
        {
            let signals = of_element.iter().map(|&it| (signal_name(&model[it].name), bits(model, it), Some(it)));
            let size: u32 = signals.clone().map(|it| it.1).sum();
            match frames.last_mut().filter(|frame| frame.iter().map(|it| it.1).sum::<u32>() + size <= 64) {
                Some(frame) => frame.extend(signals),
                None => frames.push(signals.collect()),
            }
        }
        messages
            .extend(frames.into_iter().enumerate().map(|(at, signals)| (format!("{title}{}", at + 1), role, signals)));
    }
    let control = has_handshake.then(|| plain("STEP", 8)).into_iter().chain([plain("RESET", 1)]);
    messages.push(("Control".to_owned(), Role::Input, control.collect()));
    messages.extend(has_handshake.then(|| ("Status".to_owned(), Role::Output, vec![plain("DONE", 8)])));

    let first: usize = if messages.len() <= 0x700 { 0x100 } else { 0x8000_0100 };
    let (mut text, mut values) =
        ("VERSION \"\"\n\nNS_ :\n\nBS_:\n\nBU_: Tappet Interlocking\n".to_owned(), String::new());
    for (id, (name, role, signals)) in (first..).zip(messages) {
        let (from, to) = if role == Role::Input { ("Tappet", "Interlocking") } else { ("Interlocking", "Tappet") };
        let _ = writeln!(text, "\nBO_ {id} {name}: {} {from}", signals.iter().map(|it| it.1).sum::<u32>().div_ceil(8));
        let mut start = 0;
        for (name, size, variable) in signals {
            let _ = writeln!(text, " SG_ {name} : {start}|{size}@1+ (1,0) [0|{}] \"\" {to}", (1u32 << size) - 1);
            start += size;
            if let Some(variable) = variable {
                let named =
                    members(model.logic().domain(variable)).map(|it| format!("{it} \"{}\" ", model[variable].show(it)));
                let _ = writeln!(values, "VAL_ {id} {name} {};", named.collect::<String>());
            }
        }
    }
    Ok(format!("{text}\n{values}"))
}
