//! Random tests, and shorter forms of one that fails. They have only steps that can happen and are free of races.

use indexmap::IndexMap;
use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::sample::{Index, select};
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use rustc_hash::FxHashSet;
use tappet_model::index::{ModelIndex, rule_ids};
use tappet_model::{Machine, Model, Rule, RuleId};
use tappet_suite::{Step, Suite, Test};

use crate::search::shortest;

/// The relative odds of a field fault. Higher odds try more faults, but leave fewer routes usable.
const FAULT_WEIGHT: usize = 2;
/// The relative odds of an event that can happen at any moment, such as a request.
const FREE_WEIGHT: usize = 32;
/// The relative odds of an event that waits for its turn. They are the highest, because such an event is seldom enabled
/// and trains would otherwise hardly move.
const WAITING_WEIGHT: usize = 128;
/// In each test, the odds of each kind of event are doubled a random number of times below this. Some tests then cancel
/// a lot, and others let their trains run. More levels make tests differ more, but each more one-sided.
const BIAS_LEVELS: u32 = 5;
/// In each test, the events that can happen at any moment mostly go to a few elements near each other, as many as one
/// of these numbers. More elements give more interplay, but soon every route is waiting for another.
const FOCUS_SIZES: [usize; 4] = [2, 3, 5, 10];
/// How far along the station, in elements, those few may lie apart. A wider scatter mixes more routes, but they meet
/// less often.
const SCATTER: usize = 80;

/// Makes random tests of a model. The same seed gives the same tests in the same order.
pub struct Walker<'m> {
    model: &'m Model,
    /// The events of each label. A step chooses a label first, so that the many requests do not crowd out a train.
    kinds: Vec<Vec<RuleId>>,
    /// For each event, how far along the station its element is.
    places: Vec<usize>,
    source: TestRunner,
    made: usize,
}

/// The events of one label that a walk may use, and how likely they are together.
struct EventGroup {
    events: Vec<RuleId>,
    weight: usize,
}

impl<'m> Walker<'m> {
    /// `may_use` says which kinds of field fault the tests may have.
    pub fn new(model: &'m Model, seed: u64, may_use: impl Fn(&str) -> bool) -> Self {
        let mut kinds: IndexMap<&str, Vec<RuleId>> = IndexMap::new();
        let is_event = |rule: &Rule| !rule.by_controller && rule.fault.as_deref().is_none_or(&may_use);
        for event in rule_ids(model).filter(|&rule| is_event(&model[rule])) {
            kinds.entry(model[event].label()).or_default().push(event);
        }
        let index = ModelIndex::new(model);
        let places = model.rules().iter().map(|rule| rule.updates.first().map_or(0, |it| index.place_of(it.variable)));
        let config = Config { rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() };
        let (kinds, source) = (kinds.into_values().collect(), TestRunner::new(config));
        Self { model, kinds, places: places.collect(), source, made: 0 }
    }

    /// The next test, named by its number. It has `length` steps, or fewer if nothing more can happen.
    /// None if nothing can happen at all.
    pub fn walk(&mut self, length: usize) -> Option<Test> {
        let groups = self.groups()?;
        let (choices, mut machine) = (self.draw(vec(any::<(Index, Index)>(), length))?, Machine::new(self.model));
        let mut taken = vec![0; self.model.rules().len()];
        let steps: Vec<Step> =
            choices.into_iter().map_while(|choice| step(&mut machine, &groups, &mut taken, choice)).collect();
        self.made += 1;
        (!steps.is_empty()).then(|| Test::new(self.model, self.made.to_string(), steps))
    }

    fn draw<S: Strategy>(&mut self, strategy: S) -> Option<S::Value> {
        strategy.new_tree(&mut self.source).ok().map(|tree| tree.current())
    }

    fn groups(&mut self) -> Option<Vec<EventGroup>> {
        let elements = self.model.elements().len().max(1);
        let choices =
            (vec(0..BIAS_LEVELS, self.kinds.len()), select(&FOCUS_SIZES[..]), 0..elements, vec(0..SCATTER, elements));
        let (biases, focus, middle, jitter) = self.draw(choices)?;
        let remoteness = |event: &RuleId| {
            let place = self.places[event.index()];
            (place.abs_diff(middle) + jitter[place], place)
        };
        let mut groups = Vec::new();
        for (events, bias) in self.kinds.iter().zip(biases) {
            let (rule, mut events) = (&self.model[events[0]], events.clone());
            let weight = if rule.fault.is_some() {
                FAULT_WEIGHT
            } else if rule.yields_to.is_empty() {
                events.sort_by_key(remoteness);
                groups.push(EventGroup { events: events.split_off(focus.min(events.len())), weight: 1 });
                FREE_WEIGHT
            } else {
                WAITING_WEIGHT
            };
            groups.push(EventGroup { events, weight: weight << bias });
        }
        Some(groups)
    }
}

