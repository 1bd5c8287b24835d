//! Whole numbers as gates.

use tappet_logic::code::{Operator, Type, Value};
use tappet_prover::sat::{Gates, Lit};

/// All arithmetic wraps at this many bits.
const MAX_BITS: usize = Value::BITS as usize;

/// A number in two's complement, the lowest bit first. The last bit is the sign, and stands for all above it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word(Vec<Lit>);

impl Word {
    pub fn constant(value: Value) -> Self {
        Self::of_bits((0..MAX_BITS).map(|bit| Lit::from(value >> bit & 1 == 1)).collect(), true)
    }

    pub fn of_truth(truth: Lit) -> Self {
        Self::of_bits(vec![truth], false)
    }

    pub fn of_bits(mut bits: Vec<Lit>, is_signed: bool) -> Self {
        bits.extend((!is_signed).then_some(Lit::FALSE));
        bits.truncate(MAX_BITS);
        while let [.., below, sign] = bits[..]
            && below == sign
        {
            bits.pop();
        }
        Self(bits)
    }

    pub fn bit(&self, at: usize) -> Lit {
        self.0[at.min(self.0.len() - 1)]
    }

    fn sign(&self) -> Lit {
        self.bit(MAX_BITS)
    }

    /// What a variable of a type holds after it is given this.
    pub fn wrapped(&self, data_type: &Type) -> Self {
        let (bits, is_signed) = data_type.width();
        Self::of_bits((0..bits as usize).map(|at| self.bit(at)).collect(), is_signed)
    }

    /// Whether it is not 0.
    pub fn truth(&self, gates: &mut Gates) -> Lit {
        gates.any(self.0.clone())
    }

    pub fn choose(gates: &mut Gates, condition: Lit, then: &Self, otherwise: &Self) -> Self {
        let bits =
            (0..then.0.len().max(otherwise.0.len())).map(|at| gates.choose(condition, then.bit(at), otherwise.bit(at)));
        Self::of_bits(bits.collect(), true)
    }

    pub fn differs(&self, gates: &mut Gates, other: &Self) -> Lit {
        let bits = (0..self.0.len().max(other.0.len())).map(|at| differ(gates, self.bit(at), other.bit(at))).collect();
        gates.any(bits)
    }

    pub fn apply(&self, gates: &mut Gates, operator: Operator, right: &Self) -> Self {
        match operator {
            Operator::Add => Self::of_bits(self.sum(gates, right, false), true),
            Operator::Subtract => Self::of_bits(self.sum(gates, right, true), true),
            Operator::Equal => Self::of_truth(!self.differs(gates, right)),
            Operator::Less => Self::of_truth(self.sum(gates, right, true).pop().unwrap_or(Lit::FALSE)),
            Operator::Multiply => right.0.iter().enumerate().fold(Self::constant(0), |product, (at, &bit)| {
                let shifted = std::iter::repeat_n(Lit::FALSE, at).chain(self.0.iter().map(|&it| gates.and(it, bit)));
                let (part, is_sign) = (Self::of_bits(shifted.collect(), true), at + 1 == right.0.len());
                Self::of_bits(product.sum(gates, &part, is_sign), true)
            }),
            Operator::Divide => self.divided(gates, right).0,
            Operator::Modulo => self.divided(gates, right).1,
        }
    }

    /// The exact sum or difference, which may have more bits than a word.
    fn sum(&self, gates: &mut Gates, other: &Self, subtracts: bool) -> Vec<Lit> {
        let mut carry = Lit::from(subtracts);
        let bit = |at: usize| {
            let (left, right) = (self.bit(at), if subtracts { !other.bit(at) } else { other.bit(at) });
            let unlike = differ(gates, left, right);
            let bit = differ(gates, unlike, carry);
            carry = gates.choose(unlike, carry, left);
            bit
        };
        (0..=self.0.len().max(other.0.len())).map(bit).collect()
    }

    /// The exact negation if a condition is true, and else the same.
    fn negated_if(&self, gates: &mut Gates, condition: Lit) -> Self {
        let negated = Self::constant(0).sum(gates, self, true);
        Self(
            negated
                .iter()
                .enumerate()
                .map(|(at, &bit)| gates.choose(condition, bit, self.0[at.min(self.0.len() - 1)]))
                .collect(),
        )
    }

    /// The quotient, rounded towards 0, and the remainder. It is long division of the two magnitudes.
    fn divided(&self, gates: &mut Gates, divisor: &Self) -> (Self, Self) {
        let (dividend, by) = (self.negated_if(gates, self.sign()), divisor.negated_if(gates, divisor.sign()));
        let (mut quotient, mut remainder) = (vec![Lit::FALSE], vec![Lit::FALSE; by.0.len()]);
        for &bit in dividend.0.iter().rev() {
            remainder.insert(0, bit);
            let less = Self(remainder.clone()).sum(gates, &by, true);
            let fits = !less[less.len() - 1];
            remainder = (0..by.0.len()).map(|at| gates.choose(fits, less[at], remainder[at])).collect();
            quotient.insert(0, fits);
        }
        let is_negative = differ(gates, self.sign(), divisor.sign());
        let signed = [(quotient, is_negative), (remainder, self.sign())];
        signed.map(|(bits, is_negative)| Self::of_bits(Self(bits).negated_if(gates, is_negative).0, true)).into()
    }
}

pub fn differ(gates: &mut Gates, a: Lit, b: Lit) -> Lit {
    gates.choose(a, !b, b)
}
