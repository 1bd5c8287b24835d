//! The circuit of a proof as AIGER. It has none of the proof's lemmas or facts, so another tool starts from nothing.

use std::io::{self, Write};

use tappet_input::printable;
use tappet_prover::export::{number_is, write_graph};
use tappet_prover::sat::{Gates, Lit};

use crate::checker::with_value;
use crate::encode::Encoding;
use crate::prove::claim_of_unsound;
use crate::{Claim, Proof, Verdict};

/// `claims` has the claim of each goal.
pub fn write(proof: &Proof, encoding: &Encoding, claims: &[Claim], to: &mut dyn Write) -> io::Result<()> {
    let (system, mut gates) = (&encoding.system, Gates::default());
    let single = system.choices.iter().filter(|it| !it.may_coincide).count();
    let event: Vec<Lit> = (0..=single.max(1).ilog2()).map(|_| gates.input()).collect();
    let ends: Vec<Lit> = (single..system.choices.len()).map(|_| gates.input()).collect();
    let mut copies = vec![Lit::TRUE; system.gates.count()];
    system.latches.iter().for_each(|latch| copies[latch.gate()] = gates.input());
    for (at, choice) in system.choices.iter().enumerate() {
        let is_chosen = number_is(&mut gates, &event, at.min(single));
        copies[choice.input.gate()] = gates.and(is_chosen, at.checked_sub(single).map_or(Lit::TRUE, |at| ends[at]));
    }
    let copy = |copies: &[Lit], lit: Lit| with_value(copies[lit.gate()], !lit.is_negated());
    for gate in 0..system.gates.count() {
        if let Some(parts) = system.gates.parts(gate) {
            copies[gate] = gates.all(parts.iter().map(|&part| copy(&copies, part)).collect());
        }
    }
    let unsound = encoding.unsound.iter().map(claim_of_unsound).zip(&system.unsound);
    let bad: Vec<(Claim, &Lit)> = unsound.chain(claims.iter().cloned().zip(&system.goals)).collect();
    let output = |(claim, verdict): &(Claim, Verdict)| match verdict {
        Verdict::Violated(it) if it.is_at_reset() => Lit::TRUE,
        _ => gates.any(bad.iter().filter(|it| it.0 == *claim).map(|it| copy(&copies, *it.1)).collect()),
    };
    let outputs: Vec<Lit> = proof.claims.iter().map(output).collect();
    let next: Vec<Lit> = system.next.iter().map(|&next| copy(&copies, next)).collect();

    write_graph(&gates, event.len() + ends.len(), &next, &outputs, to)?;
    let (own, of_bench): (Vec<_>, Vec<_>) = encoding.timers.iter().partition(|timer| timer.is_programs());
    let inputs = (0..event.len()).map(|bit| format!("event[{bit}]"));
    let inputs = inputs.chain(own.iter().enumerate().map(|(at, timer)| format!("ends[{at}] {}", timer.name)));
    inputs.enumerate().try_for_each(|(at, name)| writeln!(to, "i{at} {}", printable(&name)))?;
    encoding.latch_names.iter().enumerate().try_for_each(|(at, name)| writeln!(to, "l{at} {}", printable(name)))?;
    proof.claims.iter().enumerate().try_for_each(|(at, (claim, _))| writeln!(to, "o{at} {}", printable(claim.id())))?;
    writeln!(to, "c")?;
    let events = proof.events.iter().cloned().chain(of_bench.iter().map(|timer| format!("timer_ends({})", timer.name)));
    let events = events.chain(["the chosen timers of the program end".to_owned()]);
    events.enumerate().try_for_each(|(at, name)| writeln!(to, "event {at} {}", printable(&name)))
}