/// Plays one random step. `taken` counts how often each event has been played. One that is played often grows unlikely,
/// because a train would otherwise reverse for ever.
fn step(
    machine: &mut Machine,
    groups: &[EventGroup],
    taken: &mut [usize],
    (group, event): (Index, Index),
) -> Option<Step> {
    let possible = |group: &EventGroup| group.events.iter().copied().filter(|&it| machine.can_fire(it)).collect();
    let mut open: Vec<Vec<RuleId>> = groups.iter().map(possible).collect();
    loop {
        let weight = |(group, events): (&EventGroup, &Vec<RuleId>)| {
            let least = events.iter().map(|event| taken[event.index()]).min();
            least.map_or(0, |least| (group.weight << 8).div_ceil((least + 1).saturating_pow(2)))
        };
        let weights: Vec<usize> = groups.iter().zip(&open).map(weight).collect();
        let (drawn, mut so_far) = (group.index(weights.iter().sum::<usize>().max(1)), 0);
        let events = &mut open[weights.iter().position(|weight| {
            so_far += weight;
            drawn < so_far
        })?];
        let chosen = events.swap_remove(event.index(events.len()));
        if let Some(step) = attempt(machine, chosen) {
            taken[chosen.index()] += 1;
            return Some(step);
        }
    }
}

/// Takes a step if it can be taken, and else leaves the machine as it is.
fn attempt(machine: &mut Machine, event: RuleId) -> Option<Step> {
    let before = machine.checkpoint();
    Step::play(machine, event).inspect_err(|_| machine.restore(&before)).ok()
}

/// Random tests to compare a suite with: as many, each as long, and with the same kinds of field fault.
pub fn walks_like(suite: &Suite, model: &Model, seed: u64) -> Suite {
    let used: FxHashSet<&str> = suite.tests.iter().flat_map(|test| &test.faults).map(String::as_str).collect();
    let mut walker = Walker::new(model, seed, |fault| used.contains(fault));
    let tests = suite.tests.iter().filter_map(|test| walker.walk(test.steps.len())).collect();
    Suite::of_tests(suite.subject.clone(), model, tests)
}

/// A short test that still fails, made from one that fails in its last step. `fails` tries a test, and gives the
/// position of the step in which it failed. It is never asked about the same test twice.
///
/// Events are left out, with those that depend on them. To shrink the random choices instead would turn every later
/// step into another.
pub fn shrink(model: &Model, failing: &Test, mut fails: impl FnMut(&Test) -> Option<usize>) -> Test {
    let possible = |events: &[RuleId]| {
        let mut machine = Machine::new(model);
        Test::new(model, failing.name.clone(), events.iter().filter_map(|&it| attempt(&mut machine, it)).collect())
    };
    let mut tried = FxHashSet::default();
    possible(&shortest(failing.events(model), |events| {
        let test = possible(events);
        let mut events = test.events(model);
        let is_new = !events.is_empty() && tried.insert(events.clone());
        events.truncate(is_new.then(|| fails(&test))?? + 1);
        Some(events)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use tappet_layouts::models as samples;

    #[test]
    fn walks_replay_follow_their_seed_and_keep_to_the_allowed_faults() {
        for (model, _) in samples::models(2) {
            let walks = |seed| {
                let mut walker = Walker::new(&model, seed, |fault| fault == "lost_detection");
                (0..10).map(|_| walker.walk(100).unwrap()).collect::<Vec<Test>>()
            };
            let tests = walks(7);
            assert!(tests == walks(7) && tests != walks(8));
            for test in &tests {
                let mut machine = Machine::new(&model);
                let played = test.events(&model).into_iter().map(|event| Step::play(&mut machine, event).unwrap());
                assert!(test.steps.len() == 100 && played.eq(test.steps.iter().cloned()));
                assert!(test.faults.iter().all(|fault| fault == "lost_detection"));
            }
            assert!(tests.iter().flat_map(|test| &test.steps).any(|step| step.event.starts_with("tail_moves")));
        }
    }

    #[test]
    fn no_step_can_be_left_out_of_a_shrunk_test() {
        let (model, _) = samples::models(1).next().unwrap();
        let fails = |test: &Test| test.steps.iter().position(|step| step.event.starts_with("tail_enters"));
        let mut walker = Walker::new(&model, 1, |_| true);
        let mut long = std::iter::repeat_with(|| walker.walk(200).unwrap()).find(|it| fails(it) > Some(20)).unwrap();
        long.steps.truncate(fails(&long).unwrap() + 1);
        let short = shrink(&model, &long, fails);
        assert_eq!(fails(&short), Some(short.steps.len() - 1));
        for gone in 0..short.steps.len() - 1 {
            let (mut machine, mut events) = (Machine::new(&model), short.events(&model));
            events.remove(gone);
            assert!(events.into_iter().map(|event| attempt(&mut machine, event)).last().unwrap().is_none());
        }
    }
}
