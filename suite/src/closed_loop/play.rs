//! One test under way: the actions of its steps, the field's answers, and the timeline.

use tappet_model::procedure::{Action, Since};
use tappet_model::{Millis, Model, Role, RuleId, VariableId};

use super::by_hand::Glimpse;
use super::expectation::Unmet;
use super::field::Field;
use super::history::History;
use super::link::drop_initial_values;
use super::player::Player;
use super::port::{Port, Standing};
use super::rhythm::Beat;
use super::{Condition, Heard};
use crate::journal::{Elsewhere, Exchange, Happening, Measurement, Moment, Reading};

/// More events, waits and actions in one step than this are a device that never comes to rest.
const MAX_MOMENTS: usize = 200_000;
/// A wait for the field's last answer ends after so many times its length, even if the device keeps the field busy.
const MAX_PROLONGATION: Millis = 100;

/// Why a test ends before its last step is done.
pub(super) enum End {
    /// The device has broken a principle, failed an expectation, or shown a code that is no value.
    Wrong,
    /// It has not done what the test goes on from, though it need not have.
    NotReached(Obstacle),
    /// The bench or the link has failed.
    NoVerdict(String),
}

/// What keeps a test from going on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// This event cannot happen.
    Event(RuleId),
    /// A `need` is not met.
    Need,
    /// The application has given up, for this reason.
    GivenUp(String),
}

impl Obstacle {
    /// As a clause.
    pub fn in_words(&self, model: &Model) -> String {
        match self {
            Self::Event(event) => format!("it is not possible at this point that {}", model[*event].text),
            Self::Need => "the interlocking has not brought this about".to_owned(),
            Self::GivenUp(why) => why.clone(),
        }
    }
}

pub(super) struct Play<'p> {
    player: &'p Player<'p>,
    port: Port<'p>,
    pub field: Field<'p>,
    /// An output whose wires showed something that is no value, and that in words.
    pub illegal: Option<(VariableId, String)>,
    pub unmet: Option<Unmet>,
    pub measurements: Vec<Measurement>,
    /// For a device that is worked by hand: who is shown each moment. A wrong output then ends nothing.
    pub onlooker: Option<&'p dyn Fn(Glimpse)>,
    /// The field's answers and the waits for quiet since the last reset. None unless a schedule needs them.
    pub beats: Option<Vec<Beat>>,
    /// The answers that are held back.
    delayed: Vec<RuleId>,
    pub stopwatch: Millis,
    /// When the field last answered, here or in another test of the company.
    last_answer: Millis,
    /// What the company is told of this test when it next waits.
    standing: Standing,
    /// The moments of the present step. None if nothing is recorded.
    timeline: Option<Vec<Moment>>,
    /// When the last wait ended, if it was the last call of the link and was not recorded.
    silent_wait: Option<Millis>,
    pub step_began: Millis,
    work: usize,
}

impl<'p> Play<'p> {
    pub fn new(player: &'p Player<'p>, port: Port<'p>, is_recorded: bool) -> Self {
        Self {
            player,
            port,
            field: player.field(),
            illegal: None,
            unmet: None,
            measurements: Vec::new(),
            onlooker: None,
            beats: None,
            delayed: Vec::new(),
            stopwatch: 0,
            last_answer: 0,
            standing: Standing::default(),
            timeline: is_recorded.then(Vec::new),
            silent_wait: None,
            step_began: 0,
            work: 0,
        }
    }

    /// The record of all that has happened since the last call.
    pub fn take_exchange(&mut self) -> Exchange {
        let began = std::mem::replace(&mut self.step_began, self.field.now());
        Exchange {
            timeline: self.timeline.as_mut().map(std::mem::take).unwrap_or_default(),
            took_us: self.field.now().saturating_sub(began).saturating_mul(1000),
            ..Exchange::default()
        }
    }

    pub async fn reset(&mut self) -> Result<(), End> {
        let mut heard = self.port.reset().await.map_err(End::NoVerdict)?;
        self.field = self.player.field();
        (self.stopwatch, self.last_answer, self.step_began) = (0, 0, 0);
        self.delayed.clear();
        self.beats.iter_mut().for_each(Vec::clear);
        drop_initial_values(self.player.model, &mut heard.outputs);
        self.take(Happening::Reset, 0, None, heard)
    }

    fn watch(&mut self) {
        self.field.history = Some(History::new(self.field.now(), self.field.state()));
    }

    /// Does the actions of one step.
    pub async fn perform(&mut self, actions: &[Action<RuleId, Condition<VariableId>>]) -> Result<(), End> {
        self.work = 0;
        self.actions(actions).await
    }

    /// In company: lets the field answer, and goes on watching, until all tests have come to their ends or to a reset.
    pub async fn wait_for_company(&mut self) -> Result<(), End> {
        (self.work, self.standing.is_done) = (0, true);
        while self.field.elsewhere.is_some_and(|it| it != Elsewhere::Ended) {
            self.count_work()?;
            if !self.answer().await? {
                self.listen(Millis::MAX).await?;
            }
        }
        self.standing.is_done = false;
        Ok(())
    }

