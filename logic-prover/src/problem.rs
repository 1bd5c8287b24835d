//! What is to be proved: a model's principles, of a program that is wired to its field.

use tappet_adapters::{Group, Level, SignalMap};
use tappet_input::Diagnostic;
use tappet_logic::code::Slot;
use tappet_logic::{Program, Wire};
use tappet_model::{Millis, Model, Principle, VariableId};

/// Values of the variables of a group of wires, and the levels that stand for them.
pub type Code = (Vec<u8>, Vec<Level>);

/// A program, wired to the field of a model.
pub struct Problem<'a> {
    pub(crate) model: &'a Model,
    pub(crate) map: &'a SignalMap,
    /// The field obeys the first. A second is only compared with it.
    pub(crate) programs: Vec<Wired<'a>>,
    /// For each of the map's groups, its codes.
    pub(crate) codes: Vec<Vec<Code>>,
    /// The inputs that the program lacks.
    pub(crate) absent: Vec<VariableId>,
    /// Instances of principles, by position, that the program's wires cannot keep. They are left undecided.
    pub unjudged: Vec<usize>,
    /// How long a run that is shown waits after the reset, if it can.
    pub start_up: Millis,
}

pub(crate) struct Wired<'a> {
    pub program: &'a Program,
    /// The variable of each of the map's wires.
    pub slots: Vec<Slot>,
}

impl<'a> Problem<'a> {
    /// Whether a program keeps the safety principles. Fails unless the map and the program fit each other.
    pub fn principles(model: &'a Model, map: &'a SignalMap, program: &'a Program) -> Result<Self, Diagnostic> {
        Self::new(model, map, &[program])
    }

    /// Whether two programs give the same outputs, whatever the field does.
    pub fn comparison(model: &'a Model, map: &'a SignalMap, programs: [&'a Program; 2]) -> Result<Self, Diagnostic> {
        Self::new(model, map, &programs)
    }

    /// Fails unless the model has principles.
    pub fn check_application(model: &Model) -> Result<(), Diagnostic> {
        if !model.has_principles() {
            let error = Diagnostic::error("a program is proved against principles, and this application has none");
            return Err(error.help("give `--app conventional`, or an application that declares a `principle`"));
        }
        Ok(())
    }

    fn new(model: &'a Model, map: &'a SignalMap, programs: &[&'a Program]) -> Result<Self, Diagnostic> {
        Self::check_application(model)?;
        let variables = || (0..model.variables().len()).map(VariableId::new);
        if map.has_buttons()
            || variables().any(|it| map.is_pulsed(it) || map.is_pulsed_input(it) || map.is_blank_after_reset(it))
        {
            let error = "a proof does not support `buttons`, `pulsed_inputs`, `pulsed_outputs` or `blank_after_reset`";
            return Err(Diagnostic::error(error).help("tests on `--device logic:FILE` do"));
        }
        let (absent, mut codes) = (map.absent_inputs(), Vec::new());
        let mut wires: Vec<Wire> =
            map.wires().iter().map(|it| Wire { name: &it.name, is_input: false, highest: 0 }).collect();
        for group in map.groups() {
            let mut own = map.codes(model, group).unwrap_or_default();
            let is_sent = |(variable, value): (&VariableId, &u8)| {
                !absent.contains(variable) || *value == model[*variable].initial
            };
            own.retain(|(values, _)| group.variables.iter().zip(values).all(is_sent));
            for (place, wire) in group.wires.iter().enumerate() {
                let highest = own.iter().map(|(_, code)| code[place]).max().unwrap_or(0);
                (wires[wire.index()].is_input, wires[wire.index()].highest) = (group.is_input, highest);
            }
            codes.push(own);
        }
        let wire = |&program: &&'a Program| Ok(Wired { program, slots: program.connect(&wires)? });
        let programs = programs.iter().map(wire).collect::<Result<_, Diagnostic>>()?;
        Ok(Self { model, map, programs, codes, absent, unjudged: Vec::new(), start_up: 0 })
    }

    pub(crate) fn is_comparison(&self) -> bool {
        self.programs.len() > 1
    }

    /// The shortest time that the bench keeps, which is about what a real device takes to answer.
    pub(crate) fn reaction(&self) -> Millis {
        self.model.timers().iter().filter(|it| !it.by_controller).map(|it| it.duration).min().unwrap_or(0)
    }

    /// The groups of input wires or of output wires, each with its codes.
    pub(crate) fn groups(&self, is_input: bool) -> impl Iterator<Item = (&'a Group, &[Code])> {
        let all = self.map.groups().iter().zip(&self.codes);
        all.filter(move |(group, _)| group.is_input == is_input).map(|(group, codes)| (group, &codes[..]))
    }

    /// The instances that are to be proved.
    pub(crate) fn instances(&self) -> Vec<usize> {
        let is_judged = |&at: &usize| {
            let instance = &self.model.instances()[at];
            self.model.requirements()[instance.requirement].principle == Some(Principle::Safety)
                && instance.waived.is_none()
                && !self.unjudged.contains(&at)
        };
        (0..self.model.instances().len()).filter(|_| !self.is_comparison()).filter(is_judged).collect()
    }
}
