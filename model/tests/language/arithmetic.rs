//! Arithmetic is lowered to sets of values. Here it is held against plain evaluation, in every state.

use proptest::prelude::*;
use tappet_model::{Machine, RuleId};

use crate::{model, seeded};

#[derive(Clone, Debug)]
enum Term {
    Number(i64),
    Variable(usize),
    Not(Box<Term>),
    Binary(&'static str, Box<(Term, Term)>),
    If(Box<(Term, Term, Term)>),
    Case(Box<(Term, i64, Term, Term)>),
    Member(Box<(Term, Term, Term)>),
}

/// Each variable with its values.
const VARIABLES: [(&str, &[u8]); 3] = [("t11.A", &[0, 1, 2, 3]), ("t13.A", &[0, 1, 2, 3]), ("t11.B", &[1, 2, 5])];
const OPERATORS: [&str; 20] =
    ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "=", "!=", "<", "<=", ">", ">=", "and", "or", "xor", "=>"];

impl Term {
    fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            // The sum keeps the checker from refusing a comparison with a value that the variable cannot have.
            Self::Variable(2) => format!("({} + 0)", VARIABLES[2].0),
            Self::Variable(at) => VARIABLES[*at].0.to_owned(),
            Self::Not(inner) => format!("(not {})", inner.text()),
            Self::Binary(operator @ ("/" | "%" | "<<" | ">>"), it) => {
                format!("({} {operator} (({} & 3) + 1))", it.0.text(), it.1.text())
            }
            Self::Binary(operator, it) => format!("({} {operator} {})", it.0.text(), it.1.text()),
            Self::If(it) => format!("({} ? {} : {})", it.0.text(), it.1.text(), it.2.text()),
            Self::Case(it) => format!("case {} of {} -> {}, _ -> {} end", it.0.text(), it.1, it.2.text(), it.3.text()),
            Self::Member(it) => format!("({} in {{{}, {}}})", it.0.text(), it.1.text(), it.2.text()),
        }
    }

    fn value(&self, state: [u8; 3]) -> i64 {
        match self {
            Self::Number(number) => *number,
            Self::Variable(at) => state[*at].into(),
            Self::Not(inner) => (inner.value(state) == 0).into(),
            Self::If(it) => if it.0.value(state) != 0 { &it.1 } else { &it.2 }.value(state),
            Self::Case(it) => if it.0.value(state) == it.1 { &it.2 } else { &it.3 }.value(state),
            Self::Member(it) => [it.1.value(state), it.2.value(state)].contains(&it.0.value(state)).into(),
            Self::Binary(operator, it) => {
                let (a, b) = (it.0.value(state), it.1.value(state));
                match *operator {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a / ((b & 3) + 1),
                    "%" => a % ((b & 3) + 1),
                    "<<" => a << ((b & 3) + 1),
                    ">>" => a >> ((b & 3) + 1),
                    "&" => a & b,
                    "|" => a | b,
                    "^" => a ^ b,
                    "=" => (a == b).into(),
                    "!=" => (a != b).into(),
                    "<" => (a < b).into(),
                    "<=" => (a <= b).into(),
                    ">" => (a > b).into(),
                    ">=" => (a >= b).into(),
                    "and" => (a != 0 && b != 0).into(),
                    "or" => (a != 0 || b != 0).into(),
                    "xor" => ((a != 0) != (b != 0)).into(),
                    _ => (a == 0 || b != 0).into(),
                }
            }
        }
    }
}

fn terms() -> impl Strategy<Value = Term> {
    let leaf = prop_oneof![1 => (0..4_i64).prop_map(Term::Number), 2 => (0..3_usize).prop_map(Term::Variable)];
    leaf.prop_recursive(3, 16, 2, |term| {
        let part = || term.clone();
        prop_oneof![
            8 => (prop::sample::select(&OPERATORS[..]), (part(), part())).prop_map(|(it, pair)| Term::Binary(it, pair.into())),
            1 => part().prop_map(|it| Term::Not(it.into())),
            1 => (part(), part(), part()).prop_map(|it| Term::If(it.into())),
            1 => (part(), 0..4_i64, part(), part()).prop_map(|it| Term::Case(it.into())),
            1 => (part(), part(), part()).prop_map(|it| Term::Member(it.into())),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn guards_and_updates_agree_with_plain_evaluation(term in terms()) {
        let text = term.text();
        let model = model(&format!("
            encoding Point ::
              A -> [INPUT, \"int\", 0, 0, 3], B -> [INPUT, {{one = 1, two, five = 5}}]
              GO -> [INPUT, {{no, yes}}], OUT -> [OUTPUT, \"int\", 0, 0, 15]
            transrel [SUT]
            module SUT [copy] t11.GO = yes --> t11.OUT' = ({text} & 15)
            invariant [i] t11.GO = yes => {text}"));
        let model = model.map_err(|errors| TestCaseError::fail(errors[0].to_string()))?;
        let id = |name: &str| tappet_model::VariableId::new(model.variables().iter().position(|it| it.name == name).unwrap());
        let [a, b, c] = VARIABLES.map(|(_, values)| values);
        for state in a.iter().flat_map(|&a| b.iter().flat_map(move |&b| c.iter().map(move |&c| [a, b, c]))) {
            let mut machine = Machine::new(&model);
            machine.set(&[0, 1, 2].map(|at| (id(VARIABLES[at].0), state[at])));
            machine.set(&[(id("t11.GO"), 1)]);
            let holds = model.invariants().iter().all(|it| machine.holds(it.formula));
            machine.fire(RuleId::new(0));
            let output = i64::from(machine.state()[id("t11.OUT").index()]);
            prop_assert_eq!((holds, output), (term.value(state) != 0, term.value(state) & 15), "{} in {:?}", text, state);
        }
    }
}
