//! AIGER, in both of its forms.

use super::{Running, read, refusal};
use crate::aiger::to_ascii;

/// A latch that one input sets and another resets.
pub const ASCII: &str = "aag 5 2 1 1 2\n2\n4\n6 10\n6\n8 7 3\n10 9 5\ni0 set\ni1 reset\no0 held\n";
pub const BINARY: &[u8] = b"aig 5 2 1 1 2\n10\n6\n\x01\x04\x01\x04i0 set\ni1 reset\no0 held\n";

#[test]
fn a_latch_keeps_its_value_whatever_the_order_of_the_gates() {
    for text in [ASCII.to_owned(), ASCII.replace("8 7 3\n10 9 5", "10 9 5\n8 7 3")] {
        let program = read(&text);
        let mut run = Running::new(&program);
        assert_eq!([("set", 1), ("set", 0), ("reset", 1)].map(|(name, to)| run.set(name, to).get("held")), [1, 1, 0]);
    }
}

#[test]
fn the_binary_form_is_the_same_circuit() {
    assert_eq!(to_ascii(BINARY).unwrap(), ASCII);
    assert!(to_ascii(&BINARY[..21]).unwrap_err().contains("cut short"));
}

#[test]
fn a_circuit_that_cannot_be_run_is_refused() {
    let cases = [
        ("i1 reset\n", "", "has no name"),
        ("i1 reset", "i1 SET", "named twice"),
        ("6 10\n", "6 10 6\n", "no initial value"),
        ("8 7 3", "8 7 11", "loop of gates"),
        ("8 7 3", "8 7 40", "the literal 40"),
        ("1 1 2\n", "1 1 2 1\n", "bad states"),
    ];
    for (from, to, cause) in cases {
        let said = refusal(&ASCII.replacen(from, to, 1));
        assert!(said.contains(cause), "{said}");
    }
}
