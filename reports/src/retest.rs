//! Earlier evidence, and which of its passes a retest may carry over. The retest and its audit ask the same code.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use tappet_model::Model;
use tappet_suite::Suite;
use tappet_suite::audit::{Judge, Prover};
use tappet_suite::retest::{Version, unaffected};

use crate::journal::{Extent, Retest, Start, sha256};
use crate::results::{RunResults, differences, facts_of_set_up};
use crate::{Error, Folder};

/// The sample has at least so many tests, if there are as many.
const LEAST_SAMPLE: usize = 3;

/// Evidence that has passed its audit, to go on from.
pub struct Earlier {
    pub(crate) journal: PathBuf,
    pub(crate) extent: Extent,
    results: RunResults,
    suites: Vec<(Suite, Model)>,
}

impl Folder {
    /// Audits the evidence, and reads it for a retest. Evidence that fails its audit is refused.
    pub fn open_for_retest(&self, judge: &dyn Judge, prover: &dyn Prover) -> Result<Earlier, Error> {
        let (_, results, suites) = self.check(None, judge, true, Some(prover)).map_err(|error| match error {
            Error::Altered(why) => Error::Refused(format!("the earlier evidence fails its audit: {why}")),
            other => other,
        })?;
        let journal = self.journal();
        let bytes = journal.metadata().map_err(Error::reading(&journal))?.len() - results.torn_bytes;
        let extent =
            Extent { bytes, records: results.records, last_record: results.last_hash.clone(), ..Extent::default() };
        Ok(Earlier { journal, extent, results, suites })
    }
}

impl Earlier {
    /// The suite in it that has the most tests, and its model.
    pub fn suite(&self) -> (&Suite, &Model) {
        let (suite, model) = self.suites.iter().max_by_key(|(suite, _)| suite.tests.len()).unwrap_or(&self.suites[0]);
        (suite, model)
    }

    /// Each entry of the station, parameter or file that is not as it was, in a sentence.
    pub fn changes(&self, suite: &Suite, start: &Start) -> Vec<String> {
        let before = facts_of_set_up(self.results.subject(), self.results.sessions().map(|it| &it.start));
        let sentence = |[what, before, now]: [String; 3]| {
            format!("{what}: {}", change_in_words(&before, &now).unwrap_or_else(|| format!("was {before}, is {now}")))
        };
        differences(&before, &facts_of_set_up(&suite.subject, [start].into_iter())).into_iter().map(sentence).collect()
    }

    /// Decides which tests a run takes. `sample` is the share of the unaffected ones that it takes too, from 0 to 1.
    pub fn plan(&self, suite: &Suite, model: &Model, start: &Start, sample: f64) -> Result<Retest, Error> {
        let mut retest = Retest::default();
        retest.earlier.clone_from(&self.extent.last_record);
        retest.widened = widened(&self.results, start);
        if retest.widened.is_some() {
            return Ok(retest);
        }
        let allowed = passed_and_unaffected(&self.results, &self.suites, (suite, model))?;
        let rest = || suite.tests.iter().filter(|test| allowed.contains(test.name.as_str()));
        // Each retest has another sample, and nobody can choose it.
        let mut shuffled = Vec::from_iter(rest().map(|test| (&test.name, test.steps.len())));
        shuffled.sort_by_cached_key(|(name, _)| sha256(format!("{}{name}", retest.earlier).as_bytes()));
        let sampled = first_share(&shuffled, sample);
        let names = rest().map(|test| test.name.clone());
        (retest.sampled, retest.carried_over) = names.partition(|name| sampled.contains(name));
        Ok(retest)
    }
}

/// A share of some tests, each of which comes with its number of steps. They are taken in order, but for those that
/// would bring the steps over the same share: a few long tests can have more steps than all that has changed.
fn first_share<'t>(tests: &[(&'t String, usize)], share: f64) -> HashSet<&'t String> {
    let [most, mut steps_left] =
        [tests.len(), tests.iter().map(|it| it.1).sum()].map(|all| (all as f64 * share).ceil() as usize);
    let mut taken = HashSet::new();
    for &(name, steps) in tests {
        if taken.len() < most.max(LEAST_SAMPLE) && steps <= steps_left {
            taken.insert(name);
            steps_left -= steps;
        }
    }
    let lacking = LEAST_SAMPLE.saturating_sub(taken.len());
    taken.extend(Vec::from_iter(tests.iter().map(|it| it.0).filter(|it| !taken.contains(it)).take(lacking)));
    taken
}

