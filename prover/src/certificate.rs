//! Checks a proof that PDR has found, by plain induction in a fresh solver. It has its own encoding of a state and of
//! a rule, and asks about one rule at a time, so that it cannot repeat a mistake in PDR's frames or rule selector.

use rustc_hash::{FxHashMap, FxHashSet};
use tappet_model::index::rule_ids;
use tappet_model::logic::{Formula, Logic, Values, members};
use tappet_model::{Rule, RuleId, VariableId};

use crate::cube::Cube;
use crate::sat::{Answer, Circuit, Gates, Lit, StateEncoding};
use crate::target::{Start, Target};
use crate::theory::Theory;

/// How many conflicts one call of the solver may take. A call cannot be interrupted, so more conflicts delay a stop,
/// and fewer restart the solver more often.
const CONFLICTS: i32 = 2000;
/// How many calls one question may take. More calls finish harder checks, but take longer to give up. PDR has answered
/// each question before in another form, so few need many.
const CALLS: usize = 500;

/// The claim that no run from `start`, in which no forbidden condition ever holds, reaches a target.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub theory: Theory<'a>,
    /// Extends the model's, and has the formulas of `forbidden` and `targets`.
    pub logic: &'a Logic,
    pub start: Start,
    pub forbidden: &'a [Formula],
    pub targets: &'a [Target],
}

/// What a claim follows from. None of it is believed before it is checked.
#[derive(Clone, Debug, Default)]
pub struct Certificate {
    /// Each clause, as the cube of states that it excludes.
    pub clauses: Vec<Cube>,
    /// The theory's invariants that the proof uses. Naming them keeps the check as small as the proof.
    pub lemmas: Vec<usize>,
    /// The rules whose priority over others the proof relies on.
    pub awaited: Vec<RuleId>,
}

/// Why a certificate is not accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// It uses this invariant, which the theory does not assume.
    LemmaNotAssumed(usize),
    /// A clause is false in a state in which a run may start.
    FalseAtStart,
    /// This rule can make a clause false.
    BrokenBy(RuleId),
    /// The clauses allow the target at this position.
    AllowsTarget(usize),
    /// The check was stopped, or ran out of conflicts. The certificate may be right.
    Unfinished,
}

impl Claim<'_> {
    /// Whether a certificate proves this. One that is wrong is reported as an internal error.
    pub fn is_proved_by(self, certificate: &Certificate) -> bool {
        let (cx, model) = (self.theory.cx, self.theory.model());
        let show = |target: &Target| model.show_in(self.logic, target.condition);
        let flaw = match self.check(certificate) {
            Ok(()) => return true,
            Err(Rejection::Unfinished) => return false,
            Err(Rejection::LemmaNotAssumed(at)) => format!("it uses {}, which is not proved", cx.lemmas[at].name),
            Err(Rejection::FalseAtStart) => "one of its clauses is false where a run starts".to_owned(),
            Err(Rejection::BrokenBy(rule)) => format!("{} can make one of its clauses false", model[rule].name),
            Err(Rejection::AllowsTarget(at)) => format!("its clauses allow {}", show(&self.targets[at])),
        };
        let subject = self.targets.first().map_or_else(|| "a target".to_owned(), show);
        cx.checks.report_internal_error(format!("PDR's proof that no run reaches {subject} is wrong: {flaw}"));
        false
    }

    /// The clauses must hold where runs start, be kept by each rule, and exclude each target.
    pub fn check(self, certificate: &Certificate) -> Result<(), Rejection> {
        let mut checker = Checker::new(self, certificate)?;
        checker.check_start()?;
        for cube in &certificate.clauses {
            let inside = checker.is_in(cube);
            checker.circuit.require(&[!inside]);
        }
        checker.check_rules()?;
        for (at, target) in self.targets.iter().enumerate() {
            let conditions = [checker.holds(self.logic, target.condition), checker.has_turn(target.turn)];
            checker.refute(&conditions, Rejection::AllowsTarget(at))?;
        }
        Ok(())
    }
}

/// One unknown state that meets the certificate's invariants and no forbidden condition.
struct Checker<'a> {
    claim: Claim<'a>,
    certificate: &'a Certificate,
    circuit: Circuit<'a>,
    /// For each variable that has been read, a literal for each of its values. Exactly one is true.
    values: FxHashMap<VariableId, Vec<(u8, Lit)>>,
    cache: FxHashMap<Formula, Lit>,
}