    async fn actions(&mut self, actions: &[Action<RuleId, Condition<VariableId>>]) -> Result<(), End> {
        for action in actions {
            self.action(action).await?;
        }
        Ok(())
    }

    async fn action(&mut self, action: &Action<RuleId, Condition<VariableId>>) -> Result<(), End> {
        self.count_work()?;
        match action {
            &Action::Do(event) | &Action::Try(event) if self.field.holds(self.player.model[event].guard) => {
                self.event(event).await?
            }
            &Action::Do(event) => return Err(End::NotReached(Obstacle::Event(event))),
            Action::Try(_) => {}
            &Action::Delay(answer) => self.delayed.push(answer),
            Action::Resume(answer) => self.delayed.retain(|it| it != answer),
            Action::Wait { time, since, until } => self.wait(*time, *since, until).await?,
            Action::Need(condition) if condition.holds(self.field.state()) => {}
            Action::Need(_) => return Err(End::NotReached(Obstacle::Need)),
            Action::If { condition, then, otherwise } => {
                Box::pin(self.actions(if condition.holds(self.field.state()) { then } else { otherwise })).await?
            }
            Action::Repeat { times, until, body } => {
                for _ in 0..*times {
                    self.count_work()?;
                    if until.holds(self.field.state()) {
                        break;
                    }
                    Box::pin(self.actions(body)).await?;
                }
            }
            Action::Reset => {
                let was_watching = self.field.history.is_some();
                self.wait_for_company().await?;
                self.reset().await?;
                if was_watching {
                    self.watch();
                }
            }
            Action::Watch => self.watch(),
            Action::Expect(expectation) => self.expect(expectation).await?,
            Action::GiveUp { after: Some(time), .. } if self.field.now() - self.stopwatch <= *time => {}
            Action::GiveUp { why, .. } => return Err(End::NotReached(Obstacle::GivenUp(why.clone()))),
            Action::Stopwatch => self.stopwatch = self.field.now(),
            Action::Measure { what, specified } => self.measurements.push(Measurement {
                what: what.clone(),
                specified_ms: *specified,
                measured_ms: self.field.now() - self.stopwatch,
            }),
            _ => return Err(End::NoVerdict("the test has an action that this Tappet does not know".to_owned())),
        }
        Ok(())
    }

    fn count_work(&mut self) -> Result<(), End> {
        self.work += 1;
        if self.work > MAX_MOMENTS {
            return Err(End::NoVerdict("the device and the field never come to rest together".to_owned()));
        }
        Ok(())
    }

    async fn event(&mut self, event: RuleId) -> Result<(), End> {
        let (model, now, mut inputs) = (self.player.model, self.field.now(), Vec::new());
        for update in model[event].updates.iter().filter(|update| model[update.variable].role == Role::Input) {
            let value = update.cases.iter().find(|&&(_, when)| self.field.holds(when)).map(|&(value, _)| value);
            inputs.extend(
                value.filter(|&it| it != self.field.state()[update.variable.index()]).map(|it| (update.variable, it)),
            );
        }
        let heard = match inputs.is_empty() {
            true => Heard { now, ..Heard::default() },
            false => self.port.send(&inputs).await.map_err(End::NoVerdict)?,
        };
        let name = if self.timeline.is_some() { model[event].name.clone() } else { String::new() };
        self.take(Happening::Event(name), now, Some((event, &inputs)), heard)
    }

    /// Lets the field answer and time pass. Each wait of the link ends no later than the observer's next timer, so it
    /// is known on which side of every timer an output changed.
    pub async fn wait(&mut self, time: Millis, since: Since, until: &Condition<VariableId>) -> Result<(), End> {
        let start = self.field.now();
        if since == Since::Stopwatch {
            self.note(Beat::KeepTime { at: start });
        }
        loop {
            self.count_work()?;
            if self.answer().await? {
                continue;
            }
            let is_owing = self.standing.owes_answer || self.field.elsewhere == Some(Elsewhere::Busy);
            let longest = start.saturating_add(time.saturating_mul(MAX_PROLONGATION));
            let end = match since {
                Since::LastAnswer if is_owing => longest,
                Since::LastAnswer => start.max(self.last_answer).saturating_add(time).min(longest),
                Since::Stopwatch => self.stopwatch.saturating_add(time),
                _ => start.saturating_add(time),
            };
            if self.field.now() >= end && since == Since::LastAnswer {
                self.note(Beat::Settle { from: end.saturating_sub(time), time });
            }
            if self.field.now() >= end || until.holds(self.field.state()) {
                return Ok(());
            }
            self.listen(end).await?;
        }
    }

