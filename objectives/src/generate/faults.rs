//! Adds the seeded faults to a suite as objectives, and tests for those that its tests leave alive.

use rayon::prelude::*;
use tappet_model::RuleId;

use super::record::{Draft, replay, test_name};
use crate::context::{Runs, Theory, elements_of};
use crate::monitor::Watchlist;
use crate::mutants::{self, Kind, Seeds};
use crate::suite::{Instance, Objective, Requirement, Status, Test};

/// At most so many faults are seeded.
const MOST: usize = 12_000;
/// Surviving faults are hunted in lanes of so many.
const LANE: usize = 600;
/// PDR's questions for all faults that survive the hunt together.
const QUESTIONS: usize = 3000;

pub fn add(theory: Theory, list: &Watchlist, draft: &mut Draft, length: usize) {
    let (cx, model, shard) = (theory.cx, theory.model(), draft.catalogue.shard);
    let (theory, seeds) = (Theory { runs: Runs::Faulty, ..theory }, Seeds::new(cx, MOST));
    let is_ours = |mutant: usize| shard.is_none_or(|it| it.takes(mutant * it.count() / seeds.mutants.len()));
    let mut open: Vec<usize> = (0..seeds.mutants.len()).filter(|&mutant| is_ours(mutant)).collect();
    let mut killed_at = mutants::kills(theory, &seeds, &open, &draft.events);
    open.retain(|&mutant| killed_at[mutant].is_none());

    cx.settings.progress.begin("Hunting surviving faults", open.len());
    let lanes = open.par_chunks(LANE).with_max_len(1).map(|lane| mutants::hunt(theory, &seeds, lane, length));
    let runs: Vec<Vec<RuleId>> = lanes.flatten_iter().collect();
    let found = mutants::kills(theory, &seeds, &open, &runs);
    for (run, events) in runs.iter().enumerate() {
        let killed = || open.iter().filter_map(|&it| Some((it, found[it].filter(|&(test, _)| test == run)?.1)));
        let Some(last) = killed().map(|(_, step)| step).max() else { continue };
        killed().for_each(|(mutant, step)| killed_at[mutant] = Some((draft.tests.len(), step)));
        let mut faults: Vec<String> = events[..=last].iter().filter_map(|&event| model[event].fault.clone()).collect();
        faults.sort_unstable();
        faults.dedup();
        draft.tests.push(Test {
            name: test_name(shard, draft.tests.len()),
            faults,
            steps: replay(list, &events[..=last]).steps,
        });
    }
    open.retain(|&mutant| killed_at[mutant].is_none());
    let equivalent = mutants::equivalent(cx, &seeds, &open, QUESTIONS);
    tracing::info!(seeded = seeds.mutants.len(), left = open.len(), equivalent = equivalent.len(), "mutants");

    let catalogue = &mut draft.catalogue;
    let first_kind = catalogue.requirements.len();
    catalogue.faults_left_out = seeds.population - seeds.mutants.len();
    catalogue.requirements.extend(Kind::ALL.map(|(_, name, meaning)| Requirement {
        id: name.replace(' ', "-"),
        text: format!("The tests expose each seeded fault of this kind. {meaning}"),
        out_of_scope: None,
        fault_kind: Some(name.to_owned()),
    }));
    for (at, mutant) in seeds.mutants.iter().enumerate() {
        let instance = catalogue.instances.len();
        let status = match killed_at[at] {
            Some((test, step)) => {
                draft.tests[test].steps[step].exercises.push(instance);
                Status::Covered { test, step }
            }
            None if !is_ours(at) => Status::Elsewhere,
            None if equivalent.binary_search(&at).is_ok() => Status::Infeasible(
                "the changed rule acts as the true one in every state that a test can reach".to_owned(),
            ),
            None if cx.stopped() => super::stopped(),
            None => Status::Undecided("no test was found that exposes it, and no proof that none can".to_owned()),
        };
        let written = elements_of(model, model[mutant.rule].updates.first().map(|update| update.variable));
        let (name, elements) =
            (seeds.describe(model, mutant), written.iter().map(|&it| model[it].name.clone()).collect());
        catalogue.objectives.push(Objective { instance, situation: format!("a test fails if {name}"), status });
        catalogue.instances.push(Instance { requirement: first_kind + mutant.kind as usize, name, elements });
    }
}