impl<'a> Checker<'a> {
    fn new(claim: Claim<'a>, certificate: &'a Certificate) -> Result<Self, Rejection> {
        let Claim { theory, logic, forbidden, .. } = claim;
        if let Some(&lemma) = certificate.lemmas.iter().find(|&&lemma| !theory.assumed[lemma]) {
            return Err(Rejection::LemmaNotAssumed(lemma));
        }
        let (circuit, values, cache) = (theory.cx.trusted_circuit(), FxHashMap::default(), FxHashMap::default());
        let mut checker = Self { claim, certificate, circuit, values, cache };
        let lemmas = certificate.lemmas.iter().map(|&lemma| theory.lemma(lemma));
        for formula in lemmas.chain(forbidden.iter().map(|&condition| !condition)) {
            let holds = checker.holds(logic, formula);
            checker.circuit.require(&[holds]);
        }
        Ok(checker)
    }

    /// The initial state is a start of every kind, since each real run starts there.
    fn check_start(&mut self) -> Result<(), Rejection> {
        let (clauses, initial) = (&self.certificate.clauses, &self.claim.theory.cx.index.initial);
        let is_initial = |cube: &Cube| cube.iter().all(|&(it, values)| values >> initial[it.index()] & 1 == 1);
        let is_forbidden = self.claim.forbidden.iter().any(|&condition| self.claim.logic.holds(condition, initial));
        if !is_forbidden && clauses.iter().any(is_initial) {
            return Err(Rejection::FalseAtStart);
        }
        let Start::Anywhere(first_pinned) = self.claim.start else { return Ok(()) };
        let pinned = (first_pinned.index()..initial.len()).map(|at| (VariableId::new(at), 1 << initial[at]));
        let excluded = clauses.iter().map(|cube| self.is_in(cube)).collect();
        let conditions = [self.is_in(&pinned.collect()), self.has_turn(None), self.gates().any(excluded)];
        self.refute(&conditions, Rejection::FalseAtStart)
    }

    /// The clauses are required by now. A rule keeps each that reads none of the variables that it writes.
    fn check_rules(&mut self) -> Result<(), Rejection> {
        let (Claim { theory, logic, .. }, clauses) = (self.claim, &self.certificate.clauses);
        let read: FxHashSet<VariableId> = clauses.iter().flatten().map(|&(variable, _)| variable).collect();
        if read.is_empty() {
            return Ok(());
        }
        for id in rule_ids(theory.model()).filter(|&id| theory.allows(id)) {
            let rule = &theory.model()[id];
            let mut written: Vec<VariableId> = rule.updates.iter().map(|update| update.variable).collect();
            written.retain(|variable| read.contains(variable));
            if written.is_empty() {
                continue;
            }
            let touched = clauses.iter().filter(|cube| cube.iter().any(|(variable, _)| written.contains(variable)));
            let entered = touched.map(|cube| self.is_in_after(rule, cube)).collect();
            let conditions = [self.holds(logic, rule.guard), self.has_turn(Some(id)), self.gates().any(entered)];
            self.refute(&conditions, Rejection::BrokenBy(id))?;
        }
        Ok(())
    }

    /// Gives `otherwise` if the conditions can all be true.
    fn refute(&mut self, conditions: &[Lit], otherwise: Rejection) -> Result<(), Rejection> {
        let cx = self.claim.theory.cx;
        let budgets = std::iter::repeat_n(CONFLICTS, CALLS).take_while(|_| !cx.stopped());
        match self.circuit.solve_in_turns(conditions, budgets) {
            Answer::Unsatisfiable(_) => Ok(()),
            Answer::Satisfiable => Err(otherwise),
            Answer::Unknown => Err(Rejection::Unfinished),
        }
    }

    /// That none of the certificate's awaited rules keeps a rule waiting, or with no rule, the controller from rest.
    fn has_turn(&mut self, rule: Option<RuleId>) -> Lit {
        let Claim { theory, logic, .. } = self.claim;
        let before = self.certificate.awaited.iter().filter(|&&other| theory.waits(rule, other));
        let enabled = before.map(|&other| self.holds(logic, theory.model()[other].guard)).collect();
        !self.gates().any(enabled)
    }

