//! A `Then` on a clock whose times are uncertain.

use std::collections::VecDeque;

use tappet_model::{Application, Millis, Pairs, Side, VariableId};
use tappet_scenarios::{Features, Lexicon, Playbook};
use tappet_station::{Source, StationFile};
use tappet_suite::Subject;
use tappet_suite::closed_loop::{Heard, Link, ModelLink, Player};
use tappet_suite::journal::Outcome::{Failed, Inconclusive, Passed};

use super::scenario;
use crate::support::{Desk, station};

const JITTER: Millis = 200;

/// The model, with all of its answers to inputs late.
struct Late<'m> {
    model: ModelLink<'m>,
    by: Millis,
    due: VecDeque<Heard>,
}

impl Link for Late<'_> {
    fn reset(&mut self) -> Result<Heard, String> {
        self.model.reset()
    }

    fn send(&mut self, inputs: &[(VariableId, u8)]) -> Result<Heard, String> {
        let heard = self.model.send(inputs)?;
        let now = heard.now;
        self.due.push_back(Heard { now: now + self.by, ..heard });
        Ok(Heard { now, ..Heard::default() })
    }

    fn wait(&mut self, until: Millis) -> Result<Heard, String> {
        self.due.retain(|heard| !heard.outputs.is_empty());
        match self.due.pop_front_if(|heard| heard.now <= until) {
            Some(heard) => self.model.wait(heard.now).map(|_| heard),
            None => self.model.wait(until),
        }
    }

    fn close(&mut self) -> Result<Heard, String> {
        self.model.close()
    }

    fn jitter(&self) -> Millis {
        JITTER
    }
}

#[test]
fn a_miss_within_the_jitter_is_inconclusive_and_is_judged_so_again() {
    let steps = "When route 3 is requested\nThen signal mb12 clears within 2 seconds";
    let (desk, application) = (Desk::new(), Application::load("conventional").unwrap());
    desk.write("a.feature", scenario(steps));
    let station =
        StationFile::parse(&Source::read(station("mini").as_ref()).unwrap()).unwrap().check().station.unwrap();
    let subject = Subject::new(&station, &application, Pairs::Near);
    let model = subject.model().unwrap();
    let features = Features::read(&[desk.path("a.feature")], &Lexicon::new(&application), None).unwrap();
    let playbook = Playbook::new(&features, &application, &station, &model).unwrap();
    let (suite, _) = playbook.tests_in_closed_loop(&subject, &model).unwrap();
    let (player, controller) = (Player::new(&model, &suite.catalogue, &[]), Side::controller(&model));
    for (by, outcome) in [(2000, Passed), (2001, Inconclusive), (2000 + JITTER, Inconclusive), (2001 + JITTER, Failed)]
    {
        let attempt =
            player.play(&suite.tests[0], &mut Late { model: ModelLink::new(&controller), by, due: VecDeque::new() });
        assert_eq!(attempt.verdict.outcome(), outcome, "{by} ms late");
        assert_eq!(player.rejudge(&suite.tests[0], &attempt), Ok(attempt.verdict));
    }
}
