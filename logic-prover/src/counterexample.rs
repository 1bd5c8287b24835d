//! A run that breaks a claim: in words, and as a test.

use tappet_model::logic::Formula;
use tappet_model::procedure::{Action, Intention, Since};
use tappet_model::{Millis, Model, Role, RuleId, show_time};
use tappet_suite::closed_loop::Rehearsal;
use tappet_suite::{Catalogue, Subject, Suite};

use crate::Problem;
use crate::explain::explain;
use crate::replay::{Fault, Happening, Moment, Replay};

/// A run that has been replayed on the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// What is broken, such as `CP-03(1a, t10)`.
    pub name: String,
    /// A line for each event and each answer to the end of a timer, with its time and what the outputs do.
    pub run: Vec<String>,
    /// What a correct program would do.
    pub expected: String,
    /// What this one does.
    pub observed: String,
    /// Another instance that the run has broken before, at which a test of it ends.
    pub earlier: Option<String>,
    /// How the program has come to that, from the outputs backwards.
    pub because: Vec<String>,
    /// The lines that this names, in the same order.
    pub lines: Vec<usize>,
    moments: Vec<Moment>,
    /// The field's answers that the run makes wait.
    held_back: Vec<RuleId>,
    /// Events that move an input which the program lacks.
    optional: Vec<RuleId>,
    /// How long a test of it goes on after the last moment.
    tail: Millis,
}

impl Counterexample {
    /// `replay` has played the moments, and met the fault.
    pub(crate) fn new(problem: &Problem, replay: &Replay, moments: &[Moment], fault: &Fault) -> Self {
        let (model, file) = (problem.model, |program: usize| problem.programs[program].program.source().name());
        let (name, [expected, observed]) = match fault {
            &Fault::Broken(at) => {
                let instance = &model.instances()[at];
                let plain = || [model.show(crate::encode::parts(model, at).1), "that does not hold".to_owned()];
                (instance.name.clone(), instance.wording.clone().unwrap_or_else(plain))
            }
            Fault::Restless(program, restless) => (
                "comes_to_rest".to_owned(),
                [format!("a scan of {} changes nothing", file(*program)), restless.to_string()],
            ),
            Fault::Illegal(output, code) => {
                let name = &model[*output].name;
                (
                    format!("legal_outputs({name})"),
                    [format!("{name} has one of its values"), format!("its wires show {code}")],
                )
            }
            Fault::Differs(wire, levels) => {
                let name = &problem.map.wires()[*wire].name;
                let course = |at: usize| {
                    let levels: Vec<String> = levels[at].iter().map(ToString::to_string).collect();
                    format!(
                        "{} {} in {}",
                        if levels.len() > 1 { "goes from" } else { "is" },
                        levels.join(" to "),
                        file(at)
                    )
                };
                let words =
                    [format!("both programs do the same with {name}"), format!("it {}, but {}", course(0), course(1))];
                (format!("same_outputs({name})"), words)
            }
        };
        let first =
            replay.faults.iter().find(|(_, step)| replay.faults.iter().any(|it| it.0 == *fault && it.1 > *step));
        let earlier = first
            .and_then(|it| if let Fault::Broken(at) = it.0 { Some(model.instances()[at].name.clone()) } else { None });
        let (because, lines) = explain(problem, replay, fault);
        let lacks_input = |event: &RuleId| model[*event].updates.iter().any(|it| problem.absent.contains(&it.variable));
        let optional = moments.iter().filter_map(|&(_, event)| event).filter(lacks_input).collect();
        let held_back = replay.answers_due.iter().copied().filter(|answer| !lacks_input(answer)).collect();
        let mut run: Vec<String> =
            replay.happenings.iter().enumerate().map(|(at, it)| tell(problem, replay, at, it)).collect();
        if replay.happenings.last().is_some_and(|last| last.time < replay.bench.now()) {
            run.push(format!("at {}, nothing more has happened", show_time(replay.bench.now())));
        }
        let (moments, tail) = (moments.to_vec(), 2 * problem.reaction());
        Self { name, run, expected, observed, earlier, because, lines, moments, held_back, optional, tail }
    }

