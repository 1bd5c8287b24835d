//! Takes tests through a link.

use rustc_hash::FxHashMap;
use tappet_model::procedure::{Action, Converter};
use tappet_model::{Model, RuleId, Side, VariableId};

use super::field::{Field, QuietStart, Watched};
use super::play::{End, Obstacle, Play};
use super::port::{Port, finish};
use super::record::RecordLink;
use super::rhythm::Beat;
use super::{Condition, Link};
use crate::journal::{Attempt, Exchange, Moment, Reached, Verdict};
use crate::{Catalogue, Step, Test};

pub(super) type Actions = Vec<Action<RuleId, Condition<VariableId>>>;

/// Plays the tests of one suite, and judges them.
pub struct Player<'m> {
    pub(super) model: &'m Model,
    observer: Side<'m>,
    pub(super) watched: Watched,
    quiet_start: Option<QuietStart>,
    /// Whether the tests are scenarios.
    pub(super) has_scenarios: bool,
    variables: FxHashMap<&'m str, VariableId>,
    /// The actions of each intention, or why it does not fit the model.
    intentions: FxHashMap<String, Result<Actions, String>>,
}

impl<'m> Player<'m> {
    /// `absent_inputs` are those that the device lacks. It is not judged by an instance that reads one.
    pub fn new(model: &'m Model, catalogue: &Catalogue, absent_inputs: &[VariableId]) -> Self {
        let variables = model.variables().iter().enumerate().map(|(at, it)| (it.name.as_str(), VariableId::new(at)));
        let (observer, watched) = (Side::observer(model), Watched::new(model, absent_inputs));
        let mut player = Self {
            model,
            quiet_start: QuietStart::new(&observer, &watched),
            observer,
            watched,
            has_scenarios: catalogue.only_monitored > 0,
            variables: variables.collect(),
            intentions: FxHashMap::default(),
        };
        for intention in &catalogue.intentions {
            let actions = intention.actions.iter().map(|action| action.convert(&mut Resolver(&player))).collect();
            player.intentions.insert(intention.name.clone(), actions);
        }
        player
    }

