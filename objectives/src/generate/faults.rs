//! Adds the seeded faults to a suite as objectives, and tests for those that its tests leave alive.

use tappet_model::RuleId;

use super::record::{Draft, replay, test_name};
use crate::context::{Context, Theory, elements_of};
use crate::monitor::Watchlist;
use crate::mutants::{Census, Kind, MOST_IN_A_SUITE, SeededFaults};
use crate::suite::{Instance, Objective, Requirement, Status, Test};

/// The work for one fault grows with the model, so these budgets are divided by its rules: how many survivors of the
/// requirements' tests are pursued, and how many of those may be left for PDR to be started.
const PURSUED: usize = 20_000_000;
const EXAMINED: usize = 200_000;

pub fn add(theory: Theory, list: &Watchlist, draft: &mut Draft, length: usize, is_thorough: bool) {
    let (cx, model, shard) = (theory.cx, theory.model(), draft.catalogue.shard);
    let seeds = SeededFaults::new(&cx.index, MOST_IN_A_SUITE);
    let is_ours = |mutant: usize| shard.is_none_or(|it| it.takes(mutant * it.count() / seeds.mutants.len()));
    let mut census = Census::new(theory, &seeds, (0..seeds.mutants.len()).filter(|&mutant| is_ours(mutant)).collect());
    let first_added = draft.events.len();
    census.run(&draft.events, 0);
    let allowed = |budget: usize| if is_thorough { usize::MAX } else { budget / model.rules().len().max(1) };
    let spared = census.spare_all_but(allowed(PURSUED));
    census.excuse(Census::SMALL);
    adopt(cx, &census.hunt(length), &mut census, list, draft);
    let is_examined = census.open.len() <= allowed(EXAMINED);
    if is_examined {
        census.excuse(Census::LARGE);
        adopt(cx, &census.examine(allowed(Census::QUESTIONS)), &mut census, list, draft);
    }
    // The added tests also kill some of those that were not pursued. They must kill none that was proved equivalent.
    let equivalent = (0..seeds.mutants.len()).filter(|&mutant| census.excuses[mutant].is_some());
    census.open = equivalent.chain(spared.iter().copied()).collect();
    census.open.sort_unstable();
    census.run(&draft.events[first_added..], first_added);

    let catalogue = &mut draft.catalogue;
    let first_kind = catalogue.requirements.len();
    catalogue.faults_left_out = seeds.population - seeds.mutants.len();
    catalogue.requirements.extend(Kind::ALL.map(|(_, name, meaning)| {
        let text = format!("The tests expose each seeded fault of this kind. {meaning}");
        let mut requirement = Requirement::new(name.replace(' ', "-"), text);
        requirement.fault_kind = Some(name.to_owned());
        requirement
    }));
    for (at, mutant) in seeds.mutants.iter().enumerate() {
        let instance = catalogue.instances.len();
        let status = match census.killed_at[at] {
            Some((test, step)) => {
                if census.excuses[at].is_some() {
                    let fault = seeds.describe(model, mutant);
                    cx.report_internal_error(format!(
                        "the seeded fault \"{fault}\" was proved equivalent, but a test exposes it"
                    ));
                }
                draft.tests[test].steps[step].exercises.push(instance);
                Status::Covered { test, step }
            }
            None if !is_ours(at) => Status::Elsewhere,
            None if let Some(reason) = census.excuses[at].take() => Status::Infeasible(reason),
            None if cx.stopped() => super::stopped(),
            None if !is_examined || spared.binary_search(&at).is_ok() => Status::Undecided(
                "no test exposes it, and the budget for pursuing it was spent; --thorough has none".to_owned(),
            ),
            None => Status::Undecided("no test was found that exposes it, and no proof that none can".to_owned()),
        };
        let written = elements_of(model, model[mutant.rule].updates.first().map(|update| update.variable));
        let (name, elements) =
            (seeds.describe(model, mutant), written.iter().map(|&it| model[it].name.clone()).collect());
        catalogue.objectives.push(Objective::new(instance, format!("a test fails if {name}"), status));
        catalogue.instances.push(Instance::new(first_kind + mutant.kind as usize, name, elements));
    }
}

/// Makes a test of each run that kills an open mutant, up to the last step that does.
fn adopt(cx: &Context, runs: &[Vec<RuleId>], census: &mut Census, list: &Watchlist, draft: &mut Draft) {
    let lengths = census.run(runs, draft.tests.len());
    let mut positions = Vec::new();
    for (events, length) in runs.iter().zip(lengths) {
        positions.push(draft.tests.len());
        if length > 0 {
            let name = test_name(draft.catalogue.shard, draft.tests.len());
            let replay = replay(list, &events[..length]);
            draft.add_violations(cx, list, events, &replay);
            draft.tests.push(Test::new(list.model, name, replay.steps));
            draft.events.push(events[..length].to_vec());
        }
    }
    for (test, _) in census.killed_at.iter_mut().flatten() {
        *test = positions.first().and_then(|&first| test.checked_sub(first)).map_or(*test, |run| positions[run]);
    }
}
