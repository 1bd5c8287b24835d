//! How the models of two versions of a station or an application differ.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::{Model, RuleId};
use tappet_station::Diagnostic;

use super::entries::changed_entries;
use super::fingerprint::Fingerprints;
use crate::Subject;
use crate::parts::is_controller;

/// What has changed, by name. Whatever only one of the two models has counts as changed.
#[derive(Debug, Default)]
pub struct Difference {
    /// The elements that have a changed entry in the station, or a changed rule on the bench's side.
    pub(super) elements: FxHashSet<String>,
    /// The controller's rules.
    pub(super) rules: FxHashSet<String>,
    /// The elements of the variables that those write first. A seeded fault is listed under that element.
    written: FxHashSet<String>,
    instances: FxHashSet<String>,
    /// Whether the controller takes its rules in another order, which can bear on any test.
    pub(super) is_reordered: bool,
}

impl Difference {
    pub fn new(before: (&Subject, &Model), now: (&Subject, &Model)) -> Result<Self, Diagnostic> {
        let entries = changed_entries(&before.0.station()?, &now.0.station()?);
        let mut difference = Self { elements: entries.into_iter().map(|it| it.0.element).collect(), ..Self::default() };
        // Under one application the bench's side follows the station's entries. Its rules are not compared then, since
        // some speak of all elements, and would change with any.
        let is_same_application = before.0.files.iter().map(|it| &it.text).eq(now.0.files.iter().map(|it| &it.text));
        let [old, new] = [before.1, now.1].map(|model| Listing::new(model, !is_same_application));
        for (model, own, other) in [(before.1, &old, &new), (now.1, &new, &old)] {
            for (name, &(rule, _)) in
                own.rules.iter().filter(|(name, it)| other.rules.get(*name).is_none_or(|o| o.1 != it.1))
            {
                let mut written = model[rule].updates.iter().map(|it| model[model[it.variable].element].name.clone());
                if is_controller(model, rule) {
                    difference.rules.insert((*name).to_owned());
                    difference.written.extend(written.next());
                } else {
                    difference.elements.extend(written);
                }
            }
            for instance in
                model.instances().iter().filter(|it| own.instances.get(&*it.name) != other.instances.get(&*it.name))
            {
                difference.instances.insert(instance.name.clone());
                if model.has_principles() && !is_same_application {
                    difference.elements.extend(instance.elements.iter().map(|&it| model[it].name.clone()));
                }
            }
        }
        difference.is_reordered = !is_same_application && Listing::order(before.1, &new) != Listing::order(now.1, &old);
        Ok(difference)
    }

    /// Whether only a test that is run anew can show an instance of a requirement, given by its name and its elements.
    pub fn bears_on_instance<'e>(&self, name: &str, mut elements: impl Iterator<Item = &'e str>) -> bool {
        self.instances.contains(name) || elements.any(|it| self.elements.contains(it))
    }

    /// The same for a seeded fault that is listed under an element.
    pub fn bears_on_fault(&self, element: &str) -> bool {
        self.written.contains(element) || self.elements.contains(element)
    }

    /// Whether no pass can be carried over.
    pub fn bears_on_all(&self) -> bool {
        self.is_reordered
    }
}

/// A model's rules and instances by name, each with its fingerprint.
struct Listing<'m> {
    rules: FxHashMap<&'m str, (RuleId, u64)>,
    instances: FxHashMap<&'m str, u64>,
}

impl<'m> Listing<'m> {
    fn new(model: &'m Model, has_bench_side: bool) -> Self {
        let prints = Fingerprints::new(model);
        let rules = (0..model.rules().len()).map(RuleId::new).filter(|&it| has_bench_side || is_controller(model, it));
        let due: FxHashMap<RuleId, u64> =
            model.answers().iter().map(|&(it, due)| (it, prints.condition(due))).collect();
        let print = |rule: RuleId| prints.rule(rule, None) ^ due.get(&rule).unwrap_or(&0);
        Self {
            rules: rules.map(|rule| (model[rule].name.as_str(), (rule, print(rule)))).collect(),
            instances: model.instances().iter().map(|it| (it.name.as_str(), prints.instance(it))).collect(),
        }
    }

    /// The controller's and the observer's rules that both models have, in order, each with how many of those it yields to.
    fn order(model: &'m Model, other: &Self) -> Vec<(&'m str, usize)> {
        let is_common = |name: &str| other.rules.contains_key(name);
        let mut common_before = vec![0];
        model.rules().iter().for_each(|it| {
            common_before.push(common_before[common_before.len() - 1] + usize::from(is_common(&it.name)))
        });
        let rules = model.rules().iter().filter(|it| it.by_controller && is_common(&it.name));
        rules
            .map(|it| (&*it.name, it.yields_to.iter().map(|it| common_before[it.end] - common_before[it.start]).sum()))
            .collect()
    }
}
