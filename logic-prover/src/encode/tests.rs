//! The circuit, against the interpreters that it stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fastrand::Rng;
use tappet_adapters::{BenchFile, Setup};
use tappet_input::Source;
use tappet_logic::Program;
use tappet_logic::code::Value;
use tappet_logic::machine::{Machine, TimerState, Watch};
use tappet_model::{Application, Millis, Model, Pairs, Side};
use tappet_prover::sat::{Gates, Lit};
use tappet_station::StationFile;

use super::scan::{ProgramState, scan};
use super::words::Word;
use super::{Bench, Encoding, Goal, Part, Shape, encode};
use crate::Problem;
use crate::checker::{Simulator, Step};
use crate::replay::{Fault, Replay};

const NUMBERS: [&str; 5] = ["s", "u", "i", "w", "d"];
const TRUTHS: [&str; 2] = ["a", "b"];

fn pick<'t>(random: &mut Rng, words: &[&'t str]) -> &'t str {
    words[random.usize(..words.len())]
}

fn number(random: &mut Rng, depth: u32) -> String {
    let inner = |random: &mut Rng| number(random, depth.saturating_sub(1));
    match random.u8(..if depth == 0 { 1 } else { 7 }) {
        0 => pick(random, &NUMBERS).to_owned(),
        1 | 2 => format!("({} {} {})", inner(random), pick(random, &["+", "-", "*"]), inner(random)),
        3 => {
            let (operator, constants) =
                (pick(random, &["+", "*", "/", "MOD"]), ["1", "-1", "7", "-256", "-2147483648"]);
            format!("({} {operator} {})", inner(random), pick(random, &constants))
        }
        4 => format!("{}({})", pick(random, &["-", "ABS", "TO_SINT", "TO_UINT"]), inner(random)),
        5 => format!("{}({}, {})", pick(random, &["MIN", "MAX"]), inner(random), inner(random)),
        _ => format!("SEL({}, {}, {})", truth(random, depth - 1), inner(random), inner(random)),
    }
}

fn truth(random: &mut Rng, depth: u32) -> String {
    let inner = |random: &mut Rng| truth(random, depth.saturating_sub(1));
    match random.u8(..if depth == 0 { 2 } else { 4 }) {
        0 => pick(random, &TRUTHS).to_owned(),
        1 => {
            format!("({} {} {})", number(random, depth), pick(random, &["<", "<=", "=", "<>", ">"]), number(random, 0))
        }
        2 => format!("NOT {}", inner(random)),
        _ => format!("({} {} {})", inner(random), pick(random, &["AND", "OR", "XOR"]), inner(random)),
    }
}

fn statement(random: &mut Rng, depth: u32) -> String {
    let inner = |random: &mut Rng| statement(random, depth.saturating_sub(1));
    match random.u8(..if depth == 0 { 9 } else { 14 }) {
        0..5 => format!("{} := {};", pick(random, &NUMBERS), number(random, 2)),
        5..8 => format!("{} := {};", pick(random, &TRUTHS), truth(random, 2)),
        8 => "IF a AND b THEN RETURN; END_IF;".to_owned(),
        9..12 => {
            let ([first, second], [x, y, z]) = ([(); 2].map(|()| truth(random, 1)), [(); 3].map(|()| inner(random)));
            format!("IF {first} THEN {x} ELSIF {second} THEN {y} ELSE {z} END_IF;")
        }
        _ => format!("CASE s OF -128..0: {} 1, 2: {} END_CASE;", inner(random), inner(random)),
    }
}

/// The values after the first scan.
struct FirstScan(Option<Vec<Value>>);

impl Watch for FirstScan {
    fn scanned(&mut self, values: &[Value]) {
        self.0.get_or_insert_with(|| values.to_vec());
    }
}

