//! The parts of a station to which a random walk keeps, so that things in it meet.

use std::collections::BTreeSet;

use tappet_model::ElementId;

use super::Bench;
use crate::checker::Choice;

/// Sets of elements, by position. For each element that an instance is first for, such as a route, there is one with
/// its points, sections and signals. There is one more for each pair of them that an instance speaks of.
/// The former are narrow. They come first, and their number is given too.
pub fn foci(bench: &Bench, choices: &[Choice]) -> (Vec<Vec<usize>>, usize) {
    let (model, count) = (bench.model, choices.iter().map(|it| it.group + 1).max().unwrap_or(0));
    let (mut parts, mut subjects) = (vec![BTreeSet::new(); model.elements().len()], BTreeSet::new());
    let mut relate = |first: ElementId, other: ElementId| {
        if model[first].kind != model[other].kind {
            parts[first.index()].insert(other.index());
        }
    };
    for instance in model.instances() {
        let Some(&first) = instance.elements.first() else { continue };
        instance.elements.iter().for_each(|&other| relate(first, other));
        let alike = instance.elements.iter().filter(|&&other| model[other].kind == model[first].kind);
        subjects.extend(alike.map(|&other| [first.min(other), first.max(other)]));
    }
    for &event in &bench.events {
        let written: Vec<ElementId> =
            model[event].updates.iter().map(|update| model[update.variable].element).collect();
        for &first in &written {
            written
                .iter()
                .filter(|&&other| other == written[0] || model[event].fault.is_none())
                .for_each(|&it| relate(first, it));
        }
    }
    let focus = |pair: [ElementId; 2]| {
        let all = pair.into_iter().flat_map(|it| parts[it.index()].iter().copied().chain([it.index()]));
        Vec::from_iter(all.filter(|&group| group < count).collect::<BTreeSet<_>>())
    };
    let (mut narrow, wide): (Vec<_>, Vec<_>) = subjects.into_iter().partition(|[first, second]| first == second);
    // Where routes come in pairs, a point or a signal alone is not worth a focus.
    narrow.retain(|own| wide.is_empty() || wide.iter().any(|pair| model[pair[0]].kind == model[own[0]].kind));
    (narrow.iter().chain(&wide).copied().map(focus).collect(), narrow.len())
}