    /// Gives one answer of the field that is due, if there is any.
    async fn answer(&mut self) -> Result<bool, End> {
        let owed = || self.field.owed().filter(|(answer, _)| !self.delayed.contains(answer));
        let due = owed().find(|&(_, is_due)| self.field.holds(is_due));
        self.standing.owes_answer = owed().next().is_some();
        let Some((answer, _)) = due else { return Ok(false) };
        self.event(answer).await?;
        (self.last_answer, self.standing.has_answered) = (self.field.now(), true);
        self.note(Beat::Answer { at: self.last_answer });
        Ok(true)
    }

    fn note(&mut self, beat: Beat) {
        if let Some(beats) = &mut self.beats {
            beats.push(beat);
        }
    }

    async fn listen(&mut self, until: Millis) -> Result<(), End> {
        let due = self.field.next_deadline().map_or(until, |deadline| deadline.min(until));
        let heard = self.port.wait(due, self.standing).await.map_err(End::NoVerdict)?;
        self.standing.has_answered = false;
        self.take(Happening::Wait, due, None, heard)
    }

    /// Ends the test, and gives how uncertain its times are. After a wrong output it first watches for twice that long,
    /// to see whether the device was only late.
    pub async fn close(&mut self, is_wrong: bool) -> Result<Millis, String> {
        let link_failure =
            |outcome: Result<(), End>| if let Err(End::NoVerdict(why)) = outcome { Err(why) } else { Ok(()) };
        if is_wrong {
            self.standing = Standing::default();
            let until = self.field.now().saturating_add(self.jitter().saturating_mul(2));
            while self.field.now() < until {
                link_failure(self.count_work())?;
                link_failure(self.listen(until).await)?;
            }
        }
        let (now, heard) = (self.field.now(), self.port.close().await?);
        link_failure(self.take(Happening::Close, now, None, heard))?;
        Ok(self.jitter())
    }

    fn jitter(&mut self) -> Millis {
        let (jitter, now) = (self.port.jitter(), self.field.now());
        if jitter > 0 {
            self.record(Happening::Jitter(jitter), now, &[], &Heard { now, ..Heard::default() });
        }
        jitter
    }

    /// Records one moment and takes it in. `due` is when it was meant to be, at the latest.
    fn take(
        &mut self,
        what: Happening,
        due: Millis,
        event: Option<(RuleId, &[(VariableId, u8)])>,
        heard: Heard,
    ) -> Result<(), End> {
        if heard.now < self.field.now() {
            return Err(End::NoVerdict("the bench's clock has gone back".to_owned()));
        }
        self.record(what, due, event.map_or(&[], |(_, inputs)| inputs), &heard);
        let (model, mut outputs) = (self.player.model, Vec::new());
        for (output, reading) in heard.outputs {
            match reading {
                Reading::Value(value)
                    if model.logic().domain(output).checked_shr(value.into()).is_some_and(|it| it & 1 == 1) =>
                {
                    outputs.push((output, value))
                }
                Reading::Value(value) => drop(self.illegal.get_or_insert((output, format!("the value {value}")))),
                Reading::Illegal(code) => drop(self.illegal.get_or_insert((output, code))),
            }
        }
        self.field.take(heard.now, event.map(|(event, _)| event), &outputs, heard.elsewhere);
        if heard.elsewhere.is_some() {
            self.last_answer = heard.now;
        }
        if self.field.is_restless {
            Err(End::NoVerdict("the application's observer never comes to rest".to_owned()))
        } else if let Some(onlooker) = self.onlooker {
            let (field, illegal) = (&self.field, self.illegal.as_ref());
            onlooker(Glimpse { state: field.state(), now: field.now(), broken: &field.broken, illegal });
            Ok(())
        } else if self.is_wrong() {
            Err(End::Wrong)
        } else {
            Ok(())
        }
    }

    pub fn is_wrong(&self) -> bool {
        !self.field.broken.is_empty() || self.illegal.is_some() || self.unmet.is_some()
    }

    fn record(&mut self, what: Happening, due: Millis, inputs: &[(VariableId, u8)], heard: &Heard) {
        let (Some(timeline), model) = (&mut self.timeline, self.player.model) else { return };
        let (is_wait, silent_wait) = (what == Happening::Wait, self.silent_wait.take());
        if is_wait && *heard == (Heard { now: due, ..Heard::default() }) {
            self.silent_wait = Some(due);
            return;
        }
        let moment = |at_ms: Millis, what: Happening| {
            let (set, seen, wires, elsewhere) = Default::default();
            Moment { at_ms, late_ms: at_ms.saturating_sub(due), what, set, seen, wires, elsewhere }
        };
        // Without the silent wait, the record would not tell which of two waits in one millisecond heard the outputs.
        if is_wait && silent_wait == Some(heard.now) {
            timeline.push(moment(heard.now, Happening::Wait));
        }
        timeline.push(Moment {
            set: inputs.iter().map(|&(input, value)| (model[input].name.clone(), value)).collect(),
            seen: heard
                .outputs
                .iter()
                .map(|(output, reading)| (model[*output].name.clone(), reading.clone()))
                .collect(),
            wires: heard.wires.clone(),
            elsewhere: heard.elsewhere,
            ..moment(heard.now, what)
        });
    }
}