#[test]
fn a_scan_of_a_random_program_gives_what_the_interpreter_gives() {
    for seed in 0..150 {
        let random = &mut Rng::with_seed(seed);
        let body: String = (0..4).map(|_| statement(random, 2)).collect();
        let declared = "s : SINT; u : USINT; i : INT; w : WORD; d : DINT; a, b : BOOL;";
        let text = format!("PROGRAM p VAR {declared} END_VAR {body} END_PROGRAM");
        let program = Program::parse(Source::new("p.st", &text)).unwrap_or_else(|error| panic!("{error}"));
        let (code, mut gates) = (program.code(), Gates::default());
        let free =
            |(bits, is_signed): (u32, bool)| Word::of_bits((0..bits).map(|_| gates.input()).collect(), is_signed);
        let before: Vec<Word> = code.variables.iter().map(|it| it.data_type.width()).map(free).collect();
        let mut after = ProgramState { values: before.clone(), timers: Vec::new() };
        scan(code, &mut gates, &mut after);
        for _ in 0..6 {
            let (mut machine, mut values) = (Machine::new(code), vec![false; gates.count()]);
            for (slot, variable) in code.variables.iter().enumerate() {
                let (bits, any) = (variable.data_type.width().0 as usize, random.i32(..) >> random.u32(..32));
                let value = if bits == 1 { any & 1 } else { variable.data_type.wrap(any) };
                machine.set(slot, value);
                (0..bits).for_each(|bit| values[before[slot].bit(bit).gate()] = value >> bit & 1 == 1);
            }
            let holds = |values: &[bool], lit: Lit| values[lit.gate()] != lit.is_negated();
            for (gate, parts) in (0..gates.count()).filter_map(|gate| Some((gate, gates.parts(gate)?))) {
                values[gate] = parts.iter().all(|&part| holds(&values, part));
            }
            let value = |word: &Word| (0..32).map(|bit| Value::from(holds(&values, word.bit(bit))) << bit).sum();
            let mut first = FirstScan(None);
            // It need not come to rest.
            _ = machine.settle(&mut first);
            assert_eq!(first.0, Some(after.values.iter().map(value).collect()), "{text}");
        }
    }
}

/// The circuit, with a clock that ends each timer when its time is up.
struct Clocked<'e> {
    encoding: &'e Encoding,
    simulator: Simulator<'e>,
    deadlines: Vec<Option<Millis>>,
    broken: BTreeSet<usize>,
}

impl<'e> Clocked<'e> {
    fn new(encoding: &'e Encoding) -> Self {
        let mut simulator = Simulator::new(&encoding.system);
        simulator.start(&[]);
        simulator.choose([&Step::new()]);
        let deadlines =
            encoding.timers.iter().map(|it| simulator.is_true(it.is_running).then_some(it.duration)).collect();
        Self { encoding, simulator, deadlines, broken: BTreeSet::new() }
    }

    fn step(&mut self, now: Millis, step: &Step) {
        let (Encoding { system, timers, goals, .. }, simulator) = (self.encoding, &mut self.simulator);
        assert!(
            step.iter().all(|&choice| simulator.is_true(system.choices[choice].enabled)),
            "a real step is ruled out"
        );
        simulator.choose([step]);
        assert_eq!(simulator.unsound() & 1, 0);
        let reached = goals.iter().zip(&system.goals).filter(|(_, lit)| simulator.is_true(**lit));
        self.broken.extend(reached.filter_map(|(goal, _)| if let &Goal::Broken(at) = goal { Some(at) } else { None }));
        let starts: Vec<bool> = timers.iter().map(|timer| simulator.is_true(timer.starts)).collect();
        simulator.advance();
        simulator.choose([&Step::new()]);
        for ((timer, deadline), starts) in timers.iter().zip(&mut self.deadlines).zip(starts) {
            *deadline = if starts { Some(now + timer.duration) } else { *deadline }
                .filter(|_| simulator.is_true(timer.is_running));
        }
    }

    fn wait(&mut self, until: Millis) {
        while let Some(now) = self.deadlines.iter().flatten().copied().min().filter(|&now| now <= until) {
            let due = self.encoding.timers.iter().zip(&self.deadlines).filter(|(_, deadline)| **deadline == Some(now));
            let (own, of_bench): (Vec<_>, Vec<_>) = due.map(|(timer, _)| timer).partition(|timer| timer.is_programs());
            let ending = if own.is_empty() { &of_bench[..1] } else { &own[..] };
            self.step(now, &ending.iter().map(|timer| timer.choice).collect());
        }
    }

