//! Plays lists of intentions on the model, to make tests of scenarios and of random steps.

use tappet_model::logic::Logic;
use tappet_model::procedure::{Intention, TestPlan};
use tappet_model::{Model, Side};

use super::plan::{stored, unplayed};
use super::play::Play;
use super::port::{Port, finish};
use super::{ModelLink, Obstacle, Player};
use crate::journal::Attempt;
use crate::{Catalogue, Test};

/// Some intentions, ready to be played on the model.
pub struct Rehearsal<'m> {
    intentions: &'m [Intention],
    player: Player<'m>,
    controller: Side<'m>,
}

impl<'m> Rehearsal<'m> {
    /// Also puts the intentions, whose conditions are in `logic`, into the catalogue.
    pub fn new(model: &'m Model, logic: &Logic, intentions: &'m [Intention], catalogue: &mut Catalogue) -> Self {
        catalogue.intentions = stored(model, logic, intentions);
        Self { intentions, player: Player::new(model, catalogue, &[]), controller: Side::controller(model) }
    }

    /// A test of the intentions at some positions. It does not yet say how they go on the model.
    pub fn test(&self, name: &str, steps: &[usize]) -> Test {
        let mut plan = TestPlan::default();
        (plan.name, plan.steps) = (name.to_owned(), steps.to_vec());
        unplayed(self.player.model, &plan, self.intentions)
    }

    /// Plays a test, and writes into its steps how they went. Also gives what has cut it short, if anything has.
    pub fn play(&self, test: &mut Test) -> (Attempt, Option<Obstacle>) {
        let (attempt, obstacle) = self.player.play_until_obstacle(test, &mut ModelLink::new(&self.controller));
        for (step, exchange) in test.steps.iter_mut().zip(&attempt.steps) {
            (step.set, step.expect) = exchange.as_step();
        }
        (attempt, obstacle)
    }

    /// The positions of the intentions that `next` chooses in turn, each from the state of the bench's side. They end
    /// when it has none, or with one that does not go through.
    pub fn improvise(&self, mut next: impl FnMut(&[u8]) -> Option<usize>) -> Vec<usize> {
        let (mut link, mut steps) = (ModelLink::new(&self.controller), Vec::new());
        let mut play = Play::new(&self.player, Port::Alone(&mut link), false);
        let mut goes_on = finish(play.reset()).is_ok();
        while goes_on && let Some(step) = next(play.field.state()) {
            steps.push(step);
            goes_on =
                self.player.actions_of(&self.intentions[step].name).is_ok_and(|it| finish(play.perform(it)).is_ok());
        }
        steps
    }
}
