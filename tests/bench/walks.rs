//! Suites of chosen or random legal events, so that the runner is tested apart from the generator.

use tappet_model::{Application, Machine, Model, Pairs};
use tappet_objectives::explore::Walker;
use tappet_objectives::suite::{Step, Subject, Suite, Test};
use tappet_station::{Source, StationFile};

pub struct Walks {
    subject: Subject,
    pub model: Model,
    tests: Vec<Test>,
}

impl Walks {
    pub fn on(station_file: &str) -> Self {
        let station = StationFile::parse(&Source::read(station_file.as_ref()).unwrap()).unwrap().check().station;
        let subject = Subject::new(&station.unwrap(), &Application::load("danish").unwrap(), Pairs::Near);
        Self { model: subject.model().unwrap(), subject, tests: Vec::new() }
    }

    /// Adds a test of the events with these names, which needs these kinds of field fault besides its own.
    pub fn test(mut self, events: &[&str], faults: &[&str]) -> Self {
        let mut machine = Machine::new(&self.model);
        let steps =
            events.iter().map(|name| Step::play(&mut machine, self.model.rule_named(name).expect(name)).unwrap());
        let mut test = Test::new(&self.model, String::new(), steps.collect());
        test.faults.extend(faults.iter().map(|&fault| fault.to_owned()));
        self.tests.push(test);
        self
    }

    /// Adds tests of random events with a sound field, the same each time.
    pub fn random(mut self, tests: usize, length: usize) -> Self {
        let mut walker = Walker::new(&self.model, 1, |_| false);
        self.tests.extend((0..tests).map(|_| walker.walk(length).unwrap()));
        self
    }

    /// The suite's file.
    pub fn suite(&self) -> String {
        let (mut tests, mut file) = (self.tests.clone(), Vec::new());
        tests.iter_mut().zip(1..).for_each(|(test, number)| test.name = format!("{number}"));
        Suite::of_tests(self.subject.clone(), &self.model, tests).write(&mut file).unwrap();
        String::from_utf8(file).unwrap()
    }
}
