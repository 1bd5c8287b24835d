//! The passes that a retest carries over from the earlier evidence that it holds.

use std::collections::HashMap;

use super::changes::{devices, differences, facts_of_set_up};
use super::{AttemptRecord, RunResults, Status, TestRecord};
use crate::journal::{Extent, Verdict};
use crate::words::{count, time};

/// The run in which a pass that is carried over was seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    /// Who the device said it was.
    pub device: String,
    /// When the run started.
    pub at: String,
}

/// What is kept of a retest's earlier evidence.
pub(crate) struct Retested {
    pub extent: Extent,
    pub earlier: Origin,
    /// Each thing that has changed since, how it stood, and how it stands.
    pub changes: Vec<[String; 3]>,
}

impl TestRecord {
    /// Whether it has passed, and showed nothing that someone must account for.
    pub fn is_clean_pass(&self) -> bool {
        let is_clean = |it: &AttemptRecord| it.verdict == Verdict::Pass && it.unexplained.is_empty();
        self.status() == Status::Passed && self.attempts.iter().all(is_clean)
    }

    /// The run that its verdict is carried over from, if no attempt was made at it since.
    pub fn carried(&self) -> Option<&Origin> {
        self.decisive()?.carried.as_ref().filter(|_| self.attempts.iter().all(|it| it.carried.is_some()))
    }
}

impl RunResults {
    /// For each name that only one suite's test with attempts has, that test, if it is a clean pass.
    pub fn clean_passes(&self) -> HashMap<&str, &TestRecord> {
        let mut tried: HashMap<&str, Option<&TestRecord>> = HashMap::new();
        for case in self.cases.iter().filter(|case| !case.attempts.is_empty()) {
            tried.entry(&case.spec.name).and_modify(|it| *it = None).or_insert(Some(case));
        }
        tried.into_iter().filter_map(|(name, case)| Some((name, case.filter(|it| it.is_clean_pass())?))).collect()
    }

    /// Gives the latest run the passes that it says it carries over. `names` has the positions of its tests.
    pub(super) fn carry_over(
        &mut self,
        earlier: &Self,
        extent: Extent,
        names: &HashMap<String, usize>,
    ) -> Result<(), &'static str> {
        const UNFOUNDED: &str = "a verdict is carried over that is no pass of that test in the earlier evidence";
        let (run, passes) = (self.runs.len() - 1, earlier.clean_passes());
        for name in self.runs[run].sessions[0].start.retest.iter().flat_map(|it| &it.carried_over) {
            let (old, &at) = passes.get(name.as_str()).zip(names.get(name)).ok_or(UNFOUNDED)?;
            let (case, steps) = (&mut self.cases[at], &old.spec.steps);
            if !case
                .spec
                .steps
                .iter()
                .map(|it| &it.event)
                .eq(steps.iter().take(case.spec.steps.len()).map(|it| &it.event))
            {
                return Err(UNFOUNDED);
            }
            let checks = steps.iter().zip(&case.spec.steps).flat_map(|(old, new)| old.checks.iter().zip(&new.checks));
            let positions: HashMap<usize, usize> = checks.map(|(old, new)| (old.0, new.0)).collect();
            for attempt in &old.attempts {
                let carried = attempt.carried.clone().or_else(|| Some(earlier.origin(attempt.run)));
                let mut attempt = AttemptRecord { run, carried, ..attempt.clone() };
                attempt.sent = attempt.sent.min(case.spec.steps.len());
                attempt.reactions.truncate(attempt.sent);
                if let Some(reached) = &mut attempt.reached {
                    reached.objectives =
                        reached.objectives.iter().filter_map(|it| positions.get(it).copied()).collect();
                }
                case.attempts.push(attempt);
            }
            case.longest_reaction = old.longest_reaction;
        }
        // Whether a device on a link is the simulator is known only once the run is under way.
        let has_carried = self.cases.iter().any(|case| case.attempts.iter().any(|it| it.run == run));
        self.runs[run].simulator |= has_carried && earlier.on_simulator();
        let (suite, start) = (&self.suites[self.runs[run].suite], self.runs[run].start());
        let before = facts_of_set_up(earlier.subject(), earlier.sessions().map(|it| &it.start));
        let changes = differences(&before, &facts_of_set_up(&suite.subject, [start].into_iter()));
        let earlier = Origin { device: devices(earlier), at: earlier.runs[0].sessions[0].at.clone() };
        self.runs[run].retested = Some(Retested { extent, earlier, changes });
        Ok(())
    }

    fn origin(&self, run: usize) -> Origin {
        let run = &self.runs[run];
        let device = if run.devices.is_empty() { "it gave no identity".to_owned() } else { run.devices.join(", ") };
        Origin { device, at: run.sessions[0].at.clone() }
    }

    /// What a reader must know of the verdicts that are carried over, a sentence each.
    pub(super) fn retest_caveats(&self) -> Vec<String> {
        let mut origins: Vec<(&Origin, usize)> = Vec::new();
        for origin in self.cases.iter().filter_map(TestRecord::carried) {
            match origins.iter_mut().find(|(known, _)| *known == origin) {
                Some((_, count)) => *count += 1,
                None => origins.push((origin, 1)),
            }
        }
        let sentence = |(it, tests): (&Origin, usize)| {
            let (tests, at) = (count(tests, "test"), time(&it.at));
            format!("The passes of {tests} are carried over from the run of {at}, on the device \"{}\".", it.device)
        };
        let mut caveats: Vec<String> = origins.into_iter().map(sentence).collect();
        let retests = self.runs.iter().filter_map(|run| Some((run.suite, run.start().retest.as_ref()?)));
        for (suite, retest) in retests {
            let failed = self.cases[self.suites[suite].cases.clone()].iter().filter(|it| it.status() == Status::Failed);
            if failed.clone().any(|case| retest.sampled.contains(&case.spec.name)) {
                let doubt = "A test of the sample has failed, which no known change can affect. So more has changed in the \
                             device than in its station, and the passes that are carried over are in doubt: test everything.";
                caveats.push(doubt.to_owned());
            }
        }
        caveats
    }
}