    /// The bench's side as a reset leaves it.
    pub(super) fn field(&self) -> Field<'_> {
        Field::new(&self.observer, &self.watched, self.quiet_start.as_ref())
    }

    /// Resets the device, and plays a test until it ends or a principle is broken.
    pub fn play(&self, test: &Test, link: &mut dyn Link) -> Attempt {
        self.play_until_obstacle(test, link).0
    }

    /// The same, with what has cut the test short, if anything has.
    pub(super) fn play_until_obstacle(&self, test: &Test, link: &mut dyn Link) -> (Attempt, Option<Obstacle>) {
        finish(self.attempt(test, Port::Alone(link)))
    }

    pub(super) async fn attempt<'p>(&'p self, test: &Test, port: Port<'p>) -> (Attempt, Option<Obstacle>) {
        let (mut play, mut reached) = (Play::new(self, port, true), Reached::default());
        let mut attempt = Attempt::new(&test.name, Exchange::default(), Vec::new(), Verdict::Pass);
        let mut outcome = play.reset().await;
        attempt.reset = play.take_exchange();
        for step in &test.steps {
            if outcome.is_err() {
                break;
            }
            outcome = self.step(step, &mut play, &mut reached).await;
            attempt.steps.push(play.take_exchange());
        }
        if matches!(outcome, Ok(()) | Err(End::NotReached(_))) {
            outcome = play.wait_for_company().await.and(outcome);
        }
        reached.measurements = std::mem::take(&mut play.measurements);
        attempt.reached = Some(reached);
        let obstacle = if let Err(End::NotReached(it)) = &outcome { Some(it.clone()) } else { None };
        self.conclude(test, play, outcome.err(), &mut attempt).await;
        (attempt, obstacle)
    }

    /// The position of the step in which a device on a simulated clock breaks a principle, if it does. Nothing is
    /// recorded, which makes this the quick way to try a seeded fault.
    #[doc(hidden)]
    pub fn failing_step(&self, test: &Test, link: &mut dyn Link) -> Option<usize> {
        self.play_unrecorded(test, &mut Play::new(self, Port::Alone(link), false))
    }

    /// Plays a test, and gives when its field has answered and when it has waited for quiet, since its last reset.
    pub(super) fn beats(&self, test: &Test, link: &mut dyn Link) -> Vec<Beat> {
        let mut play = Play::new(self, Port::Alone(link), false);
        play.beats = Some(Vec::new());
        self.play_unrecorded(test, &mut play);
        play.beats.unwrap_or_default()
    }

    fn play_unrecorded(&self, test: &Test, play: &mut Play) -> Option<usize> {
        if let Err(end) = finish(play.reset()) {
            return matches!(end, End::Wrong).then_some(0);
        }
        for (at, step) in test.steps.iter().enumerate() {
            match finish(play.perform(self.actions(step).ok()?)) {
                Ok(()) => {}
                Err(End::Wrong) => return Some(at),
                Err(_) => return None,
            }
        }
        None
    }

    /// The state of the bench's side at the end of each step that is done.
    pub(super) fn states(&self, test: &Test, link: &mut dyn Link) -> Vec<Vec<u8>> {
        let mut play = Play::new(self, Port::Alone(link), false);
        let steps = if finish(play.reset()).is_ok() { &test.steps[..] } else { &[] };
        let state_after =
            |step: &Step| finish(play.perform(self.actions(step).ok()?)).ok().map(|()| play.field.state().to_vec());
        steps.iter().map_while(state_after).collect()
    }

    /// The verdict that follows from an attempt's timeline, whatever verdict it bears. The test is played again, with the
    /// recorded outputs in the place of the device. Fails, with the reason, if that does not give the same record.
    pub fn rejudge(&self, test: &Test, attempt: &Attempt) -> Result<Verdict, String> {
        let recorded = timeline(attempt);
        let again = self.play(test, &mut RecordLink::new(self, attempt)?);
        let replayed = timeline(&again);
        let differs = |&at: &usize| recorded.get(at) != replayed.get(at);
        if let Some(at) = (0..recorded.len().max(replayed.len())).find(differs) {
            return Err(format!("moment {} of its timeline does not follow from those before it", at + 1));
        }
        // A link that failed in a silent wait has left no mark of how far the test had come.
        let is_whole = !matches!(again.verdict, Verdict::Inconclusive(_));
        let lengths =
            |attempt: &Attempt| attempt.steps.iter().map(|it| (it.timeline.len(), it.took_us)).collect::<Vec<_>>();
        if is_whole && (again.reached != attempt.reached || lengths(&again) != lengths(attempt)) {
            return Err("what it says was reached and measured does not follow from its timeline".to_owned());
        }
        Ok(again.verdict)
    }

    pub(super) fn variable(&self, name: &str) -> Result<VariableId, String> {
        self.variables.get(name).copied().ok_or_else(|| format!("the model has no variable {name}"))
    }

    pub(super) fn actions(&self, step: &Step) -> Result<&Actions, String> {
        self.actions_of(&step.event)
    }

    pub(super) fn actions_of(&self, intention: &str) -> Result<&Actions, String> {
        let actions = self.intentions.get(intention).ok_or_else(|| format!("the suite has no intention {intention}"));
        actions?.as_ref().map_err(String::clone)
    }

    async fn step(&self, step: &Step, play: &mut Play<'_>, reached: &mut Reached) -> Result<(), End> {
        play.perform(self.actions(step).map_err(End::NoVerdict)?).await?;
        for (objective, premise) in &step.checks {
            if premise.resolve(&|name| self.variable(name)).map_err(End::NoVerdict)?.holds(play.field.state()) {
                reached.objectives.push(*objective);
            }
        }
        Ok(())
    }
}

/// All moments of an attempt.
pub(super) fn timeline(attempt: &Attempt) -> Vec<&Moment> {
    [&attempt.reset].into_iter().chain(&attempt.steps).flat_map(|exchange| &exchange.timeline).collect()
}

struct Resolver<'p>(&'p Player<'p>);

impl Converter<String, Condition> for Resolver<'_> {
    type Event = RuleId;
    type Condition = Condition<VariableId>;
    type Error = String;

    fn event(&mut self, name: &String) -> Result<RuleId, String> {
        let model = self.0.model;
        model
            .rule_named(name)
            .filter(|&it| !model[it].by_controller)
            .ok_or_else(|| format!("the model has no event {name}"))
    }

    fn condition(&mut self, condition: &Condition) -> Result<Self::Condition, String> {
        condition.resolve(&|name| self.0.variable(name))
    }
}
