//! The SAT solvers, behind one trait. Literals are numbered as in DIMACS.

use std::str::FromStr;

use cadical_sys::{CaDiCal, Status};
use varisat::ExtendFormula;

use super::sparse::Sparse;

/// Which SAT solver answers. CaDiCaL cross-checks the others, and varisat cross-checks CaDiCaL.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// CaDiCaL.
    Cadical,
    /// Varisat. It cannot be given a budget, so each of its questions runs to the end.
    Varisat,
    /// Tappet's own, which assigns only the variables that a question concerns, and checks each clause that it derives.
    #[default]
    Sparse,
}

/// Which solver answers, and whether another one repeats each unsatisfiable answer that a proof rests on.
#[derive(Clone, Copy, Debug, Default)]
pub struct SolverSettings {
    pub solver: Solver,
    pub cross_check: bool,
}

impl Solver {
    pub(super) fn other(self) -> Self {
        if self == Self::Cadical { Self::Varisat } else { Self::Cadical }
    }

    pub(super) fn start(self) -> Box<dyn Backend> {
        match self {
            Self::Cadical => {
                let mut solver = CaDiCal::new();
                // False first keeps models small. Most questions are too easy to repay anything but plain search.
                for option in ["phase", "lucky", "inprocessing", "profile"] {
                    solver.set(option, 0);
                }
                solver.set("forcephase", 1);
                Box::new(solver)
            }
            Self::Sparse => Box::new(Sparse::default()),
            Self::Varisat => Box::new(Varisat { solver: varisat::Solver::new(), model: Vec::new(), core: Vec::new() }),
        }
    }
}

impl FromStr for Solver {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "cadical" => Ok(Self::Cadical),
            "varisat" => Ok(Self::Varisat),
            "sparse" => Ok(Self::Sparse),
            _ => Err("the solvers are sparse, cadical and varisat".to_owned()),
        }
    }
}

pub(super) trait Backend {
    fn add(&mut self, clause: &[i32]);
    /// None if the budget of conflicts ran out.
    fn solve(&mut self, assumptions: &[i32], conflicts: i32) -> Option<bool>;
    /// After a satisfiable answer.
    fn is_true(&mut self, variable: i32) -> bool;
    /// After an unsatisfiable answer: whether it rests on this assumption.
    fn needed(&mut self, assumption: i32) -> bool;
}

impl Backend for CaDiCal {
    fn add(&mut self, clause: &[i32]) {
        clause.iter().chain(&[0]).for_each(|&literal| CaDiCal::add(self, literal));
    }

    fn solve(&mut self, assumptions: &[i32], conflicts: i32) -> Option<bool> {
        assumptions.iter().for_each(|&literal| self.assume(literal));
        self.limit("conflicts", conflicts);
        match CaDiCal::solve(self) {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        }
    }

    fn is_true(&mut self, variable: i32) -> bool {
        variable <= self.vars() && self.val(variable) > 0
    }

    fn needed(&mut self, assumption: i32) -> bool {
        self.failed(assumption)
    }
}

struct Varisat {
    solver: varisat::Solver<'static>,
    model: Vec<varisat::Lit>,
    core: Vec<varisat::Lit>,
}

fn literals(numbers: &[i32]) -> Vec<varisat::Lit> {
    numbers.iter().map(|&number| varisat::Lit::from_dimacs(number as isize)).collect()
}

impl Backend for Varisat {
    fn add(&mut self, clause: &[i32]) {
        self.solver.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32], _: i32) -> Option<bool> {
        self.solver.assume(&literals(assumptions));
        let answer = self.solver.solve().ok();
        self.model = self.solver.model().unwrap_or_default();
        self.model.sort_unstable();
        if answer == Some(false) {
            // Once varisat has dropped units from its trail, the core that it gives may be too small. So it is tried.
            self.core = self.solver.failed_core().unwrap_or_default().to_vec();
            self.solver.assume(&self.core);
            if self.solver.solve().ok() != Some(false) {
                self.core = literals(assumptions);
            }
        }
        answer
    }

    fn is_true(&mut self, variable: i32) -> bool {
        self.model.binary_search(&varisat::Lit::from_dimacs(variable as isize)).is_ok()
    }

    fn needed(&mut self, assumption: i32) -> bool {
        self.core.contains(&varisat::Lit::from_dimacs(assumption as isize))
    }
}