    pub(crate) fn is_at_reset(&self) -> bool {
        self.moments.is_empty()
    }

    /// A suite with a test of each run, which claims no coverage. Each test has the name that is given with its run.
    pub fn suite<'c>(subject: Subject, model: &Model, runs: impl IntoIterator<Item = (&'c str, &'c Self)>) -> Suite {
        let (mut intentions, mut plans) = (Vec::<Intention>::new(), Vec::new());
        for (name, run) in runs {
            let position = |intention: Intention| {
                intentions.iter().position(|known| known.name == intention.name).unwrap_or_else(|| {
                    intentions.push(intention);
                    intentions.len() - 1
                })
            };
            plans.push((name, run.intentions(model, name).into_iter().map(position).collect::<Vec<_>>()));
        }
        let mut catalogue = Catalogue::of(model);
        let rehearsal = Rehearsal::new(model, model.logic(), &intentions, &mut catalogue);
        let mut tests: Vec<_> = plans.iter().map(|(name, steps)| rehearsal.test(name, steps)).collect();
        tests.iter_mut().for_each(|test| drop(rehearsal.play(test)));
        Suite::new(subject, catalogue, tests)
    }

    fn intentions(&self, model: &Model, name: &str) -> Vec<Intention> {
        let wait = |time: Millis| Intention {
            name: format!("wait({time})"),
            text: format!("{} pass", show_time(time)),
            actions: vec![Action::Wait { time, since: Since::Now, until: Formula::FALSE }],
        };
        let (text, actions) = (
            "the field answers only where a step says so".to_owned(),
            self.held_back.iter().map(|&it| Action::Delay(it)),
        );
        let (mut all, mut now) =
            (vec![Intention { name: format!("hold_back({name})"), text, actions: actions.collect() }], 0);
        for &(time, event) in &self.moments {
            all.extend((time > now).then(|| wait(time - now)));
            now = time;
            all.extend(event.map(|event| Intention {
                name: model[event].name.clone(),
                text: model[event].text.clone(),
                actions: vec![if self.optional.contains(&event) { Action::Try(event) } else { Action::Do(event) }],
            }));
        }
        all.push(wait(self.tail));
        all
    }
}

/// The happening at a position, in words.
fn tell(problem: &Problem, replay: &Replay, at: usize, happening: &Happening) -> String {
    let model = problem.model;
    let what = match happening.event {
        Some(event) => model[event].text.clone(),
        None if at == 0 => "the interlocking is reset".to_owned(),
        None => {
            let ended = problem.programs.iter().zip(&replay.traces).flat_map(|(wired, trace)| {
                let timers = trace.changes.iter().filter(|change| change.step == at).filter_map(|change| change.timer);
                timers.map(|timer| wired.program.code().timers[timer].name.as_str())
            });
            match &ended.collect::<std::collections::BTreeSet<_>>().into_iter().collect::<Vec<_>>()[..] {
                [] => "a timer of the program runs out".to_owned(),
                [only] => format!("timer {only} runs out"),
                several => format!("timers {} run out", several.join(", ")),
            }
        }
    };
    let outputs = happening.outputs.iter().filter(|it| model[it.0].role == Role::Output).map(|&(output, value)| {
        let element = &model[model[output].element];
        match model[output].name.strip_prefix(&element.name) {
            Some(".CMD") => format!("{} {} is commanded {}", element.kind, element.name, model[output].show(value)),
            _ => format!("{} becomes {}", model[output].name, model[output].show(value)),
        }
    });
    let answer = outputs.collect::<Vec<_>>().join("; ");
    format!("at {}, {what}{}{answer}", show_time(happening.time), if answer.is_empty() { "" } else { " -> " })
}
