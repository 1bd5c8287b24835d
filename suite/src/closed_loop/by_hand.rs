//! A device that is worked by hand. It is played and judged as in a test, but each step is chosen only when the last is
//! done, and a broken principle ends nothing.

use tappet_model::logic::{Formula, Logic};
use tappet_model::procedure::{Action, Converter, Since};
use tappet_model::{Millis, RuleId, VariableId};

use super::play::{End, Play};
use super::port::{Port, finish};
use super::{Condition, Link, Player};

/// The bench's side of the loop at one moment.
pub struct Glimpse<'a> {
    /// The field, the observer and the device's outputs.
    pub state: &'a [u8],
    /// On the device's clock.
    pub now: Millis,
    /// The instances that have been broken since the reset, in order.
    pub broken: &'a [usize],
    /// The first output whose wires have shown something that is no value, and that in words.
    pub illegal: Option<&'a (VariableId, String)>,
}

/// Why a step was not done to its end.
pub enum Hindrance {
    /// It is not possible as things stand. The next step may be.
    Obstacle(String),
    /// The link or the bench has failed.
    Failure(String),
}

/// A device that is worked by hand.
pub struct ByHand<'p> {
    player: &'p Player<'p>,
    play: Play<'p>,
}

impl<'p> ByHand<'p> {
    /// `onlooker` is shown every moment. The first call must be a [`reset`](Self::reset).
    pub fn new(player: &'p Player<'p>, link: &'p mut dyn Link, onlooker: &'p dyn Fn(Glimpse)) -> Self {
        let mut play = Play::new(player, Port::Alone(link), false);
        play.onlooker = Some(onlooker);
        Self { player, play }
    }

    /// Connects if need be, and resets the device.
    pub fn reset(&mut self) -> Result<(), Hindrance> {
        finish(self.play.reset()).map_err(|end| self.hindrance(end))
    }

    /// Does the actions of an intention, whose conditions are in `logic`.
    pub fn perform(&mut self, logic: &Logic, actions: &[Action]) -> Result<(), Hindrance> {
        let resolved = actions.iter().map(|action| action.convert(&mut Resolver { player: self.player, logic }));
        let actions = resolved.collect::<Result<Vec<_>, _>>().map_err(Hindrance::Failure)?;
        finish(self.play.perform(&actions)).map_err(|end| self.hindrance(end))
    }

    /// Lets time pass and the field answer.
    pub fn wait(&mut self, time: Millis) -> Result<(), Hindrance> {
        let wait = Action::Wait { time, since: Since::Now, until: Condition::Any(Vec::new()) };
        finish(self.play.perform(&[wait])).map_err(|end| self.hindrance(end))
    }

    /// When the stopwatch was last started. A scenario's `Then` counts its time from there.
    pub fn stopwatch(&self) -> Millis {
        self.play.stopwatch
    }

    fn hindrance(&self, end: End) -> Hindrance {
        match end {
            End::NotReached(obstacle) => Hindrance::Obstacle(obstacle.in_words(self.player.model)),
            End::Wrong => Hindrance::Obstacle("the device has not done what the step expects".to_owned()),
            End::NoVerdict(why) => Hindrance::Failure(why),
        }
    }
}

struct Resolver<'r> {
    player: &'r Player<'r>,
    logic: &'r Logic,
}

impl Converter<RuleId, Formula> for Resolver<'_> {
    type Event = RuleId;
    type Condition = Condition<VariableId>;
    type Error = String;

    fn event(&mut self, event: &RuleId) -> Result<RuleId, String> {
        Ok(*event)
    }

    fn condition(&mut self, formula: &Formula) -> Result<Self::Condition, String> {
        Condition::of(self.player.model, self.logic, *formula).resolve(&|name| self.player.variable(name))
    }
}
