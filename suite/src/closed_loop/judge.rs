//! The verdict on a test in closed loop.
//!
//! On a real clock every time is uncertain by the jitter. So a principle counts as broken only if it also is with all of
//! the observer's timers longer by that much, and with all of them shorter. What a scenario expects counts as
//! unmet only if it also is in a period that is shorter by that much at each end.

use tappet_model::{Millis, Principle, Role, Side, VariableId, show_time};

use super::field::{Field, variables_read};
use super::play::{End, Play};
use super::player::{Player, timeline};
use super::record::heard;
use crate::Test;
use crate::journal::{Attempt, Failure, Happening, Mismatch, Reading, Verdict};

impl Player<'_> {
    /// Closes the test, and gives the attempt its verdict. `end` is why it has ended early, if it has.
    pub(super) async fn conclude(&self, test: &Test, mut play: Play<'_>, end: Option<End>, attempt: &mut Attempt) {
        let (step, broken_at) = (attempt.steps.len().checked_sub(1), play.field.now());
        let place = step.map_or("reset".to_owned(), |at| format!("step {}", at + 1));
        let (mut broken, was_wrong) = (play.field.broken.clone(), play.is_wrong());
        let closed = match &end {
            Some(End::NoVerdict(why)) => Err(why.clone()),
            _ => play.close(was_wrong).await,
        };
        if !was_wrong {
            broken.clone_from(&play.field.broken);
        }
        let last = attempt.steps.last_mut().unwrap_or(&mut attempt.reset);
        last.timeline.extend(play.take_exchange().timeline);
        last.broken = closed.clone().err();
        let mut reached = attempt.reached.take().unwrap_or_default();
        reached.is_cut_short = matches!(end, Some(End::NotReached(_)));
        let failure = |broken: &[usize]| {
            let mut failure = self.failure(step, broken, play.illegal.as_ref(), broken_at);
            failure.mismatches.extend(play.unmet.as_ref().map(|unmet| unmet.mismatch(self.model)));
            // Whatever goes wrong in a scenario's actions and expectations counts against its requirements too.
            failure
                .instances
                .extend(step.iter().filter(|_| self.has_scenarios).flat_map(|&at| &test.steps[at].exercises));
            failure
        };
        let lateness =
            timeline(attempt).iter().filter(|it| it.what != Happening::Close).map(|it| it.late_ms).max().unwrap_or(0);
        let is_whole = reached.objectives.len() == test.steps.iter().map(|it| it.checks.len()).sum::<usize>();
        let mut for_jitter = |why: String| {
            reached.is_within_jitter = true;
            Verdict::Inconclusive(format!("{place}: {why}"))
        };
        attempt.verdict = match closed {
            // What a device shows while it restarts says nothing of its rules.
            Err(why) if play.is_wrong() => {
                let observed = failure(&broken).mismatches.swap_remove(0).observed;
                let verdict = Verdict::Inconclusive(format!("{place}: {observed}, which is wrong, and then {why}"));
                reached.unconfirmed = Some(observed);
                verdict
            }
            Err(why) => Verdict::Inconclusive(format!("{place}: {why}")),
            Ok(_) if play.illegal.is_some() => Verdict::Fail(failure(&broken)),
            Ok(_) if lateness > self.shortest_timer() / 2 && (play.is_wrong() || !is_whole || self.has_scenarios) => {
                for_jitter(format!("the bench was {} late, so the test was not as it was meant", show_time(lateness)))
            }
            Ok(_) if !play.is_wrong() => match &end {
                Some(End::NotReached(obstacle)) if self.has_scenarios => {
                    let text = step.map_or("", |at| &test.steps[at].text);
                    let why = obstacle.in_words(self.model);
                    Verdict::Inconclusive(format!("{place}: not reached on this device: {text}: {why}"))
                }
                _ => Verdict::Pass,
            },
            Ok(jitter) => match self.broken_despite(jitter, attempt, &broken) {
                sure if !sure.is_empty() || play.is_unmet_despite(jitter) => Verdict::Fail(failure(&sure)),
                _ => {
                    let observed = failure(&broken).mismatches.swap_remove(0).observed;
                    for_jitter(format!("{observed}, but that is within the jitter of {}", show_time(jitter)))
                }
            },
        };
        if let (Verdict::Fail(failure), true) = (&attempt.verdict, attempt.is_in_company()) {
            let principle = |&at: &usize| self.model.requirements()[self.model.instances()[at].requirement].principle;
            reached.is_only_restrictive = play.illegal.is_none()
                && failure.instances.iter().all(|it| principle(it) == Some(Principle::Availability));
        }
        attempt.reached = Some(reached);
    }

    fn shortest_timer(&self) -> Millis {
        self.model.timers().iter().filter(|it| !it.by_controller).map(|it| it.duration).min().unwrap_or(Millis::MAX)
    }

    /// Those of some broken instances that are broken whichever way the times are wrong.
    fn broken_despite(&self, jitter: Millis, attempt: &Attempt, broken: &[usize]) -> Vec<usize> {
        let (mut sure, jitter) = (broken.to_vec(), i64::try_from(jitter).unwrap_or(i64::MAX));
        for stretch in [jitter, -jitter].into_iter().filter(|&stretch| stretch != 0) {
            let observer = Side::observer(self.model).stretched(stretch);
            let mut field = Field::new(&observer, &self.watched, None);
            for moment in timeline(attempt) {
                let mut event = None;
                match &moment.what {
                    Happening::Reset => field = Field::new(&observer, &self.watched, None),
                    Happening::Event(name) => event = self.model.rule_named(name),
                    _ => {}
                }
                let value =
                    |(output, reading)| if let Reading::Value(value) = reading { Some((output, value)) } else { None };
                let outputs = heard(self, moment).unwrap_or_default().outputs;
                field.take(
                    moment.at_ms,
                    event,
                    &outputs.into_iter().filter_map(value).collect::<Vec<_>>(),
                    moment.elsewhere,
                );
            }
            sure.retain(|instance| field.broken.contains(instance));
        }
        sure
    }

    /// It has at least one mismatch, if an instance is broken or a code is illegal.
    fn failure(
        &self,
        step: Option<usize>,
        broken: &[usize],
        illegal: Option<&(VariableId, String)>,
        time: Millis,
    ) -> Failure {
        let model = self.model;
        let mut instances = broken.to_vec();
        instances.sort_by_key(|&at| model.requirements()[model.instances()[at].requirement].principle);
        let mismatch = |&at: &usize| {
            let instance = &model.instances()[at];
            let read = variables_read(model, instance);
            let output = read.iter().find(|&&it| model[it].role == Role::Output).or(read.first());
            let [expected, observed] = instance.wording.clone().unwrap_or_else(|| {
                let conclusion =
                    instance.property.then.states().into_iter().map(|it| model.show(it)).collect::<String>();
                [conclusion, format!("{} does not hold", instance.name)]
            });
            let observed = format!("{observed}, {} after the reset", show_time(time));
            Mismatch::new(output.map_or("", |&it| &model[it].name), expected, observed)
        };
        let illegal = illegal.map(|(output, code)| {
            let name = &model[*output].name;
            Mismatch::new(
                name,
                format!("{name} has one of its values"),
                format!("{name} shows an illegal code ({code})"),
            )
        });
        Failure { step, mismatches: instances.iter().map(mismatch).chain(illegal).collect(), instances }
    }
}
