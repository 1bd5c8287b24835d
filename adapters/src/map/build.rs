//! Applies a bench file's patterns to a station's elements.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::{Model, Role, VariableId};
use tappet_station::{Diagnostic, nearest};

use super::buttons::panel_routes;
use super::condition::{Condition, Parser};
use super::variable_lists::VariableLists;
use super::{Carries, Group, SignalMap, Wire, WireId, among, closed_loop, combinations};
use crate::BenchFile;
use crate::bench_file::format::{Definition, Entries, Text};

/// What stands for an element's id in the name of a wire.
pub(super) const ID: &str = "{id}";
/// The kinds of element that a file may name, whether or not the station has any.
pub(super) const KINDS: [&str; 6] = ["section", "point", "signal", "crossing", "route", "train"];

struct Builder<'a> {
    file: &'a BenchFile,
    model: &'a Model,
    by_name: FxHashMap<&'a str, VariableId>,
    /// The inputs and outputs of each element.
    owned: Vec<Vec<VariableId>>,
    /// Each kind of element, with each input and output that some element of that kind has.
    wired: FxHashSet<(&'a str, &'a str)>,
    /// The inputs that need no wire: those that are absent, and those for which buttons stand.
    unwired: &'a FxHashSet<VariableId>,
    /// Each wire with the variables that it reads.
    wires: Vec<(String, Carries, Vec<VariableId>)>,
    named: FxHashMap<String, WireId>,
}

impl SignalMap {
    /// The wires that a bench file gives for a model. Where it has no `map`, each variable is a wire.
    pub fn new(file: &BenchFile, model: &Model) -> Result<Self, Diagnostic> {
        let lists = VariableLists::new(file, model)?;
        let panel = panel_routes(file, model, &lists)?;
        let unwired = &lists.absent.iter().copied().chain(panel.iter().map(|route| route.input)).collect();
        let (by_name, wired, wires, named) = Default::default();
        let mut builder = Builder {
            file,
            model,
            by_name,
            wired,
            owned: vec![Vec::new(); model.elements().len()],
            unwired,
            wires,
            named,
        };
        for (at, variable) in model.variables().iter().enumerate().filter(|(_, it)| it.role != Role::Local) {
            builder.by_name.insert(&variable.name, VariableId::new(at));
            let element = &model[variable.element];
            builder.wired.insert((element.kind, &variable.name[element.name.len() + 1..]));
            builder.owned[variable.element.index()].push(VariableId::new(at));
        }
        builder.check_keys()?;
        (0..model.elements().len()).try_for_each(|element| builder.add_element(element))?;
        let mut map = builder.group(lists);
        let is_coded = |wire: &Wire| map.groups[wire.group].is_input && wire.plain().is_none();
        // The inputs of a model with principles are the field's own wires, so a code loses nothing of a fault.
        let may_lose_faults = !model.has_principles() && map.wires.iter().any(is_coded);
        map.faults = file.content.faults.clone().or_else(|| may_lose_faults.then(Vec::new));
        check_cover(&map, file, model, unwired)?;
        if model.has_principles() {
            closed_loop::check(&map, file, model)?;
        }
        map.add_buttons(file, &panel).map(|()| map)
    }
}