    fn assert_is_in_state_of(&self, replay: &Replay, model: &Model, program: &Program) {
        let (machine, code) = (&replay.programs[0], program.code());
        let of_bench = model
            .variables()
            .iter()
            .zip(replay.bench.state())
            .map(|(it, &value)| format!("{} = {}", it.name, it.show(value)));
        let of_program =
            code.variables.iter().zip(machine.values()).filter(|it| *it.1 == 1).map(|it| it.0.name.clone());
        let of_timers = code.timers.iter().zip(machine.timers()).map(|(timer, state)| match state {
            TimerState::Idle => String::new(),
            TimerState::Running(_) => format!("{} = running", timer.name),
            TimerState::Over => format!("{} = over", timer.name),
        });
        let truths: BTreeSet<String> = of_bench.chain(of_program).chain(of_timers).collect();
        let latches = self.encoding.latch_names.iter().zip(&self.encoding.system.latches);
        for (name, &latch) in
            latches.filter(|(name, _)| [" ends before ", " and ", " != "].iter().all(|it| !name.contains(it)))
        {
            let holds = name.strip_prefix("not ").map_or_else(|| truths.contains(name), |name| !truths.contains(name));
            assert_eq!(self.simulator.is_true(latch), holds, "{name}");
        }
    }
}

/// Whatever the proof rules out of the circuit is then ruled out of the program.
#[test]
fn each_timed_run_of_a_faulty_program_is_a_run_of_the_circuit_that_breaks_the_same() {
    let example =
        |path: &str| Source::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(path)).unwrap();
    let station = StationFile::parse(&example("stations/overlaps.yaml")).unwrap().check().station.unwrap();
    let model = Model::new(&Application::load("conventional").unwrap(), &station, Pairs::All).unwrap();
    let setup = Setup::for_own_device(&BenchFile::parse(&example("benches/plc.yaml")).unwrap(), &model).unwrap();
    // Its timers are short, it misses a track and a lamp, and one signal flashes whenever a button is pressed.
    let text = example("logic/overlaps.st").text().replace("T#120s", "T#1s").replace("T#60s", "T#3s");
    let text = text.replace(" AND p001_TR AND", " AND").replace(" AND NOT mb005_DK", "");
    let program =
        Program::parse(Source::new("p.st", &text.replace("mb002_G := (FALSE)", "mb002_G := R2_PUSH.Q"))).unwrap();
    let (problem, observer) = (Problem::principles(&model, setup.map(), &program).unwrap(), Side::observer(&model));
    let (bench, reset, code) =
        (Bench::new(&model, problem.instances()), Replay::new(&problem, &observer), program.code());
    let parts = (0..code.variables.len()).map(Part::Variable).chain((0..code.timers.len()).map(Part::Timer));
    let mut shape =
        Shape { last_scans: parts.map(|part| ((0, part), 5)).collect(), has_flashes: true, orders: Vec::new() };
    let (timers, random) = (encode(&problem, &bench, &shape, &reset).unwrap().timers, &mut Rng::with_seed(0));
    let pairs = (0..timers.len()).flat_map(|first| (0..timers.len()).map(move |second| (first, second)));
    shape.orders =
        pairs.filter(|&(first, second)| timers[first].may_precede(&timers[second]) && random.u8(..8) == 0).collect();
    let (encoding, mut principles) = (encode(&problem, &bench, &shape, &reset).unwrap(), BTreeSet::new());

    for _ in 0..12 {
        let (mut replay, mut circuit, mut now) = (Replay::new(&problem, &observer), Clocked::new(&encoding), 0);
        for _ in 0..120 {
            now += random.choice([0, 0, 0, 0, 1, 500, 1000, 1000, 2000, 20_000]).unwrap();
            replay.play((now, None));
            circuit.wait(now);
            // Each kind of event is as likely as any other, so that trains do run.
            let mut kinds = BTreeMap::<_, Vec<_>>::new();
            for (choice, &event) in
                encoding.events.iter().enumerate().filter(|it| replay.bench.holds(model[*it.1].guard))
            {
                kinds.entry(model[event].label()).or_default().push((choice, event));
            }
            let kind = random.choice(kinds.values()).unwrap();
            let &(choice, event) = random.choice(kind).unwrap();
            assert!(replay.play((now, Some(event))));
            circuit.step(now, &vec![choice]);
            circuit.assert_is_in_state_of(&replay, &model, &program);
            let broken =
                replay.faults.iter().filter_map(|it| if let Fault::Broken(at) = it.0 { Some(at) } else { None });
            assert_eq!(circuit.broken, broken.collect());
        }
        principles.extend(circuit.broken.iter().map(|&at| model.instances()[at].requirement));
    }
    assert!(principles.len() >= 3, "the runs break too little to show much: {principles:?}");
}
