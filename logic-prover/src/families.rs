//! From an order of two timers that one route has been found to need, to the like for all others.

use rustc_hash::FxHashMap;
use tappet_model::{ElementId, Model};

use crate::checker::Samples;
use crate::encode::{Encoding, Order, Owner};

/// Some orders, and those between the same kinds of timer of each other element. Every order is true, so a wrong guess
/// only costs time.
pub fn with_their_like(model: &Model, encoding: &Encoding, samples: &Samples, orders: &[Order]) -> Vec<Order> {
    let (timers, elements) = (&encoding.timers, elements(model, encoding, samples));
    let kind = |at: usize| match timers[at].owner {
        Owner::Bench(_) => (None, encoding.system.choices[timers[at].choice].kind),
        Owner::Program(program, _) => (Some(program), 0),
    };
    let mut all = orders.to_vec();
    for &(first, second) in orders {
        let of_kind = |like: usize| (0..timers.len()).filter(move |&at| kind(at) == kind(like));
        let is_near = elements[first].is_some() && elements[first] == elements[second];
        for one in of_kind(first) {
            let is_like = |&other: &usize| {
                is_near && elements[one].is_some() && elements[one] == elements[other]
                    || timers[one].name == timers[other].name
            };
            all.extend(
                of_kind(second)
                    .filter(is_like)
                    .filter(|&it| timers[one].may_precede(&timers[it]))
                    .map(|other| (one, other)),
            );
        }
    }
    all
}

/// The element of each timer. That of a program's timer is guessed: it is that of the bench's timer with which it most
/// often starts.
fn elements(model: &Model, encoding: &Encoding, samples: &Samples) -> Vec<Option<ElementId>> {
    let (timers, mut starting) = (&encoding.timers, FxHashMap::<_, Vec<usize>>::default());
    let starts_of = |is_running| {
        let latch = encoding.system.latches.binary_search(&is_running).ok();
        latch.into_iter().flat_map(|latch| samples.rises(latch)).collect::<Vec<_>>()
    };
    let starts: Vec<_> = timers.iter().map(|timer| starts_of(timer.is_running)).collect();
    for at in (0..timers.len()).filter(|&at| !timers[at].is_programs()) {
        starts[at].iter().for_each(|&sample| starting.entry(sample).or_default().push(at));
    }
    let element = |at: usize| {
        let mut together = vec![0; timers.len()];
        starts[at].iter().filter_map(|sample| starting.get(sample)).flatten().for_each(|&other| together[other] += 1);
        let share = |&other: &usize| 1_000_000 * together[other] / (starts[at].len() + starts[other].len());
        let partner = (0..timers.len()).filter(|&other| together[other] > 0).max_by_key(share);
        match timers[partner.filter(|_| timers[at].is_programs()).unwrap_or(at)].owner {
            Owner::Bench(variable) => Some(model[variable].element),
            Owner::Program(..) => None,
        }
    };
    (0..timers.len()).map(element).collect()
}
