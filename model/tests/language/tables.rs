//! Decision tables as guards, and guards as tables.

use tappet_model::logic::members;
use tappet_model::{Application, Model, Pairs, RuleId, VariableId};
use tappet_station::Diagnostic;

use crate::{SMALL, edited, mini};

const TABLE: &str = "\
condition,R1,R2,R3,else
e in Point,N,Y,Y,
\"e.POS = req(r, e)\",-,Y,N,
\"\"\"7\"\".DSPL = free\",-,-,Y,
fits,Y,Y,Y,N
";

/// The small application, in which a route is marked only if a table allows each section of its path.
fn with_table(table: &str) -> Result<Model, Diagnostic> {
    let folder = tempfile::tempdir().unwrap();
    let text = edited(SMALL, "r.DSPL = free -->", "r.DSPL = free and (all e in path(r) :- fits(r, e)) -->");
    std::fs::write(folder.path().join("app.idl"), text + "decision \"D\" \"It fits.\" fits(r, e) = \"t.csv\"").unwrap();
    std::fs::write(folder.path().join("t.csv"), table).unwrap();
    let loaded = Application::load(folder.path().join("app.idl").to_str().unwrap())?;
    let stored = Application::from_sources(loaded.sources().to_vec())?;
    Model::new(&stored, mini(), Pairs::All).map_err(|mut errors| errors.swap_remove(0))
}

#[test]
fn each_rule_is_an_objective_where_its_table_decides() {
    let model = with_table(TABLE).unwrap();
    let waiting = "1a.CTRL = dispatch and 1a.DSPL = free";
    let guard = model.show(model[model.rule_named("mark(1a)").unwrap()].guard);
    assert_eq!(guard, format!("{waiting} and (t11.POS = 0 or (t11.POS != 0 and 7.DSPL = free))"));
    let own = model.instances().iter().filter(|it| it.name.contains("(1a, "));
    let own: Vec<(&str, String)> = own.map(|it| (it.name.as_str(), model.show(it.property.cases[0]))).collect();
    let names: Vec<&str> = own.iter().map(|it| it.0).collect();
    assert_eq!(names, ["D.R1(1a, t10)", "D.R2(1a, t11)", "D.R3(1a, t11)", "D.else(1a, t11)", "D.R1(1a, t12)"]);
    assert_eq!((&own[0].1, &own[1].1), (&guard, &format!("{waiting} and t11.POS = 0")));
}

#[test]
fn a_mistake_is_placed_in_the_table() {
    let cases = [
        ("req(r, e)", "req(r, x)", "t.csv:3:", "unknown name `x`"),
        ("DSPL = free", "DSPL = ", "t.csv:4:", "expected an expression"),
        ("e in Point", "e in Point // or not", "t.csv:2:", "no `//` comment"),
        ("e in Point,N,Y", "e in Point,N,-", "t.csv:3:", "has no variable POS"),
        ("-,Y,N,\n", "-,Y,N,\nx,Y,Y\n", "t.csv:4:", "rule R3 has no entry"),
    ];
    for (from, to, place, cause) in cases {
        let error = with_table(&edited(TABLE, from, to)).unwrap_err().to_string();
        assert!(error.contains(place) && error.contains(cause), "{error}");
    }
    let flawed =
        [("Y,Y\nfits,Y,Y", "no rule of this table applies"), ("-,Y\nfits,Y,N", "rule R1 says Y and rule R2 says N")];
    for (rules, cause) in flawed {
        let error = with_table(&format!("condition,R1,R2\ne in Point,{rules}")).unwrap_err().to_string();
        assert!(error.contains("t.csv:1:") && error.contains(cause), "{error}");
    }
}

#[test]
fn decision_is_still_free_as_a_name() {
    let model = crate::model(&format!("{SMALL}macro def decision = 1 invariant [decision] decision = 1")).unwrap();
    assert_eq!(model.invariant_labels(), ["decision"]);
}

/// Whether a condition of a guard's table holds: `x = a`, `x != a` or `x in {a, b}`.
fn holds(model: &Model, condition: &str, state: &[u8]) -> bool {
    let [name, operator, values] = condition.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{condition}") };
    let at = model.variables().iter().position(|it| it.name == name).unwrap();
    let value = model.variables()[at].show(state[at]);
    values.trim_matches(['{', '}']).split(", ").any(|it| it == value) != (operator == "!=")
}

#[test]
fn the_table_of_each_guard_agrees_with_the_guard() {
    let model = Model::new(&Application::load("danish").unwrap(), mini(), Pairs::Near).unwrap();
    let (logic, mut random) = (model.logic(), fastrand::Rng::with_seed(1));
    let mut any_value = |id: VariableId| random.choice(members(logic.domain(id)).collect::<Vec<_>>()).unwrap();
    let mut allowed = 0;
    for (at, rule) in model.rules().iter().enumerate() {
        let (table, read) = (model.guard_table(RuleId::new(at)).unwrap(), logic.support(rule.guard));
        let mut state = model.initial_state();
        // The walk keeps a change unless that makes more of the guard false, so it soon stays near the guard's edge.
        let falsehoods =
            |state: &[u8]| logic.conjuncts(rule.guard).into_iter().filter(|&it| !logic.holds(it, state)).count();
        for &id in read.iter().cycle().take(8 * read.len()) {
            let mut next = state.clone();
            next[id.index()] = any_value(id);
            let truths: Vec<bool> = table.conditions().iter().map(|it| holds(&model, it, &next)).collect();
            let applies = |entries: &[Option<bool>]| {
                entries.iter().zip(&truths).all(|(it, &truth)| it.is_none_or(|it| it == truth))
            };
            let result = table.rules().iter().find(|it| applies(&it.entries)).unwrap().allows;
            assert_eq!(result, logic.holds(rule.guard, &next), "{}: {truths:?}\n{}", rule.name, table.to_text());
            allowed += usize::from(result);
            state = if falsehoods(&next) <= falsehoods(&state) { next } else { state };
        }
    }
    assert!(allowed > model.rules().len());
}
