//! Suites of chosen or random legal events, so that the runner is tested apart from the generator.

use serde_json::{Value, json};
use tappet_model::{Application, Machine, Model, Pairs, RuleId};
use tappet_objectives::suite::{Step, Subject};
use tappet_station::{Source, StationFile};

pub struct Walks {
    subject: Subject,
    pub model: Model,
    tests: Vec<Value>,
}

impl Walks {
    pub fn on(station_file: &str) -> Self {
        let station = StationFile::parse(&Source::read(station_file.as_ref()).unwrap()).unwrap().check().station;
        let subject = Subject::new(&station.unwrap(), &Application::load("danish").unwrap(), Pairs::Near);
        Self { model: subject.model().unwrap(), subject, tests: Vec::new() }
    }

    /// Adds a test of the events with these names.
    pub fn test(mut self, events: &[&str], faults: &[&str]) -> Self {
        let mut machine = Machine::new(&self.model);
        let named = |name: &str| self.model.rules().iter().position(|rule| rule.name == name).expect(name);
        let steps: Vec<Step> = events.iter().map(|name| self.play(&mut machine, named(name)).unwrap()).collect();
        self.tests.push(json!({ "name": (self.tests.len() + 1).to_string(), "faults": faults, "steps": steps }));
        self
    }

    /// Adds tests of random events, the same each time. The signaller seldom cancels, so that trains get to run.
    pub fn random(mut self, tests: usize, length: usize) -> Self {
        let rules = self.model.rules();
        let is_sound = |at: &usize| SOUND.iter().any(|label| rules[*at].name.starts_with(label));
        let events: Vec<usize> = (0..rules.len()).filter(|&at| !rules[at].by_controller).filter(is_sound).collect();
        let mut seed = 0x9e37_79b9_7f4a_7c15_u64;
        for _ in 0..tests {
            let (mut machine, mut steps) = (Machine::new(&self.model), Vec::new());
            while steps.len() < length {
                seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                let event = events[(seed >> 33) as usize % events.len()];
                let is_signaller = ["cancel", "request"].iter().any(|label| rules[event].name.starts_with(label));
                if (!is_signaller || seed >> 20 & 7 == 0) && machine.can_fire(RuleId::new(event)) {
                    let start = machine.checkpoint();
                    steps.extend(self.play(&mut machine, event).inspect_err(|_| machine.restore(&start)).ok());
                }
            }
            self.tests.push(json!({ "name": (self.tests.len() + 1).to_string(), "steps": steps }));
        }
        self
    }

    /// A step exercises the instances whose situation it brings about.
    fn play(&self, machine: &mut Machine, event: usize) -> Result<Step, String> {
        let triggered = |machine: &Machine| -> Vec<bool> {
            self.model.instances().iter().map(|it| it.property.cases.iter().any(|&case| machine.holds(case))).collect()
        };
        let before = triggered(machine);
        let mut step = Step::play(machine, RuleId::new(event))?;
        step.exercises =
            (triggered(machine).iter().enumerate()).filter(|&(at, &now)| now && !before[at]).map(|it| it.0).collect();
        Ok(step)
    }

    /// The suite's file.
    pub fn suite(&self) -> String {
        let model = &self.model;
        let requirements = model.requirements().iter().map(|it| json!({ "id": it.id, "text": it.text }));
        let instances = model.instances().iter().map(|it| {
            let elements: Vec<&String> = it.elements.iter().map(|&element| &model[element].name).collect();
            json!({ "requirement": it.requirement, "name": it.name, "elements": elements })
        });
        let catalogue = json!({
            "shard": null, "pairs_left_out": 0, "objectives": [], "violations": [],
            "requirements": requirements.collect::<Value>(), "instances": instances.collect::<Value>(),
        });
        json!({ "format": 1, "subject": self.subject, "catalogue": catalogue, "tests": self.tests }).to_string()
    }
}

/// The events of a field that has no faults.
const SOUND: [&str; 8] =
    ["request", "cancel", "end_", "point_starts", "point_arrives", "signal_follows", "head_", "tail_"];