impl Builder<'_> {
    fn check_keys(&self) -> Result<(), Diagnostic> {
        let (content, elements) = (&self.file.content, self.model.elements());
        // A station may lack a kind, and the file must serve it all the same.
        let kinds = KINDS.into_iter().chain(elements.iter().map(|it| it.kind));
        if let Some(kind) = content.map.iter().flat_map(Entries::keys).find(|it| !kinds.clone().any(|k| k == it.value))
        {
            let error = self.file.error(kind, format!("`{}` is not a kind of element", kind.value));
            return Err(
                error.help("the kinds are section (one that is not a point), point, signal, crossing, route, train, and the application's own")
            );
        }
        let names = elements.iter().map(|element| element.name.as_str());
        let Some(name) = content.elements.keys().find(|it| !names.clone().any(|name| name == it.value)) else {
            return Ok(());
        };
        let error = self.file.error(name, format!("the station has no element {}", name.value));
        Err(match nearest(&name.value, names) {
            Some(other) => error.help(format!("did you mean {other}?")),
            None => error,
        })
    }

    fn add_element(&mut self, at: usize) -> Result<(), Diagnostic> {
        let (file, element) = (self.file, &self.model.elements()[at]);
        let definitions = match (file.content.elements.get(&element.name), &file.content.map) {
            (Some(own), _) => &own.0[..],
            (None, Some(map)) => map.get(element.kind).map_or(&[][..], |wires| &wires.0),
            (None, None) => {
                return self.owned[at].clone().into_iter().try_for_each(|variable| {
                    let name = self.model[variable].name.clone();
                    self.add(name, Carries::Value(variable)).map_err(|why| file.complaint(why))
                });
            }
        };
        let is_for_its_kind = file.content.elements.get(&element.name).is_none();
        definitions.iter().try_for_each(|(pattern, definition): &(Text, Definition)| {
            let (name, is_anothers) = (pattern.value.replace(ID, &element.name), Cell::new(false));
            let added = match self.parse(at, pattern, definition, &is_anothers) {
                Err(_) if is_for_its_kind && is_anothers.get() => Ok(()),
                parsed => parsed.and_then(|carries| self.add(name, carries)),
            };
            added.map_err(|why| file.error(pattern, format!("{} {}: {why}", element.kind, element.name)))
        })
    }

    /// Whether a variable that an element lacks is one that its like have. A point in a larger section has no `OCC` of its
    /// own, and one that another works has no `CMD`, so a map's wire for those is not for them.
    fn its_like_have(&self, element: usize, word: &str) -> bool {
        let kind = self.model.elements()[element].kind;
        self.wired.contains(&(kind, word)) || kind == "point" && self.wired.contains(&("section", word))
    }

    /// `is_anothers` is set if the definition fails for a variable that only the element's like have.
    fn parse(
        &self,
        element: usize,
        pattern: &Text,
        definition: &Definition,
        is_anothers: &Cell<bool>,
    ) -> Result<Carries, String> {
        if pattern.value.is_empty() || pattern.value.replace(ID, "").contains(['{', '}']) {
            return Err(format!("a wire needs a name, in which only {ID} may stand in braces"));
        }
        let id = &self.model.elements()[element].name;
        let lookup = |word: &str| {
            let found = self.by_name.get(format!("{id}.{word}").as_str()).or(self.by_name.get(word));
            found.copied().ok_or_else(|| {
                is_anothers.set(self.model.has_principles() && self.its_like_have(element, word));
                let own = self.owned[element].iter().map(|&variable| &self.model[variable].name[id.len() + 1..]);
                format!("there is no input or output `{word}`; it has {}", own.collect::<Vec<_>>().join(", "))
            })
        };
        match definition {
            Definition::Line(text) => {
                let parser = Parser::new(text, self.model, &lookup)?;
                match parser.lone_variable() {
                    Some(variable) => variable.map(Carries::Value),
                    None => Ok(Carries::Code(vec![(1, parser.condition()?), (0, Condition::ALWAYS)])),
                }
            }
            Definition::Codes(cases) => {
                let case = |(level, text): &(Text, String)| {
                    let level = level.value.parse().map_err(|_| format!("`{}` is not a whole number", level.value))?;
                    Ok((level, Parser::new(text, self.model, &lookup)?.condition()?))
                };
                cases.0.iter().map(case).collect::<Result<_, String>>().map(Carries::Code)
            }
        }
    }

    fn add(&mut self, name: String, carries: Carries) -> Result<(), String> {
        let mut read = Vec::new();
        match &carries {
            Carries::Value(variable) => read.push(*variable),
            Carries::Code(cases) => cases.iter().for_each(|(_, when)| when.read(&mut read)),
            Carries::Button => {}
        }
        read.sort_unstable();
        read.dedup();
        if read.is_empty() || read.iter().any(|&variable| self.model[variable].role != self.model[read[0]].role) {
            return Err(format!("wire {name} must carry either inputs or outputs"));
        }
        if read.iter().all(|variable| self.unwired.contains(variable)) {
            return Ok(());
        }
        if let Carries::Code(cases) = &carries
            && !matches!(cases.last(), Some((_, Condition::All(parts))) if parts.is_empty())
        {
            let all = combinations(self.model, &read).ok_or("so many variables need an `otherwise`")?;
            if let Some(values) = all.iter().find(|it| !cases.iter().any(|(_, when)| when.holds(&among(&read, it)))) {
                let say = |(&id, &value)| {
                    let variable: &tappet_model::Variable = &self.model[id];
                    format!("{} = {}", variable.name, variable.show(value))
                };
                let gap: Vec<String> = read.iter().zip(values).map(say).collect();
                return Err(format!("wire {name} has no code for {}; add one, or `otherwise`", gap.join(" and ")));
            }
        }
        if let Some(first) = self.named.insert(name.clone(), WireId(self.wires.len())) {
            return Err(format!(
                "wire {name} is named twice: it also carries {}",
                self.model[self.wires[first.0].2[0]].name
            ));
        }
        self.wires.push((name, carries, read));
        Ok(())
    }

    /// Joins the wires that share a variable.
    fn group(self, lists: VariableLists) -> SignalMap {
        let mut leader: Vec<usize> = (0..self.model.variables().len()).collect();
        let find = |leader: &[usize], variable: VariableId| {
            std::iter::successors(Some(variable.index()), |&at| (leader[at] != at).then(|| leader[at]))
                .last()
                .unwrap_or(0)
        };
        for (_, _, read) in &self.wires {
            for &other in &read[1..] {
                let (a, b) = (find(&leader, read[0]), find(&leader, other));
                leader[a.max(b)] = a.min(b);
            }
        }
        let mut map = SignalMap {
            wires: Vec::new(),
            groups: Vec::new(),
            group_of: vec![None; leader.len()],
            named: self.named,
            faults: None,
            lists,
            buttons: Default::default(),
        };
        for (name, carries, read) in self.wires {
            let group = *map.group_of[find(&leader, read[0])].get_or_insert_with(|| {
                let is_input = self.model[read[0]].role == Role::Input;
                map.groups.push(Group { is_input, variables: Vec::new(), wires: Vec::new() });
                map.groups.len() - 1
            });
            read.iter().for_each(|variable| map.group_of[variable.index()] = Some(group));
            map.groups[group].wires.push(WireId(map.wires.len()));
            map.wires.push(Wire { name, group, carries });
        }
        for (at, group) in map.group_of.iter().enumerate() {
            group.inspect(|&group| map.groups[group].variables.push(VariableId::new(at)));
        }
        map
    }
}

fn check_cover(
    map: &SignalMap,
    file: &BenchFile,
    model: &Model,
    unwired: &FxHashSet<VariableId>,
) -> Result<(), Diagnostic> {
    let inputs = (0..model.variables().len()).map(VariableId::new).filter(|&it| model[it].role == Role::Input);
    let missed: Vec<_> = inputs.filter(|it| map.group_of(*it).is_none() && !unwired.contains(it)).collect();
    if let Some(&first) = missed.first() {
        let element = &model[model[first].element];
        let more = if missed.len() > 1 { format!(" and {} more", missed.len() - 1) } else { String::new() };
        let error = file.error_about(element, format!("the map misses the input {}{more}", model[first].name));
        let or = if model.has_principles() { ", or list what the device lacks under `absent`" } else { "" };
        return Err(error.help(format!("give every input of each {} a wire{or}", element.kind)));
    }
    if map.groups.iter().all(|group| group.is_input) {
        return Err(file.complaint("no output is on a wire, so no test could fail"));
    }
    Ok(())
}