/// The names of a suite's tests whose passes in earlier evidence still count, for a run that starts so.
pub(crate) fn may_be_carried<'v>(
    earlier: &RunResults,
    suites: &[(Suite, Model)],
    now: Version<'v>,
    start: &Start,
) -> Result<HashSet<&'v str>, Error> {
    if widened(earlier, start).is_some() {
        return Ok(HashSet::new());
    }
    passed_and_unaffected(earlier, suites, now)
}

/// The same for a run on the same bench.
fn passed_and_unaffected<'v>(
    earlier: &RunResults,
    suites: &[(Suite, Model)],
    now: Version<'v>,
) -> Result<HashSet<&'v str>, Error> {
    let (passes, mut allowed): (HashMap<_, _>, _) = (earlier.clean_passes(), HashSet::new());
    for (at, (suite, model)) in suites.iter().enumerate() {
        let same = unaffected((suite, model), now).map_err(|error| Error::Refused(error.message().to_owned()))?;
        allowed.extend(same.into_iter().filter(|name| passes.get(name).is_some_and(|case| case.suite == at)));
    }
    Ok(allowed)
}

/// Why no pass can be carried over to a bench, if none can.
fn widened(earlier: &RunResults, now: &Start) -> Option<String> {
    let programs = |start: &Start| Vec::from_iter(start.bench.programs.iter().map(|it| it.sha256.clone()));
    if earlier.sessions().any(|it| kinds_of_link(&it.start) != kinds_of_link(now)) {
        Some("the device is on another kind of link, and so may be another device".to_owned())
    } else if earlier.sessions().any(|it| programs(&it.start) != programs(now)) {
        Some("the program has changed".to_owned())
    } else if earlier.sessions().any(|it| settings(&it.start) != settings(now)) {
        Some(
            "the bench file has changed, and with it perhaps what each wire means or how long it is watched".to_owned(),
        )
    } else {
        None
    }
}

/// Such as `sim`, `logic` or `tcp`, each with its device's name if there are several.
fn kinds_of_link(start: &Start) -> Vec<&str> {
    start.bench.links.iter().filter_map(|link| link.split(':').next()).collect()
}

/// What a bench file says, but for its comment lines and where its device is, and the hashes of its DBC files.
fn settings(start: &Start) -> Vec<&str> {
    let lines = start.bench.text.iter().flat_map(|text| text.lines()).map(str::trim_end);
    let lines = lines.filter(|it| !it.is_empty() && !it.trim_start().starts_with('#'));
    let signals = start.inputs.iter().filter(|file| file.name.to_lowercase().ends_with(".dbc"));
    // The kind of link decides which of the file's sections count.
    let lines = lines.map(|it| if it.starts_with("link:") { it.rsplit_once("//").map_or(it, |it| it.0) } else { it });
    lines.chain(signals.map(|file| file.sha256.as_str())).collect()
}

/// What was added to a list and taken from it, if two lists have anything in common or one is absent.
pub(crate) fn change_in_words(before: &str, now: &str) -> Option<String> {
    let items = |list| if list == "absent" { Vec::new() } else { Vec::from_iter(str::split(list, ", ")) };
    let (old, new) = (items(before), items(now));
    let only = |one: &[&str], other: &[&str], verb: &str| {
        let items: Vec<&str> = one.iter().copied().filter(|it| !other.contains(it)).collect();
        (!items.is_empty()).then(|| format!("{} {verb}", items.join(", ")))
    };
    let words: Vec<String> = [only(&new, &old, "added"), only(&old, &new, "removed")].into_iter().flatten().collect();
    let is_list = old.is_empty() || new.is_empty() || old.iter().any(|it| new.contains(it));
    (is_list && !words.is_empty()).then(|| words.join("; "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_passes_over_a_test_that_has_more_than_its_share_of_the_steps() {
        let names = Vec::from_iter((0..100).map(|it: usize| it.to_string()));
        let tests = Vec::from_iter(names.iter().map(|name| (name, if name == "1" { 500 } else { 10 })));
        assert_eq!(first_share(&tests, 0.1), names[..1].iter().chain(&names[2..11]).collect());
        assert_eq!([0.0, 1.0].map(|share| first_share(&tests, share).len()), [LEAST_SAMPLE, 100]);
    }
}