    fn is_in(&mut self, cube: &Cube) -> Lit {
        let parts = cube.iter().map(|&(variable, values)| self.is(variable, values)).collect();
        self.gates().all(parts)
    }

    /// That a rule leads into a cube. As on the interpreter, the first case of an update that holds gives the value.
    fn is_in_after(&mut self, rule: &Rule, cube: &Cube) -> Lit {
        let mut parts = Vec::new();
        for &(variable, values) in cube {
            let cases = rule.updates.iter().filter(|update| update.variable == variable).flat_map(|it| &it.cases);
            let mut after = self.is(variable, values);
            for &(value, when) in cases.rev() {
                let when = self.holds(self.claim.logic, when);
                after = self.gates().choose(when, Lit::from(values >> value & 1 == 1), after);
            }
            parts.push(after);
        }
        self.gates().all(parts)
    }
}

impl StateEncoding for Checker<'_> {
    fn gates(&mut self) -> &mut Gates {
        &mut self.circuit.gates
    }

    fn is(&mut self, variable: VariableId, values: Values) -> Lit {
        let (circuit, domain) = (&mut self.circuit, self.claim.logic.domain(variable));
        let initial = self.claim.theory.model()[variable].initial;
        let literals = self.values.entry(variable).or_insert_with(|| {
            // With all inputs false the variable has its initial value, which is what the solvers try first.
            let literal = |value: u8| if value == initial { !circuit.gates.input() } else { circuit.gates.input() };
            let literals: Vec<Lit> = members(domain).map(literal).collect();
            circuit.require(&literals);
            for (at, &one) in literals.iter().enumerate() {
                literals[..at].iter().for_each(|&another| circuit.require(&[!one, !another]));
            }
            members(domain).zip(literals).collect()
        });
        let among = literals.iter().filter(|(value, _)| values >> value & 1 == 1).map(|&(_, lit)| lit).collect();
        circuit.gates.any(among)
    }

    fn cache(&mut self) -> Option<&mut FxHashMap<Formula, Lit>> {
        Some(&mut self.cache)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::context::Context;
    use crate::runs::Runs;
    use crate::sat::SolverSettings;
    use tappet_layouts::models::on_one_signal;
    use tappet_model::Control;

    /// `OUT` follows `ASK`, and the environment may go on before it has. Only a field fault sets `BAD`.
    const APPLICATION: &str = "
        kripke follower
        controller C
        faults F
        transrel [C] [=] [E] [=] [F]
        encoding Signal ::
          ASK -> [INPUT, {no, yes, done}]
          BAD -> [INPUT, {no, yes}]
          OUT -> [OUTPUT, {no, yes}]
        module E ([=] s : Signal :- [ask] s.ASK = no --> s.ASK' = yes [=] [stop] s.ASK = yes --> s.ASK' = done)
        module F ([=] s : Signal :- [fail] s.BAD = no --> s.BAD' = yes)
        module C ([=] s : Signal :- [show] s.ASK = yes and s.OUT = no --> s.OUT' = yes)
        invariant [unasked] all s : Signal :- s.ASK = no => s.OUT = no";

    /// The positions of the variables, and their values as sets.
    const ASK: usize = 0;
    const BAD: usize = 1;
    const OUT: usize = 2;
    const NO: Values = 1;
    const YES: Values = 2;
    const DONE: Values = 4;

    type Condition = &'static [(usize, Values)];

    /// A claim and a certificate for it.
    #[derive(Clone, Copy)]
    struct Case {
        runs: Runs,
        start: Start,
        is_assumed: bool,
        forbidden: &'static [Condition],
        targets: &'static [Condition],
        clauses: &'static [Condition],
        lemmas: &'static [usize],
        awaited: &'static [&'static str],
        is_stopped: bool,
    }

    /// With a sound field, `BAD` is never set.
    const RIGHT: Case = Case {
        runs: Runs::Steps,
        start: Start::Initially,
        is_assumed: false,
        forbidden: &[],
        targets: &[&[(BAD, YES), (OUT, YES)]],
        clauses: &[&[(BAD, YES)]],
        lemmas: &[],
        awaited: &[],
        is_stopped: false,
    };

    impl Case {
        /// Whether the certificate is accepted, and the internal errors.
        fn verdict(self) -> (bool, String) {
            let ((.., model), stop) = (on_one_signal(APPLICATION), AtomicBool::new(self.is_stopped));
            let cx = Context::new(&model, SolverSettings::default(), Control { stop: &stop, ..Control::default() });
            let mut logic = Logic::extending(model.logic());
            let cube = |it: &Condition| it.iter().map(|&(at, values)| (VariableId::new(at), values)).collect::<Cube>();
            let mut formula = |it: &Condition| {
                let parts: Vec<Formula> = cube(it).into_iter().map(|(id, values)| logic.is(id, values)).collect();
                logic.all(parts)
            };
            let forbidden: Vec<Formula> = self.forbidden.iter().map(&mut formula).collect();
            let targets: Vec<Target> =
                self.targets.iter().map(|it| Target { condition: formula(it), turn: None }).collect();
            let theory = Theory { cx: &cx, runs: self.runs, assumed: &[self.is_assumed] };
            let claim = Claim { theory, logic: &logic, start: self.start, forbidden: &forbidden, targets: &targets };
            let certificate = Certificate {
                clauses: self.clauses.iter().map(cube).collect(),
                lemmas: self.lemmas.to_vec(),
                awaited: self.awaited.iter().map(|name| model.rule_named(name).unwrap()).collect(),
            };
            (claim.is_proved_by(&certificate), cx.checks.internal_errors().concat())
        }

        #[track_caller]
        fn is_accepted(self) {
            assert_eq!(self.verdict(), (true, String::new()));
        }

        #[track_caller]
        fn is_refused(self, why: &str) {
            let (is_accepted, error) = self.verdict();
            assert!(!is_accepted && error.ends_with(why), "{error}");
        }
    }

    #[test]
    fn clauses_must_hold_where_runs_start() {
        let why = "one of its clauses is false where a run starts";
        RIGHT.is_accepted();
        Case { clauses: &[&[(BAD, YES)], &[(ASK, NO)]], ..RIGHT }.is_refused(why);
        Case { start: Start::Anywhere(VariableId::new(BAD)), ..RIGHT }.is_accepted();
        Case { start: Start::Anywhere(VariableId::new(OUT)), ..RIGHT }.is_refused(why);
    }

    #[test]
    fn each_rule_of_the_runs_must_keep_the_clauses() {
        Case { runs: Runs::Faulty, ..RIGHT }.is_refused("fail(s) can make one of its clauses false");
        Case { clauses: &[&[(OUT, YES)]], ..RIGHT }.is_refused("show(s) can make one of its clauses false");
    }

    #[test]
    fn clauses_must_exclude_each_target() {
        Case { clauses: &[], ..RIGHT }.is_refused("its clauses allow s.BAD = yes and s.OUT = yes");
        Case { targets: &[&[(BAD, YES)], &[(OUT, YES)]], ..RIGHT }.is_refused("its clauses allow s.OUT = yes");
    }

    #[test]
    fn only_assumed_invariants_may_be_used() {
        let case = Case { targets: &[&[(ASK, NO), (OUT, YES)]], clauses: &[], lemmas: &[0], ..RIGHT };
        Case { is_assumed: true, ..case }.is_accepted();
        case.is_refused("it uses unasked(s), which is not proved");
    }

    #[test]
    fn only_priorities_that_the_runs_have_may_be_used() {
        let unanswered: &[Condition] = &[&[(ASK, DONE), (OUT, NO)]];
        let case = Case { targets: unanswered, clauses: unanswered, awaited: &["show(s)"], ..RIGHT };
        case.is_accepted();
        Case { runs: Runs::Sound, ..case }.is_refused("stop(s) can make one of its clauses false");
    }

    #[test]
    fn a_proof_may_rest_on_a_forbidden_condition() {
        Case { clauses: &[&[(OUT, YES)]], forbidden: &[&[(ASK, YES)]], ..RIGHT }.is_accepted();
    }

    #[test]
    fn a_stopped_check_proves_nothing_and_is_no_error() {
        assert_eq!(Case { is_stopped: true, ..RIGHT }.verdict(), (false, String::new()));
    }
}
